"""How near two vehicles come when both brake."""

from __future__ import annotations

import math


def closest_approach(
    gap: float,
    speed: float,
    acceleration: float,
    hold: float,
    braking: float,
    leader_speed: float,
    leader_braking: float,
) -> float:
    """The least gap to come, if the car accelerates for `hold` seconds and then brakes to rest.

    The leader brakes to rest from the start. Both rates of braking are positive.
    """
    least = math.inf
    for duration, rate in ((hold, acceleration), (math.inf, -braking)):
        while duration > 0:
            own = rate if speed > 0 or rate > 0 else 0.0
            other = -leader_braking if leader_speed > 0 else 0.0
            if own == 0 and duration == math.inf:
                break
            own_stop = speed / -own if own < 0 else math.inf
            other_stop = leader_speed / -other if other < 0 else math.inf
            span = min(duration, own_stop, other_stop)
            opening, curvature = leader_speed - speed, other - own
            if 0 < -opening < curvature * span:
                least = min(least, gap - opening * opening / (2 * curvature))
            gap += (opening + curvature * span / 2) * span
            least = min(least, gap)
            speed = 0.0 if span == own_stop else speed + own * span
            leader_speed = 0.0 if span == other_stop else leader_speed + other * span
            duration -= span
    return least
