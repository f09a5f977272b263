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
#: And this many standard deviations of the sensor's noise.
_SPARE_NOISE = 2.0


def safe_distance(context: Context) -> Bound | None:
    scene, safety, leader = context.scene, context.safety, context.scene.traffic.leader
    if leader is None:
        return None
    braking, seen = context.config.safety.leader_braking, leader.usual_age
    place = scene.motion.position + leader.gap - leader.speed * seen
    margin = safety.margin_behind(
        Threat(scene.time - seen, place, leader.speed, 0.0), _SPARE_ACCELERATION
    )
    noise = _SPARE_NOISE * (leader.gap_noise + leader.speed_noise * leader.speed / braking)
    margin += safety.allowance_at(scene.time + _APPROACH_TIME) - noise - _SPARE_TIME * safety.speed
    opening = leader.speed * (1 + min(leader.acceleration, 0.0) / braking) - safety.speed
    return Bound("safe_distance", (opening + margin / _APPROACH_TIME) / safety.stopping_time)
