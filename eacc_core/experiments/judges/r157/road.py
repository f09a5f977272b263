"""When a case ends in a crash, and when it is over without one. Both drivers are held to it."""

from __future__ import annotations

from eacc_core.experiments.judges.r157.cases import (
    LENGTH,
    NEXT_LANE,
    WIDTH,
    Case,
    Deceleration,
)
from eacc_core.objects import TrackedObject

#: Contact is looked for this often, in s, as in the JRC's study.
TICK = 0.1
#: No case lasts longer, in s. The furthest obstacle is 57 s away at the lowest speed.
LONGEST = 80.0
#: A car that is less than this faster than a vehicle, in m/s, has matched its speed.
_MATCHED = 0.05


def in_line(other: TrackedObject) -> bool:
    """Whether the bodies overlap laterally."""
    return abs(other.y) < WIDTH


def touches(case: Case, time: float, front: float) -> bool:
    """Whether the car, with its front at `front` m, overlaps another vehicle at `time`."""
    return any(in_line(one) and -2 * LENGTH < one.x - front < 0 for one in case.vehicles(time))


def is_over(case: Case, time: float, front: float, speed: float) -> bool:
    """Whether every vehicle has been passed, has left the lane, or is no longer gained on."""
    others = case.vehicles(time)
    if time <= 0 or (isinstance(case, Deceleration) and others[0].vx > 0):
        return False
    return all(
        one.x - front < -2 * LENGTH
        or (one.y == NEXT_LANE and one.vy == 0)
        or (in_line(one) and speed < one.vx + _MATCHED)
        for one in others
    )
