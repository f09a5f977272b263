"""When the car counts as at rest, and when a hold begins and ends."""

from __future__ import annotations

from eacc_core.control.estimator import STANDING_SPEED, Motion
from eacc_core.control.tracker import Leader

#: Braking into a hold, in m/s².
HOLD_DECELERATION = 0.5
#: The car waits at up to this far beyond the standstill gap, in m.
_REACH = 1.45
#: One hold follows another no sooner than this after it ended, in s, unless the gap is used up.
_INTERVAL = 5.0


def is_standing(motion: Motion) -> bool:
    return motion.speed < STANDING_SPEED + 3 * max(motion.noise - 0.03, 0.0)


def has_arrived(motion: Motion, leader: Leader, standstill_gap: float, since_hold: float) -> bool:
    beyond = leader.gap - standstill_gap
    return (
        motion.speed < 0.2 + 2 * motion.noise
        and leader.speed < STANDING_SPEED
        and (beyond < 1.0 or motion.speed < STANDING_SPEED + 2 * motion.noise)
        and (since_hold > _INTERVAL or beyond < 0.3)
    )


def has_departed(leader: Leader, standstill_gap: float) -> bool:
    """Judged on what is measured, beyond its noise. A plan never releases the brakes."""
    moving = leader.speed > 0.12 + 1.8 * leader.speed_noise
    return moving or leader.gap - standstill_gap > _REACH + 1.5 * leader.gap_noise
