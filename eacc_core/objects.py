"""What a radar, a camera or a perception stack sees around the car."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from eacc_core.arrays import Array


@dataclass(frozen=True)
class TrackedObject:
    """One object, in the car's axes: x forward and y to the left, in m and m/s.

    `x` runs from the front bumper to the object's rear, and is negative beside the car. `y` is to
    the middle of that rear. `vx` and `vy` are over the ground. NaN says that the sensor does not
    give `vy`, `width` or `length`. The `id` may change from list to list.
    """

    id: str
    x: float
    y: float
    vx: float
    vy: float = math.nan
    width: float = math.nan
    length: float = math.nan


@dataclass(frozen=True)
class ObjectList:
    """Every object that was seen at `stamp` (s). An empty list says that the road is clear.

    `path` may give the way that the car intends to take, as (x, y) points in the objects' axes.
    Without it, the way is predicted from the yaw rate and the road's curvature.
    """

    stamp: float
    objects: Sequence[TrackedObject] = ()
    path: Sequence[tuple[float, float]] | Array = ()
