"""Chooses the vehicles of a SUMO scenario to drive, and those behind them to watch.

Both are chosen as they set off, so the choice does not depend on how their trips turn out.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np

#: Cars are picked once the traffic has built up for this long, in s.
_WARM_UP = 300.0
#: They are picked at random intervals in this range, in s, so that each seed picks others.
_INTERVALS = (2.5, 7.5)
#: This many of the next cars to set off in a chosen vehicle's lane are watched.
FOLLOWERS = 3
#: They must set off within this time of it, in s. Later ones seldom meet it.
FOLLOWING_TIME = 30.0


class Choice:
    """Chooses the vehicles `names`, and `count` more.

    Unless `behind` names the cars to watch, it finds those too.
    """

    def __init__(
        self,
        names: Collection[str] = (),
        behind: Collection[str] | None = None,
        count: int = 0,
        seed: int = 0,
    ) -> None:
        self.names = set(names)
        self.behind = set(behind or ())
        #: The chosen vehicle that each car which was found here set off behind.
        self.leaders: dict[str, str] = {}
        #: The cars that were passed over, for a scenario in which none is picked.
        self.spare: list[str] = []
        self._finds_behind = behind is None
        self._to_pick = count
        self._random = np.random.default_rng(seed)
        self._due = math.inf
        self._set_off: set[str] = set()
        #: By lane: the last chosen vehicle, how many more cars to watch, and until when.
        self._open: dict[str, tuple[str, int, float]] = {}

    def begin(self, time: float) -> None:
        self._due = time + _WARM_UP

    def is_complete(self, time: float) -> bool:
        """Whether every vehicle of interest has set off."""
        is_open = any(left and time < until for _, left, until in self._open.values())
        return not (self._to_pick or is_open) and self._set_off >= self.names | self.behind

    def departures(self, sumo: Any) -> list[str]:
        """The vehicles of interest that set off in the last step."""
        time = sumo.simulation.getTime()
        departed = sorted(sumo.simulation.getDepartedIDList())
        if self._to_pick:
            self._pick(sumo.vehicle, time, departed)
        if self._finds_behind:
            for name in departed:
                self._note_lane(sumo.vehicle, time, name)
        found = [name for name in departed if name in self.names or name in self.behind]
        self._set_off.update(found)
        return found

    def _pick(self, vehicles: Any, time: float, departed: list[str]) -> None:
        cars = [name for name in departed if _is_car(vehicles, name)]
        with_signal = [name for name in cars if vehicles.getNextTLS(name)]
        if with_signal and time >= self._due:
            self.names.add(with_signal[self._random.integers(len(with_signal))])
            self._to_pick -= 1
            self._due = time + self._random.uniform(*_INTERVALS)
        elif not self.names:
            self.spare += cars

    def _note_lane(self, vehicles: Any, time: float, name: str) -> None:
        lane = vehicles.getLaneID(name)
        leader, left, until = self._open.get(lane, ("", 0, time))
        if name in self.names:
            self._open[lane] = name, FOLLOWERS, time + FOLLOWING_TIME
        elif left and time < until and _is_car(vehicles, name):
            self.behind.add(name)
            self.leaders[name] = leader
            self._open[lane] = leader, left - 1, until


def _is_car(vehicles: Any, name: str) -> bool:
    """A passenger car with no planned stop."""
    return vehicles.getVehicleClass(name) == "passenger" and not vehicles.getStops(name)
