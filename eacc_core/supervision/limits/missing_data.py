"""The limits that stop the car when its odometry or its view ahead has failed."""

from __future__ import annotations

from eacc_core.supervision.hold import HOLD_DECELERATION
from eacc_core.supervision.limit import Bound, Context

#: Braking with no data, in m/s²: firm, and no surprise to the traffic behind.
FALLBACK_DECELERATION = 2.0
#: Near rest it fades by this many m/s² for each m/s, so that the car stops with no jolt.
_FADE_GAIN = 0.4
#: The least room that is assumed for a stop, in m, so that the deceleration stays finite.
_LEAST_STOPPING_ROOM = 0.1


def _fallback_deceleration(context: Context) -> float:
    return min(FALLBACK_DECELERATION, HOLD_DECELERATION + _FADE_GAIN * context.scene.lead_speed)


def no_odometry(context: Context) -> Bound | None:
    """Brake to rest. An estimated load is not relied on, as a failing sensor may have caused it."""
    if not context.scene.blind:
        return None
    return Bound(
        "no_odometry", min(context.scene.motion.disturbance, 0.0) - _fallback_deceleration(context)
    )


def no_leader_data(context: Context) -> Bound | None:
    """Stop short of where the last known leader could have stopped."""
    if not context.scene.traffic.unknown:
        return None
    car, vehicle = context.guard.car, context.config.vehicle
    room = context.guard.leader_room - car.speed * (car.hold + vehicle.response_time)
    needed = context.scene.lead_speed**2 / (2 * max(room, _LEAST_STOPPING_ROOM))
    return Bound("no_leader_data", -max(needed, _fallback_deceleration(context)))
