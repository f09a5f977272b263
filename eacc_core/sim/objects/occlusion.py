"""Which objects nearer ones hide from a sensor in the middle of the front bumper."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from eacc_core.sim.objects.lane_shape import Pose

#: An object is seen once this share of the angle that it fills is in view.
_VISIBLE_SHARE = 0.25

#: From one bearing to another, in rad, left positive.
_Sector = tuple[float, float]


class Outline(NamedTuple):
    """`rear` is the middle of an object's rear, in the sensor's axes."""

    rear: Pose
    width: float
    length: float

    @property
    def sector(self) -> _Sector:
        ends = self.rear, self.rear.moved(self.length, 0.0)
        corners = [end.aside(side * self.width / 2) for end in ends for side in (-1, 1)]
        bearings = [math.atan2(corner.y, corner.x) for corner in corners]
        return min(bearings), max(bearings)


def hidden(outlines: Sequence[Outline]) -> set[int]:
    """Return the indices of the hidden outlines.

    What lies wholly behind the bumper neither hides nor is hidden.
    """
    ahead = [index for index, one in enumerate(outlines) if one.rear.x + one.length > 0]
    ahead.sort(key=lambda index: math.hypot(max(outlines[index].rear.x, 0), outlines[index].rear.y))
    shadows: list[_Sector] = []
    unseen = set()
    for index in ahead:
        right, left = sector = outlines[index].sector
        covered = _covered(sector, shadows)
        is_point_in_shadow = right == left and any(low < left < high for low, high in shadows)
        if is_point_in_shadow or covered > (1 - _VISIBLE_SHARE) * (left - right):
            unseen.add(index)
        shadows.append(sector)
    return unseen


def _covered(sector: _Sector, shadows: Sequence[_Sector]) -> float:
    """The angle of `sector` that lies in any shadow, in rad."""
    reached, end = sector
    covered = 0.0
    for low, high in sorted(shadows):
        start, stop = max(low, reached), min(high, end)
        if stop > start:
            covered = covered + stop - start
            reached = stop
    return covered
