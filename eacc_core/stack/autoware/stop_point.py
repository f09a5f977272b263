"""Tells a true stop point from one that Autoware carries along behind a moving vehicle.

With `use_rss_stop`, Autoware puts a stop point where the vehicle ahead could come to rest. Where
that is depends on Autoware's parameters, and strongly on noise in the vehicle's speed. So no
formula is matched here. A true stop point is the one that stays where it is.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from eacc_core.arrays import Array
from eacc_core.stack.autoware.outlines import Listed

#: Behind a slower vehicle than this, in m/s, a stop point is as good as fixed.
_LEAST_CAUSE_SPEED = 1.0
#: Autoware stops for what comes within 0.3 m of the car's side. This margin, in m, allows for more.
_SIDE_MARGIN = 1.0
#: Autoware also looks at where a vehicle will be. This time, in s, allows for that.
_LOOK_AHEAD = 1.0
#: Its stop point is at most this far short of the vehicle, in m: twice its stock margin.
_STOP_MARGIN = 10.0
#: A stop point stays if it moves less than this, in m, or than the spacing of the points there.
_WANDER = 1.0
#: It must stay for this long, in s, and while the vehicle covers twice that distance.
_STAYING_TIME = 0.5


def slowest_cause(listed: Iterable[Listed], distance: float, half_width: float) -> float | None:
    """The least speed among the vehicles that could cause a stop point `distance` ahead."""
    speeds = [
        one.speed
        for one in listed
        if one.speed > _LEAST_CAUSE_SPEED
        and -one.object.length < one.gap < distance + _STOP_MARGIN
        and one.clearance < half_width + _SIDE_MARGIN + _LOOK_AHEAD * abs(one.lateral_speed)
    ]
    return min(speeds, default=None)


class StopPoint:
    """Follows the trajectory's first stop point on the map."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._position: Array | None = None
        self._since = math.inf
        self._has_stayed = False
        #: The furthest that it has been from `_position`, in m.
        self._strayed = 0.0

    def is_carried(
        self, stamp: float, position: Array, spacing: float, cause: float | None
    ) -> bool:
        """Whether the stop point moves along with a vehicle, and so is no true stop.

        `spacing` is that of the trajectory's points there, in m. `cause` is the speed of a vehicle
        that it may belong to.
        """
        wander = max(_WANDER, spacing)
        moved = math.inf if self._position is None else math.dist(position, self._position)
        if moved > wander or stamp < self._since:
            self.forget()
            self._position = position
            self._since = stamp
        else:
            self._strayed = max(self._strayed, moved)
        stayed = stamp - self._since
        # Noise can hold a moving point back for a while, so one that strays must stay for longer.
        least_travel = 2 * wander + self._strayed
        if stayed >= _STAYING_TIME and (cause is None or cause * stayed > least_travel):
            self._has_stayed = True
        return cause is not None and not self._has_stayed
