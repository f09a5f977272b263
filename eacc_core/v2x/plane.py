"""Geometry on the ground. A point is east + i north, in m, and a direction has a length of 1."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eacc_core.errors import require


class Plane:
    """Touches the WGS 84 ellipsoid at one place."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self._origin = latitude, longitude, 0.0
        self._geodesy = require("pymap3d", "V2X", "'eacc[v2x]'")

    def point(self, latitude: float, longitude: float) -> complex:
        """Its distance is the straight one, so that the far side of the earth is not near."""
        east, north, up = self._geodesy.geodetic2enu(latitude, longitude, 0.0, *self._origin)
        return cmath.rect(math.hypot(east, north, up), math.atan2(north, east))

    def degrees(self, point: complex) -> tuple[float, float]:
        place = self._geodesy.enu2geodetic(point.real, point.imag, 0.0, *self._origin)
        return float(place[0]), float(place[1])


def direction(heading: float) -> complex:
    """From degrees clockwise from north."""
    return cmath.rect(1, math.radians(90 - heading))


class Offset(NamedTuple):
    along: float
    aside: float
    #: The angle between the two directions, in rad, without its sign.
    turn: float


def along_arc(start: complex, facing: complex, end: complex, end_facing: complex) -> Offset:
    """Where `end` lies from `start`, on a road of constant curvature with both directions."""
    turn = cmath.phase(end_facing / facing)
    chord = (end - start) / (facing * cmath.rect(1, turn / 2))
    stretch = turn / 2 / math.sin(turn / 2) if turn else 1.0
    return Offset(chord.real * stretch, chord.imag, abs(turn))


class Foot(NamedTuple):
    """The place on a line of points that is nearest to another point."""

    along: float
    #: How far the point lies to the left of the line.
    left: float
    direction: complex
    #: -1 if the point is before the line's start, 1 if it is beyond its end, and otherwise 0.
    outside: int


def foot(line: Sequence[complex], point: complex) -> Foot:
    """The line's points must differ. Outside it, `along` and `left` are for its continuation."""
    points = np.array(line)
    steps = np.diff(points)
    lengths = np.abs(steps)
    local = (point - points[:-1]) * lengths / steps
    within = local.real.clip(0, lengths)
    index = int(np.abs(local - within).argmin())
    own, length = complex(local[index]), float(lengths[index])
    outside = (index == len(steps) - 1 and own.real > length) - (index == 0 and own.real < 0)
    along = own.real if outside else float(within[index])
    facing = complex(steps[index]) / length
    return Foot(
        float(lengths[:index].sum()) + along,
        math.copysign(abs(own - along), own.imag),
        facing,
        outside,
    )
