"""The limit for the listed objects beside the leader: moving in or out, further on, or oncoming."""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.guard.stopping import advance
from eacc_core.perception.scene import Scene, Target
from eacc_core.supervision.comfort import deceleration_limit
from eacc_core.supervision.limit import Bound, Context
from eacc_core.supervision.slowing import phased_in

#: By role: the limit takes over as the constant braking that it needs nears this, in m/s².
_ONSET_BY_ROLE = {"moving_in": 0.3, "in_path": 1.0, "oncoming": 2.0}
#: By role: the name of the bound.
_NAME_BY_ROLE = {"moving_in": "cut_in", "in_path": "further_vehicle", "oncoming": "oncoming"}
#: The car nears the speed of a vehicle that is moving out with this time constant, in s.
_MATCHING_TIME = 2.0
#: A vehicle that moves in is given this share of the least time gap. The rest is restored gently
#: once it is the leader.
_CUT_IN_SHARE = 0.7
#: The hardest braking to make that room, in m/s².
_MAKING_ROOM_DECELERATION = 1.0
#: Braking to avoid contact is this many times what is just enough.
_AVOIDANCE_FACTOR = 1.25
#: The length of the leader and the gap that it leaves at rest, in m.
_LEADERS_SPACE = 6.5
#: Less deceleration than this, in m/s², may be noise, and is no sign of a stop.
_DECELERATION_NOISE = 0.5
#: The least room that is assumed before a target, in m, so that the deceleration stays finite.
_LEAST_TARGET_ROOM = 0.05
#: The least time that is assumed until it enters the path, in s, for the same reason.
_LEAST_ENTRY_TIME = 0.05


def other_objects(context: Context) -> Bound | None:
    """The lowest bound that any of those objects sets."""
    lowest = None
    for target in context.scene.traffic.others:
        bound = _bound_for(context.config, context.scene, target)
        if bound and (lowest is None or bound.acceleration < lowest.acceleration):
            lowest = bound
    return lowest


def _bound_for(config: Config, scene: Scene, target: Target) -> Bound | None:
    if target.role == "moving_out":
        # It may only be entering a bend, so the car does not speed up past it.
        allowed = max(target.speed - scene.lead_speed, 0.0) / _MATCHING_TIME
        return Bound("cut_out", allowed, target=target.id)
    needed = _wanted_braking(config, scene, target)
    if needed <= 0:
        return None
    allowed = phased_in(needed, _ONSET_BY_ROLE[target.role])
    return Bound(_NAME_BY_ROLE[target.role], allowed, target=target.id)


def emergency_braking(config: Config, scene: Scene) -> tuple[float, str]:
    """The deceleration in m/s² and the id for a target that comfortable braking would hit.

    With no such target they are zero and empty.
    """
    hardest = 0.0
    target_id = ""
    for target in scene.traffic.others:
        if target.role in ("moving_in", "oncoming"):
            needed = _AVOIDANCE_FACTOR * braking_to_stay_behind(
                config, scene, target, config.safety.margin
            )
            if needed > max(hardest, deceleration_limit(config.comfort, scene.motion.speed)):
                hardest, target_id = needed, target.id
    return hardest, target_id


def _wanted_braking(config: Config, scene: Scene, target: Target) -> float:
    """The constant deceleration that leaves `target` the room that its role calls for, in m/s²."""
    standstill = config.gap.standstill
    if target.role == "moving_in":
        roomy = standstill + _CUT_IN_SHARE * config.gap.min_time * max(target.speed, 0.0)
        making_room = braking_to_stay_behind(config, scene, target, roomy)
        avoiding = braking_to_stay_behind(config, scene, target, config.safety.margin)
        return max(min(making_room, _MAKING_ROOM_DECELERATION), _AVOIDANCE_FACTOR * avoiding)
    leader = scene.traffic.leader
    if target.role == "in_path" and leader:
        beyond_leader = target.position - scene.motion.position - leader.gap
        if abs(beyond_leader) < _LEADERS_SPACE:
            # It is a duplicate of the leader, or another point on it.
            return 0.0
        if beyond_leader > 0:
            return braking_to_stay_behind(config, scene, target, standstill + _LEADERS_SPACE)
    return braking_to_stay_behind(config, scene, target, standstill)


def braking_to_stay_behind(config: Config, scene: Scene, target: Target, gap: float) -> float:
    """The least constant deceleration that keeps `gap` once the target is in the path, in m/s².

    The target keeps braking until it stands, and never speeds up.
    """
    lag = config.vehicle.response_time
    ahead = scene.time - target.stamp + lag
    own_speed = scene.lead_speed
    own_position = scene.motion.position + lag * scene.motion.speed
    if target.role == "oncoming":
        # The car stops by where they would meet, which is all that it can do.
        room = target.position + target.speed * ahead - own_position - gap
        return own_speed * (own_speed / 2 - target.speed) / max(room, _LEAST_TARGET_ROOM)
    braking = max(-target.acceleration - _DECELERATION_NOISE, 0.0)
    position, speed = advance(target.position, max(target.speed, 0.0), -braking, ahead)
    entry = max(target.time_to_path - ahead, _LEAST_ENTRY_TIME)
    return _constant_braking(position - own_position - gap, own_speed, speed, braking, entry)


def _constant_braking(
    room: float, own_speed: float, speed: float, braking: float, entry: float
) -> float:
    """The least deceleration that uses up no more than `room` at any time from `entry` on.

    The other vehicle has `speed`, and brakes at `braking` until it stands.
    """
    closing = own_speed - speed
    stop_time = speed / braking if braking else math.inf
    # The gap is least at the entry, or where the speeds are equal, or once both stand.
    covered, _ = advance(room, speed, -braking, entry)
    if 2 * covered >= own_speed * entry:
        needed = 2 * (own_speed * entry - covered) / entry**2
    else:
        needed = own_speed**2 / (2 * max(covered, _LEAST_TARGET_ROOM))
    if closing > 0 and entry < 2 * room / closing < stop_time:
        needed = max(needed, braking + closing * closing / (2 * room))
    if braking:
        distance = max(room + speed * stop_time / 2, _LEAST_TARGET_ROOM)
        if 2 * distance >= own_speed * stop_time:
            needed = max(needed, own_speed**2 / (2 * distance))
    return max(needed, 0.0)
