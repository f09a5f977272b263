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
ONCOMING = 4.0
#: An object that is slower than this, in m/s, stands.
STANDING = 1.5
#: A standing object with no size may be roadside clutter. It counts within this offset, in m.
_STANDING_STRIP = 0.5
#: An object is ahead if its middle is, or if it reaches back less than this past the bumper, in m.
TOUCHING = 0.5


def soonest_stop(config: Config, seen: PlacedObjects, stamp: float, origin: float) -> Measurement:
    """The list was made when the odometer read `origin`."""
    overlapping = np.abs(seen.offset) < (config.vehicle.width + seen.width) / 2
    soonest = clear_road(config, stamp, origin)
    for index in overlapping.nonzero()[0].tolist():
        gap, speed = seen.gap.item(index), seen.speed.item(index)
        is_ahead = gap > -max(seen.length.item(index) / 2, TOUCHING)
        is_doubtful = speed < STANDING and not seen.width.item(index)
        is_clutter = is_doubtful and abs(seen.offset.item(index)) > _STANDING_STRIP
        if is_ahead and speed > -ONCOMING and not is_clutter:
            one = measured(config, stamp, origin, max(gap, 0.0), speed)
            if one.least_stop < soonest.least_stop:
                soonest = one
    # The next list's may be another vehicle, so only its stopping point can speak against it.
    return soonest._replace(furthest=math.inf, fastest=math.inf)
