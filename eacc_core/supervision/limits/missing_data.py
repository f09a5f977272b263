"""The limits that stop the car when it cannot see."""

from __future__ import annotations

from eacc_core.supervision.hold import HOLD_DECELERATION
from eacc_core.supervision.limit import Bound, Context

#: Braking with nothing to go by, in m/s²: firm, and no surprise to the traffic behind.
FALLBACK_DECELERATION = 2.0
#: It fades by this much for each m/s, so that the car comes to rest with no jolt.
_FADE = 0.4
#: Stands in for no room, in m, so that the arithmetic stays finite.
_LEAST_ROOM = 0.1


def _fallback(context: Context) -> float:
    return min(FALLBACK_DECELERATION, HOLD_DECELERATION + _FADE * context.scene.lead_speed)


def no_odometry(context: Context) -> Bound | None:
    """It counts on no load to slow the car, since a failing sensor may have feigned that."""
    if not context.scene.blind:
        return None
    return Bound("no_odometry", min(context.scene.motion.disturbance, 0.0) - _fallback(context))


def no_leader_data(context: Context) -> Bound | None:
    """Stop short of where the last known leader could have stopped."""
    if not context.scene.traffic.unknown:
        return None
    car, vehicle = context.guard.car, context.config.vehicle
    room = context.guard.leader_room - car.speed * (car.hold + vehicle.response_time)
    needed = context.scene.lead_speed**2 / (2 * max(room, _LEAST_ROOM))
    return Bound("no_leader_data", -max(needed, _fallback(context)))
