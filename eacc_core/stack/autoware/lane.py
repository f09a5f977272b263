"""Where the car is on a planned path, and what is left of that path."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.stack.object_messages import MAX_PATH_POINTS
from eacc_core.stack.pose import Pose

#: A path ends at a goal or a horizon, and the road does not. It is continued this far, in m.
_EXTENSION = 30.0
#: The path ahead has about one point in this many metres, so a message holds 500 m or more.
_SPACING = 0.5


class Lane:
    """A path of points (n, 2), measured by the distance along it."""

    def __init__(self, points: Array) -> None:
        if len(points) and np.isfinite(points).all():
            points = points[np.append(True, np.hypot(*np.diff(points, axis=0).T) > 1e-3)]
        if len(points) < 2 or not np.isfinite(points).all():
            raise ValueError("a path needs two or more distinct, finite points")
        steps = np.diff(points, axis=0)
        lengths = np.hypot(*steps.T)
        self._points = points
        self._directions = steps / lengths[:, None]
        #: The distance along the path at which each segment starts.
        self._along = np.append(0.0, np.cumsum(lengths[:-1]))
        #: The range of each segment, from its start. The first and the last are extended.
        self._least = np.zeros(len(steps))
        self._greatest = lengths
        self._least[0] -= _EXTENSION
        self._greatest[-1] += _EXTENSION

    def locate(self, pose: Pose) -> tuple[float, float]:
        """A car's distance along the path and from it, on a part that runs its way."""
        relative = np.array([pose.x, pose.y]) - self._points[:-1]
        east, north = self._directions.T
        forward = relative[:, 0] * east + relative[:, 1] * north
        left = relative[:, 1] * east - relative[:, 0] * north
        within = forward.clip(self._least, self._greatest)
        same_way = self._directions @ [math.cos(pose.heading), math.sin(pose.heading)] > 0
        miss = np.where(same_way, np.hypot(forward - within, left), np.inf)
        return float((self._along + within)[miss.argmin()]), float(miss.min())

    def ahead(self, distance: float) -> Array:
        """The path from `distance` on, which may lie before its start or beyond its end."""
        segment = max(int(self._along.searchsorted(distance, "right")) - 1, 0)
        within = min(distance - self._along[segment], 0.0)
        start = self._points[segment] + within * self._directions[segment]
        is_kept = np.diff(np.floor((self._along[segment:] - self._along[segment]) / _SPACING)) > 0
        inner = self._points[segment + 1 : -1][is_kept]
        return np.vstack([start, inner, self._points[-1]])[:MAX_PATH_POINTS]
