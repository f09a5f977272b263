"""The controller and the simulated car, in traffic that something else moves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.controller import CruiseController
from eacc_core.experiments.judges.lateral_noise import LateralErrors, LateralNoise
from eacc_core.interface import Command, EgoState
from eacc_core.objects import ObjectList, TrackedObject
from eacc_core.sim.models.plant import Plant

#: The simulator's settings that apply to this car. The scenario decides the rest.
WORLD_SETTINGS = (
    "sim.seed",
    "sensor.range",
    "sensor.frames_per_step",
    "sensor.wander_time",
    "plant.integrator",
    "plant.step",
    "plant.lag_factor",
    "plant.delay_factor",
    "plant.mass_factor",
    "plant.drag_factor",
    "plant.rolling_factor",
    "plant.wind",
    "plant.gate",
)
#: An object is listed until its front is this far behind the front bumper, in m: a car's length.
_SEEN_BEHIND = 4.3


class View(NamedTuple):
    """The true state of all that the sensor has a line of sight to."""

    objects: Sequence[TrackedObject]
    path: Sequence[tuple[float, float]] = ()
    yaw_rate: float = 0.0


class Frame(NamedTuple):
    """What the car was told at one moment, and what it did."""

    time: float
    speed: float
    force: float
    mode: str
    limit: str
    targets: tuple[tuple[str, str], ...]
    objects: Sequence[TrackedObject]


class Car:
    """The controller with its sensor and plant, moved on in ticks of at most `longest_tick` s."""

    def __init__(
        self, config: Config, speed: float, longest_tick: float, noise: LateralNoise, case: str
    ) -> None:
        """The name of the `case` seeds the noise, so that a case is the same in any sample."""
        self._config = config
        self._controller = CruiseController(config)
        self._plant = Plant(config, speed, grade=0.0)
        frame = config.time_step / config.sensor.frames_per_step
        correlation = math.exp(-frame / config.sensor.wander_time)
        self._errors = LateralErrors(noise, correlation, f"{config.sim.seed} {case}")
        self._ticks_per_frame = math.ceil(frame / longest_tick - 1e-9)
        #: How far `advance` moves the time on, in s.
        self.tick = frame / self._ticks_per_frame
        self._ticks = 0
        self._command: Command | None = None
        self.trace: list[Frame] = []

    @property
    def speed(self) -> float:
        return self._plant.speed

    @property
    def position(self) -> float:
        return self._plant.position

    def advance(self, now: float, look: Callable[[], View]) -> None:
        """Drive for one tick. `look` is called when the sensor has a frame due."""
        self._perceive(now, look, overridden=False)
        assert self._command
        self._plant.advance(self._config, self._command.force, self.tick, grade=0.0, push=0.0)

    def be_driven(self, now: float, look: Callable[[], View], speed: float) -> None:
        """Let a driver keep `speed` for one tick, while the controller watches."""
        self._plant = Plant(self._config, speed, grade=0.0)
        self._perceive(now, look, overridden=True)

    def _perceive(self, now: float, look: Callable[[], View], overridden: bool) -> None:
        frame, ticks_into_frame = divmod(self._ticks, self._ticks_per_frame)
        self._ticks += 1
        if ticks_into_frame:
            return
        view = look()
        sensor = self._config.sensor
        near = [one for one in view.objects if -_SEEN_BEHIND - one.length < one.x < sensor.range]
        seen = ObjectList(now, self._errors.added_to(near), view.path)
        ego = EgoState(now, self.speed, overridden=overridden, yaw_rate=view.yaw_rate)
        if self._command is None or frame % sensor.frames_per_step == 0:
            command = self._controller.step(now, ego, [seen])
        else:
            command = self._controller.react(now, ego, [seen]) or self._command
        self._command = command
        status = command.status
        mode = command.mode.value
        self.trace.append(
            Frame(now, self.speed, command.force, mode, status.limit, status.targets, seen.objects)
        )
