"""The regulation's careful and competent driver, who brakes and never steers."""

from __future__ import annotations

import math

from eacc_core.experiments.judges.r157.cases import KMH, LENGTH, Case, CutIn, CutOut, G
from eacc_core.experiments.judges.r157.road import LONGEST, TICK, in_line, is_over, touches

#: From perceiving a danger to the first braking, in s.
REACTION_TIME = 0.75
#: The deceleration with the foot between the pedals, in m/s².
COASTING = 0.4
#: The braking builds up at this rate, in m/s³.
JERK = 12.65
#: The full deceleration, in m/s².
BRAKING = 0.774 * G
#: A cut-in is critical at this time to collision or less, in s.
CRITICAL_TIME = 2.0


def crashes(case: Case) -> bool:
    """Return whether the careful driver collides in this case."""
    speed = case.speed_kmh * KMH
    front = 0.0
    perceived_at = math.inf
    deceleration = 0.0
    for tick in range(round(LONGEST / TICK)):
        time = tick * TICK
        if touches(case, time, front):
            return True
        if is_over(case, time, front, speed) or _is_uncritical(case, time, front, speed):
            break
        if _perceives(case, time, front):
            perceived_at = min(perceived_at, time)
        if time >= perceived_at + REACTION_TIME:
            deceleration = min(deceleration + JERK * TICK, BRAKING)
        elif time >= perceived_at:
            deceleration = COASTING
        speed = max(speed - deceleration * TICK, 0.0)
        front += speed * TICK
    return False


def _perceives(case: Case, time: float, front: float) -> bool:
    if isinstance(case, CutIn):
        (other,) = case.vehicles(time)
        return in_line(other) and other.x + LENGTH >= front
    if isinstance(case, CutOut):
        return len(case.visible(time)) > 1
    return True


def _is_uncritical(case: Case, time: float, front: float, speed: float) -> bool:
    """The JRC counts such a cut-in as avoided, without driving it to its end.

    That favours the driver at high closing speeds, and so makes it harder to beat.
    """
    if not isinstance(case, CutIn):
        return False
    (other,) = case.vehicles(time)
    return in_line(other) and other.x - front > CRITICAL_TIME * (speed - other.vx)
