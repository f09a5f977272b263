"""Geometry on the ground. A point is east + i north, in m, and a direction has a length of 1."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eacc_core.errors import require


class Plane:
    """A local east-north plane, tangent to the WGS 84 ellipsoid at its origin."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self._origin = latitude, longitude, 0.0
        self._geodesy = require("pymap3d", "V2X", "'eacc[v2x]'")

    def point(self, latitude: float, longitude: float) -> complex:
        """A position as a point on the plane.

        Its distance from the origin is the chord, so that the far side of the earth is not near.
        """
        east, north, up = self._geodesy.geodetic2enu(latitude, longitude, 0.0, *self._origin)
        return cmath.rect(math.hypot(east, north, up), math.atan2(north, east))

    def degrees(self, point: complex) -> tuple[float, float]:
        """The latitude and longitude of a point."""
        position = self._geodesy.enu2geodetic(point.real, point.imag, 0.0, *self._origin)
        return float(position[0]), float(position[1])


def direction(heading: float) -> complex:
    """The unit vector of a heading, which is in degrees clockwise from north."""
    return cmath.rect(1, math.radians(90 - heading))


class Offset(NamedTuple):
    """A position relative to another, in m: along the road, and to the left of it."""

    along: float
    lateral: float
    #: The angle between the two directions, in rad, without its sign.
    turn: float


def along_arc(start: complex, facing: complex, end: complex, end_facing: complex) -> Offset:
    """Where `end` lies from `start`, on a road of constant curvature with both directions."""
    turn = cmath.phase(end_facing / facing)
    chord = (end - start) / (facing * cmath.rect(1, turn / 2))
    stretch = turn / 2 / math.sin(turn / 2) if turn else 1.0
    return Offset(chord.real * stretch, chord.imag, abs(turn))


class Projection(NamedTuple):
    """The point of a polyline that is nearest to a given point."""

    along: float
    #: How far the point lies to the left of the line.
    left: float
    direction: complex
    #: -1 if the point is before the line's start, 1 if it is beyond its end, and otherwise 0.
    outside: int


def project_onto(line: Sequence[complex], point: complex) -> Projection:
    """Project a point on a polyline, whose points must differ.

    Outside the polyline, `along` and `left` refer to its straight continuation.
    """
    points = np.array(line)
    steps = np.diff(points)
    lengths = np.abs(steps)
    # The point in the axes of each segment.
    local = (point - points[:-1]) * lengths / steps
    within = local.real.clip(0, lengths)
    index = int(np.abs(local - within).argmin())
    relative = complex(local[index])
    length = float(lengths[index])
    outside = 0
    if index == len(steps) - 1 and relative.real > length:
        outside = 1
    elif index == 0 and relative.real < 0:
        outside = -1
    along = relative.real if outside else float(within[index])
    return Projection(
        float(lengths[:index].sum()) + along,
        math.copysign(abs(relative - along), relative.imag),
        complex(steps[index]) / length,
        outside,
    )
