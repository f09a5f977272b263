"""Predicts whether a queue would leave the car standing in a junction."""

from __future__ import annotations

from eacc_core.config import Config
from eacc_core.guard.stopping import advance
from eacc_core.perception.road.view import Line
from eacc_core.perception.scene import Scene

#: The leader must be out of the way this soon, in s: about a yellow and the all-red time.
_CLEARING_TIME = 6.0
#: Until then it is assumed to accelerate at no more than this, in m/s².
_GREATEST_ACCELERATION = 1.0
#: Braking is taken for a stop only below this speed, in m/s. Above it the leader may be turning.
_STOPPING_SPEED = 7.0
#: A car that waits at the line needs this much more room to go, in m, so that it does not dither.
_HYSTERESIS = 2.0


def is_blocked(config: Config, scene: Scene, line: Line, was_blocked: bool) -> bool:
    """Whether the leader will stand beyond `line`, with no room for the car past the junction."""
    leader = scene.traffic.leader
    if leader is None or not config.safety.junction_length:
        return False
    acceleration = min(leader.acceleration, _GREATEST_ACCELERATION)
    if leader.speed > _STOPPING_SPEED:
        acceleration = max(acceleration, 0.0)
    past_line, _ = advance(leader.gap - line.distance, leader.speed, acceleration, _CLEARING_TIME)
    needed = config.safety.junction_length + config.vehicle.length + config.gap.standstill
    return 0 < past_line < needed + (_HYSTERESIS if was_blocked else 0.0)
