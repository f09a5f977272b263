"""How near the car comes to a vehicle that may brake more gently than the car does."""

from __future__ import annotations

import math
from collections.abc import Sequence


def closest_approach(
    gap: float,
    speed: float,
    phases: Sequence[tuple[float, float]],
    leader_speed: float,
    leader_braking: float,
) -> float:
    """The least gap to come, in m. It is negative if the two would collide.

    `phases` holds each acceleration of the car with its duration. The leader brakes to rest from
    the start, at a rate that is given as positive.
    """
    least = math.inf
    for rate, duration in phases:
        while duration > 0:
            own = rate if speed > 0 or rate > 0 else 0.0
            other = -leader_braking if leader_speed > 0 else 0.0
            if own == 0 and duration == math.inf:
                break
            own_stop = speed / -own if own < 0 else math.inf
            other_stop = leader_speed / -other if other < 0 else math.inf
            span = min(duration, own_stop, other_stop)
            opening = leader_speed - speed
            opening_rate = other - own
            if 0 < -opening < opening_rate * span:
                # The speeds become equal within this span, and the gap is least there.
                least = min(least, gap - opening * opening / (2 * opening_rate))
            gap += (opening + opening_rate * span / 2) * span
            least = min(least, gap)
            speed = 0.0 if span == own_stop else speed + own * span
            leader_speed = 0.0 if span == other_stop else leader_speed + other * span
            duration -= span
    return least
