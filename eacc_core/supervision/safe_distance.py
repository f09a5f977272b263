"""The limit that nears the safety filter's boundary gently, so that the filter seldom acts."""

from __future__ import annotations

from eacc_core.perception.scene import Threat
from eacc_core.supervision.limit import Bound, Context

#: It closes in on the boundary with this time constant, in s.
_APPROACH_TIME = 1.2
#: It leaves the filter room to pass this acceleration, in m/s², for ordinary corrections.
_SPARE_ACCELERATION = 0.2
#: It keeps this many seconds of travel clear of the boundary, for what it does not model.
_SPARE_TIME = 0.03
#: And this many standard deviations of the noise on the leader's speed.
_SPARE_NOISE = 2.0
#: A leader that leaves the lane looks like a run of false frames at first. So that this needs no
#: hard braking, the car also makes room for this share of a full run, at this rate in m/s².
_RESERVE_SHARE, _RESERVE_DECELERATION = 0.85, 0.15


def safe_distance(context: Context) -> Bound | None:
    scene, safety, leader = context.scene, context.safety, context.scene.traffic.leader
    if leader is None:
        return None
    car, braking, seen = safety.car, context.config.safety.leader_braking, leader.usual_age
    speed = leader.speed - leader.reversing
    place = scene.motion.position + leader.gap - speed * seen
    usual = safety.worst_case(Threat(scene.time - seen, place, leader.gap, speed))
    margin = car.margin(car.force_for(_SPARE_ACCELERATION), [usual])
    margin += safety.allowance(leader.source, scene.time + _APPROACH_TIME) - _SPARE_TIME * car.speed
    margin -= leader.gap_doubt + _SPARE_NOISE * leader.speed_noise * leader.speed / braking
    opening = speed * (1 + min(leader.acceleration, 0.0) / braking) - car.speed
    # Doubt of the car's own speed costs distance, but does not use it up.
    opening += scene.motion.doubt
    # A leader that shares its plan is followed to the window's edge, for energy.
    run = 0.0 if leader.plan else _RESERVE_SHARE * context.config.safety.false_run
    reserve = leader.speed * max(run - seen, 0.0)
    needed, wanted = (
        (opening + left / _APPROACH_TIME) / car.stopping_time for left in (margin, margin - reserve)
    )
    return Bound("safe_distance", min(needed, max(wanted, -_RESERVE_DECELERATION)))
