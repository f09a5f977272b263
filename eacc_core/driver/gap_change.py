"""Takes up a step of gap gently.

A planner may stay anywhere in its window, so a new window alone might change nothing that the
driver can see. This manoeuvre scales the present time gap too. Every limit still applies to it.
"""

from __future__ import annotations

from eacc_core.config import Config
from eacc_core.perception.scene import Leader, Scene
from eacc_core.planning.manoeuvres import even_plan
from eacc_core.planning.proposal import Proposal

#: The error of the gap, and that of the speed which closes it, decay with these times, in s.
_GAP_TIME = 6.0
_SPEED_TIME = 1.5
#: The greatest difference from the leader's speed, in m/s, and the greatest acceleration, in m/s².
_SPEED_DIFFERENCE = 2.5
_ACCELERATION = 0.5
#: It is over once the gap is within this many metres, or after this many seconds.
_ARRIVED = 0.7
_LONGEST = 45.0
#: It leaves a leader to the planner that is slower, in m/s, or brakes harder, in m/s².
_LEAST_SPEED = 3.0
_HARDEST_BRAKING = 0.7
#: It aims this far inside the window, in s, where the planner has nothing to correct.
_INSIDE = 0.2


class GapChange:
    def __init__(self) -> None:
        #: By how much the buttons have asked to scale the gap since the last step.
        self._ratio = 1.0
        self._time_gap: float | None = None
        self._time_left = 0.0

    def scale(self, ratio: float) -> None:
        self._ratio *= ratio

    def revise(self, config: Config, scene: Scene, proposal: Proposal) -> Proposal:
        """The planner's `proposal`, or the manoeuvre's while that lasts."""
        leader, ratio, self._ratio = scene.traffic.leader, self._ratio, 1.0
        if ratio == 1 and self._time_gap is None:
            return proposal
        if leader is None or not _is_steady(scene, leader, proposal):
            self._time_gap = None
            return proposal
        window = config.gap
        if ratio != 1:
            before = self._time_gap or (leader.gap - window.standstill) / leader.speed
            wanted = min(before * ratio, window.max_time - _INSIDE)
            self._time_gap, self._time_left = max(wanted, window.min_time + _INSIDE), _LONGEST
        assert self._time_gap is not None
        error = leader.gap - window.standstill - self._time_gap * leader.speed
        self._time_left -= scene.elapsed
        if abs(error) < _ARRIVED or self._time_left < 0:
            self._time_gap = None
            return proposal
        speed = leader.speed + _within(error / _GAP_TIME, _SPEED_DIFFERENCE)
        acceleration = _within((speed - scene.lead_speed) / _SPEED_TIME, _ACCELERATION)
        if speed < scene.lead_speed - _SPEED_DIFFERENCE:
            # The car is closing in fast, which the planner knows more about.
            acceleration = min(acceleration, proposal.acceleration)
        plan = even_plan(config, scene.lead_speed, acceleration)
        return proposal._replace(name="gap_step", acceleration=acceleration, plan=plan)


def _is_steady(scene: Scene, leader: Leader, proposal: Proposal) -> bool:
    if scene.newcomer or scene.ego.overridden or proposal.failure:
        return False
    return leader.speed > _LEAST_SPEED and leader.acceleration > -_HARDEST_BRAKING


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
