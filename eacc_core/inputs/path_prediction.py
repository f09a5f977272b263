"""Predicts the car's path from its yaw rate and the road's curvature."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.inputs.path import Arc, Path, Polyline, points_along
from eacc_core.inputs.road_checks import CheckedRoad
from eacc_core.interface import EgoState

#: The curvature is averaged over the distance that the car covers in this time, in s.
_SMOOTHING_TIME = 0.5
#: At low speed it is averaged over at least this distance, in m.
_SMOOTHING_DISTANCE = 2.0
#: Below this speed, in m/s, the yaw rate is mostly the gyro's error.
_LEAST_YAW_SPEED = 1.0
#: The car follows the road while their curvatures differ by less than this, in 1/m.
_SAME_CURVATURE = 0.002
#: The road's may be from this much travel behind the car, in s, since the car's own is smoothed.
_ROAD_SLACK = 1.5
#: The road's path is drawn at these distances, in m.
_ROAD_SAMPLES = np.arange(0.0, 251.0, 5.0)
#: Each piece of it has the curvature of its middle.
_MIDDLES = (_ROAD_SAMPLES[1:] + _ROAD_SAMPLES[:-1]) / 2


class PathPrediction:
    """Keeps the car's smoothed curvature and the road's, and chooses between them."""

    def __init__(self) -> None:
        self._stamp = math.nan
        self._speed = 0.0
        self._travelled = 0.0
        #: The car's own curvature, in 1/m, and the metres that it has been averaged over so far.
        self._curvature = 0.0
        self._averaged = 0.0
        #: Whether the yaw rate was ever other than zero, which is its default.
        self._has_yaw_rate = False
        #: False while the yaw rate is no number. The last curvature then stands.
        self.is_known = True
        #: The source of the road's curvatures, their starts on `_travelled`, and their values.
        self._road: tuple[str, Array, Array] | None = None

    def restart_clock(self) -> None:
        self._stamp = math.nan

    def take_odometry(self, ego: EgoState) -> None:
        if ego.stamp <= self._stamp:
            return
        elapsed = 0.0 if math.isnan(self._stamp) else ego.stamp - self._stamp
        distance = (self._speed + ego.speed) / 2 * elapsed
        self._stamp = ego.stamp
        self._speed = ego.speed
        self._travelled += distance
        self.is_known = not math.isnan(ego.yaw_rate)
        if self.is_known and ego.yaw_rate != 0:
            self._has_yaw_rate = True
        if self.is_known and ego.speed >= _LEAST_YAW_SPEED:
            memory = max(_SMOOTHING_TIME * ego.speed, _SMOOTHING_DISTANCE)
            weight = max(distance, 1e-9)
            self._averaged = min(self._averaged, memory) + weight
            gain = weight / self._averaged
            self._curvature += gain * (ego.yaw_rate / ego.speed - self._curvature)

    def take_road(self, road: CheckedRoad) -> None:
        if "curvatures" not in road.profiles or math.isnan(self._stamp):
            return
        starts, values = road.profiles["curvatures"]
        if len(values) > 1:
            origin = self._travelled + self._speed * (road.stamp - self._stamp)
            self._road = road.source, starts + origin, values
        elif self._road and self._road[0] == road.source:
            self._road = None

    def path(self, config: Config) -> Path:
        """The road's path, or the car's own arc if the yaw rate shows that it leaves the road."""
        own = Arc(self._curvature, config.vehicle.front_overhang)
        if self._road is None:
            return own
        recent = self._road_curvatures(np.linspace(-_ROAD_SLACK * self._speed, 0.0, 4))
        least = recent.min() - _SAME_CURVATURE
        greatest = recent.max() + _SAME_CURVATURE
        if self._has_yaw_rate and not least < self._curvature < greatest:
            return own
        ahead = self._road_curvatures(_MIDDLES)
        # A map may list only the sharp bends, so a straight one says nothing against the yaw rate.
        return Polyline(points_along(_ROAD_SAMPLES, ahead)) if ahead.any() or recent.any() else own

    def _road_curvatures(self, distances: Array) -> Array:
        assert self._road
        _, starts, values = self._road
        return np.asarray(values[starts.searchsorted(self._travelled + distances, "right") - 1])
