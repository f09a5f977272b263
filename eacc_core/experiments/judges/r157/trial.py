"""One case, driven by the controller and by the careful driver."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.experiments.judges.car import Car, Frame, View
from eacc_core.experiments.judges.lateral_noise import LateralNoise
from eacc_core.experiments.judges.r157 import careful_driver
from eacc_core.experiments.judges.r157.cases import KMH, Case, CutIn
from eacc_core.experiments.judges.r157.road import LONGEST, TICK, is_over, touches

#: The car drives for this long before time 0, in s, so that its tracks have settled.
_WARM_UP = 2.0
#: To lose more speed than this, in m/s, for a vehicle that keeps its lane is needless braking.
_NEEDLESS_LOSS = 1.0


class Outcome(NamedTuple):
    """How both drivers did in one case."""

    case: Case
    crashed: bool
    careful_driver_crashed: bool
    braked_needlessly: bool
    #: Kept only where the car did worse than the careful driver.
    trace: Sequence[Frame] = ()

    @property
    def avoidable(self) -> bool:
        """Whether the car crashed and the careful driver did not."""
        return self.crashed and not self.careful_driver_crashed


def keeps_its_lane(case: Case) -> bool:
    return isinstance(case, CutIn) and case.lateral_speed == 0


def drive(config: Config, case: Case, noise: LateralNoise) -> Outcome:
    """Drive one case with both drivers. `set_speed` is the case's speed."""
    speed = case.speed_kmh * KMH
    car = Car(config.updated({"set_speed": speed}), speed, TICK, noise, repr(case))
    crashed = False
    for tick in range(round((_WARM_UP + LONGEST) / car.tick)):
        time = tick * car.tick - _WARM_UP
        front = car.position - speed * _WARM_UP
        crashed = touches(case, time, front)
        if crashed or is_over(case, time, front, car.speed):
            break
        car.advance(time + _WARM_UP, functools.partial(_view, case, time, front))
    lost = speed - min(frame.speed for frame in car.trace)
    needless = keeps_its_lane(case) and lost > _NEEDLESS_LOSS
    outcome = Outcome(case, crashed, careful_driver.crashes(case), needless)
    return outcome._replace(trace=car.trace) if outcome.avoidable or needless else outcome


def _view(case: Case, time: float, front: float) -> View:
    return View([dataclasses.replace(one, x=one.x - front) for one in case.visible(time)])
