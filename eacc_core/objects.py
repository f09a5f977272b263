"""What a radar, a camera or a perception stack sees around the car."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from eacc_core.arrays import Array


@dataclass(frozen=True)
class TrackedObject:
    """One object, in the car's axes: x forward and y to the left.

    A step leaves out an object whose `x`, `y` or `vx` is not finite or is out of range, and names
    it in `Status.problems`.

    Attributes:
        id: The sensor's name for the object. It may change from list to list.
        x: From the car's front bumper to the object's rear, in m. It is negative beside the car.
        y: To the middle of that rear, in m.
        vx: The object's velocity over the ground along x, in m/s.
        vy: The same along y, in m/s. NaN if the sensor does not give it.
        width: In m. NaN if the sensor does not give it.
        length: In m. NaN if the sensor does not give it.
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
    """Everything that a sensor saw at one time. The controller chooses the targets.

    Nothing is checked on construction. A step refuses a bad or stale list, or its bad parts, and
    names the cause in `Status.problems`.

    Attributes:
        stamp: The time of measurement on the controller's clock, in s.
        objects: Up to 4096 objects, in any lane. An empty list says that the road is clear.
        path: The path that the car intends to take, as up to 1024 (x, y) points in the objects'
            axes, in m. Without it, the path is predicted from the yaw rate and the road's
            curvature.
    """

    stamp: float
    objects: Sequence[TrackedObject] = ()
    path: Sequence[tuple[float, float]] | Array = ()
