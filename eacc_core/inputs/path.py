"""The car's path, and where points lie along it and beside it."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from eacc_core.arrays import Array

#: Less curvature than this, in 1/m, is a straight line. It is 3 cm at 250 m.
_STRAIGHT_CURVATURE = 1e-6
#: Points of a path that are nearer together than this, in m, are one point.
_SAME_POINT = 1e-3
#: Where a path crosses itself, the earlier pass wins by this many metres for each metre along it.
_EARLIER_PASS = 1e-3


class Placed(NamedTuple):
    """Points in the path's own axes: Frenet coordinates."""

    #: Along the path from the front bumper, and to the left of it, in m.
    distance: Array
    offset: Array
    #: The path's direction there, in rad from the car's.
    heading: Array


class Path(Protocol):
    """The way that the car will take."""

    def place(self, x: Array, y: Array) -> Placed:
        """Where points lie that are `x` metres ahead of the front bumper, and `y` to its left."""


class Arc(NamedTuple):
    """A circle that touches the car's axis `overhang` metres behind the front bumper."""

    curvature: float
    overhang: float

    def place(self, x: Array, y: Array) -> Placed:
        curvature = self.curvature
        if abs(curvature) < _STRAIGHT_CURVATURE:
            return Placed(x, y, np.zeros(len(x)))
        # The point as seen from the circle's centre, in radii.
        forward = curvature * (x + self.overhang)
        inward = 1 - curvature * y
        heading = np.arctan2(forward, inward)
        offset = (1 - np.hypot(forward, inward)) / curvature
        return Placed(heading / curvature - self.overhang, offset, heading)


class Polyline:
    """Straight segments through points (n, 2). The first and the last go on without end."""

    def __init__(self, points: Array) -> None:
        """Raises `ValueError` unless two points differ."""
        steps = np.diff(points, axis=0)
        lengths = np.hypot(steps[:, 0], steps[:, 1])
        distinct = lengths > _SAME_POINT
        if not distinct.any():
            raise ValueError("a path needs two or more distinct points")
        self._x, self._y = points[:-1][distinct].T
        lengths = lengths[distinct]
        self._cos, self._sin = steps[distinct].T / lengths
        self._starts = np.cumsum(lengths) - lengths
        #: How far along each segment a point may lie.
        self._least = np.zeros(len(lengths))
        self._greatest = lengths
        self._least[0] = -np.inf
        self._greatest[-1] = np.inf

    def place(self, x: Array, y: Array) -> Placed:
        # The front bumper is placed too, as the last point.
        # Each array has a row for each point, and a column for each segment.
        dx = np.append(x, 0.0)[:, None] - self._x
        dy = np.append(y, 0.0)[:, None] - self._y
        forward = dx * self._cos + dy * self._sin
        left = dy * self._cos - dx * self._sin
        within = np.minimum(np.maximum(forward, self._least), self._greatest)
        distance = np.sqrt(np.square(forward - within) + np.square(left))
        segments = (distance + _EARLIER_PASS * self._starts).argmin(axis=1)
        nearest = np.arange(len(segments)), segments
        along = self._starts[segments] + within[nearest]
        offset = np.copysign(distance[nearest], left[nearest])
        heading = np.arctan2(self._sin[segments], self._cos[segments])
        return Placed(along[:-1] - along[-1], offset[:-1], heading[:-1])


def points_along(distances: Array, curvatures: Array) -> Array:
    """The points of a path that starts along the x axis. A curvature holds between two of them."""
    steps = np.diff(distances)
    turns = curvatures * steps
    headings = np.cumsum(turns) - turns / 2
    moves = np.column_stack([steps * np.cos(headings), steps * np.sin(headings)])
    return np.vstack([np.zeros(2), np.cumsum(moves, axis=0)])
