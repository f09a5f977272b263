"""Carries one source's last limits, curves and grades on the car's odometer."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.config import Config
from eacc_core.inputs.road_checks import PROFILES, CheckedRoad, checked_profile
from eacc_core.perception.road.steady_limits import SteadyLimits
from eacc_core.perception.road.view import Profile, Road

#: A peak in the age of the signals' colours decays with this time constant, in s.
_COLOUR_AGE_TIME_CONSTANT = 20.0
#: Stands in for no curvature, in 1/m, so that a straight has a finite speed that never binds.
_LEAST_CURVATURE = 1e-9


class RoadMemory:
    """One source's profiles. The last good one of each kind holds while newer ones are refused."""

    def __init__(self) -> None:
        self._profiles = {name: Profile(*checked_profile(name, ())) for name in PROFILES}
        self._stamp = -math.inf
        self._usual_age = 0.0
        #: The time and the odometer's reading at the last `view`.
        self._viewed_at = -math.inf
        self._position = 0.0
        self._steady = SteadyLimits()

    def restart(self, travelled: float) -> None:
        """The clock and the odometer start afresh, `travelled` metres after the last `view`."""
        shift = -self._position - travelled
        self._profiles = {name: one.moved(shift) for name, one in self._profiles.items()}
        self._stamp = -math.inf
        self._viewed_at = -math.inf
        self._position = -travelled
        self._steady = SteadyLimits()

    def take(self, road: CheckedRoad, origin: float) -> None:
        """Take a road. `origin` is the odometer's reading at its stamp, in m."""
        is_first = math.isinf(self._stamp)
        self._stamp = road.stamp
        old_limits = self._profiles["speed_limits"]
        for name, (starts, values) in road.profiles.items():
            self._profiles[name] = Profile(starts + origin, values)
        if not is_first:
            self._steady.take(road.stamp, origin, old_limits, self._profiles["speed_limits"])

    def view(self, now: float, position: float, config: Config) -> Road:
        """The road, without its lines, for a car whose odometer reads `position`."""
        age = min(now - self._stamp, config.safety.signal_timeout)
        decay = math.exp((self._viewed_at - now) / _COLOUR_AGE_TIME_CONSTANT)
        self._usual_age = max(self._usual_age * decay, age)
        self._viewed_at = now
        self._position = position

        limits = self._steady.steadied(now, self._profiles["speed_limits"]).moved(-position)
        bends = self._profiles["curvatures"].moved(-position)
        grades = self._profiles["grades"].moved(-position)
        curvatures = np.abs(bends.values) + _LEAST_CURVATURE
        speeds = np.sqrt(config.comfort.lateral_acceleration / curvatures)
        return Road(
            speed_limits=limits,
            curve_speeds=Profile(bends.starts, speeds),
            grades=grades if len(grades.values) > 1 else None,
            lines=(),
            usual_age=self._usual_age,
        )
