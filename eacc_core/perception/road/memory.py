"""Carries one source's last limits, curves and grades on the car's odometer."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.config import Config
from eacc_core.inputs.road_checks import PROFILES, CheckedRoad, checked_profile
from eacc_core.perception.road.steady_limits import SteadyLimits
from eacc_core.perception.road.view import Profile, Road

#: Peaks of the colours' age are remembered for this long, in s.
_AGE_MEMORY = 20.0
#: Stands in for no curvature, in 1/m, so that a straight has a finite speed that never binds.
_STRAIGHT = 1e-9


class RoadMemory:
    """What was known of a profile stands while newer ones are refused."""

    def __init__(self) -> None:
        self._profiles = {name: Profile(*checked_profile(name, ())) for name in PROFILES}
        self._stamp = self._looked = -math.inf
        self._usual_age = self._position = 0.0
        self._steady = SteadyLimits()

    def restart(self, travelled: float) -> None:
        """The clock and the odometer start afresh, `travelled` after the last look."""
        shift = -self._position - travelled
        self._profiles = {name: one.moved(shift) for name, one in self._profiles.items()}
        self._stamp = self._looked = -math.inf
        self._position, self._steady = -travelled, SteadyLimits()

    def take(self, road: CheckedRoad, origin: float) -> None:
        """`origin` is the odometer's reading at the road's stamp."""
        is_first, self._stamp = math.isinf(self._stamp), road.stamp
        limits = self._profiles["speed_limits"]
        for name, (starts, values) in road.profiles.items():
            self._profiles[name] = Profile(starts + origin, values)
        if not is_first:
            self._steady.take(road.stamp, origin, limits, self._profiles["speed_limits"])

    def look(self, now: float, position: float, config: Config) -> Road:
        """The road, without its lines, for a car whose odometer reads `position`."""
        age = min(now - self._stamp, config.safety.signal_timeout)
        self._usual_age = max(self._usual_age * math.exp((self._looked - now) / _AGE_MEMORY), age)
        self._looked, self._position = now, position
        limits, bends, grades = (self._profiles[name] for name in PROFILES)
        limits = self._steady.steadied(now, limits)
        limits, bends, grades = (one.moved(-position) for one in (limits, bends, grades))
        speeds = np.sqrt(config.comfort.lateral_acceleration / (np.abs(bends.values) + _STRAIGHT))
        return Road(
            speed_limits=limits,
            curve_speeds=Profile(bends.starts, speeds),
            grades=grades if len(grades.values) > 1 else None,
            lines=(),
            usual_age=self._usual_age,
        )
