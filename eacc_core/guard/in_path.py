"""Makes one measurement of a list of objects.

No vehicle's stopping point ever falls, so neither does the least of them. The object in the path
that can stop soonest therefore stands for all of them, and a true list gives a true measurement.
"""

from __future__ import annotations

import math

import numpy as np

from eacc_core.config import Config
from eacc_core.guard.vehicle import Measurement, clear_road, measured
from eacc_core.inputs.object_checks import PlacedObjects

#: What comes towards the car faster than this, in m/s, is oncoming. No braking keeps clear of it.
ONCOMING_SPEED = 4.0
#: A listed object stands while its raw speed is below this, in m/s.
STANDING_OBJECT_SPEED = 1.5
#: A standing object with no size may be roadside clutter. It counts within this offset, in m.
_STANDING_STRIP = 0.5
#: An object is ahead if its middle is, or if it reaches back less than this past the bumper, in m.
BUMPER_OVERLAP = 0.5


def objects_in_path(config: Config, seen: PlacedObjects) -> list[tuple[float, float]]:
    """The gap, in m, and the speed, in m/s, of each object that the car must stay behind."""
    overlapping = np.abs(seen.offset) < (config.vehicle.width + seen.width) / 2
    objects = []
    for index in np.flatnonzero(overlapping).tolist():
        gap, speed = seen.gap.item(index), seen.speed.item(index)
        is_ahead = gap > -max(seen.length.item(index) / 2, BUMPER_OVERLAP)
        is_doubtful = speed < STANDING_OBJECT_SPEED and not seen.width.item(index)
        is_clutter = is_doubtful and abs(seen.offset.item(index)) > _STANDING_STRIP
        if is_ahead and speed > -ONCOMING_SPEED and not is_clutter:
            objects.append((max(gap, 0.0), speed))
    return objects


def soonest_stop(
    config: Config, stamp: float, origin: float, objects: list[tuple[float, float]]
) -> Measurement:
    """One measurement of all `objects`, which were seen when the odometer read `origin`."""
    measurements = [measured(config, stamp, origin, gap, speed) for gap, speed in objects]
    soonest = min(
        [clear_road(config, stamp, origin), *measurements], key=lambda one: one.least_stop
    )
    # The next list's may be another vehicle, so only its stopping point can speak against it.
    return soonest._replace(furthest=math.inf, fastest=math.inf)
