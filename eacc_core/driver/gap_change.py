"""Changes the gap gently after `closer` or `further`.

A planner may stay anywhere in its window, so a new window alone might change nothing that the
driver can see. This manoeuvre scales the present time gap too. Every limit still applies to it.
"""

from __future__ import annotations

from eacc_core.config import Config
from eacc_core.perception.scene import Leader, Scene
from eacc_core.planning.manoeuvres import even_plan
from eacc_core.planning.proposal import Proposal

#: The error of the gap decays with this time constant, in s.
_GAP_TIME = 6.0
#: The error of the speed that closes it decays with this one, in s.
_SPEED_TIME = 1.5
#: The greatest difference from the leader's speed, in m/s.
_GREATEST_SPEED_DIFFERENCE = 2.5
#: The greatest acceleration or deceleration, in m/s².
_GREATEST_ACCELERATION = 0.5
#: The manoeuvre is over once the gap is this near to its target, in m.
_GAP_TOLERANCE = 0.7
#: It is given up after this long, in s.
_TIMEOUT = 45.0
#: A leader that is slower than this, in m/s, is left to the planner.
_LEAST_LEADER_SPEED = 3.0
#: So is one that brakes harder than this, in m/s².
_HARDEST_LEADER_BRAKING = 0.7
#: The target is this far inside the window, in s, where the planner has nothing to correct.
_WINDOW_MARGIN = 0.2


class GapChange:
    """The manoeuvre `gap_step`: a proportional controller on the time gap."""

    def __init__(self) -> None:
        #: By how much the buttons have asked to scale the gap since the last step.
        self._ratio = 1.0
        #: The time gap to reach, in s. It is `None` outside a manoeuvre.
        self._time_gap: float | None = None
        self._time_left = 0.0

    def scale(self, ratio: float) -> None:
        """Ask for a time gap that is `ratio` times as long, from the next step."""
        self._ratio *= ratio

    def revise(self, config: Config, scene: Scene, proposal: Proposal) -> Proposal:
        """The planner's `proposal`, or the manoeuvre's while that lasts."""
        ratio, self._ratio = self._ratio, 1.0
        if ratio == 1 and self._time_gap is None:
            return proposal
        leader = scene.traffic.leader
        if leader is None or not _is_steady(scene, leader, proposal):
            self._time_gap = None
            return proposal
        if ratio != 1:
            self._time_gap = self._scaled_time_gap(config, leader, ratio)
            self._time_left = _TIMEOUT
        assert self._time_gap is not None
        gap_error = leader.gap - config.gap.standstill - self._time_gap * leader.speed
        self._time_left -= scene.elapsed
        if abs(gap_error) < _GAP_TOLERANCE or self._time_left < 0:
            self._time_gap = None
            return proposal
        acceleration = _acceleration(scene, leader, proposal, gap_error)
        plan = even_plan(config, scene.lead_speed, acceleration)
        return proposal._replace(name="gap_step", acceleration=acceleration, plan=plan)

    def _scaled_time_gap(self, config: Config, leader: Leader, ratio: float) -> float:
        """`ratio` times the target or else the present time gap, kept inside the window, in s."""
        window = config.gap
        before = self._time_gap or (leader.gap - window.standstill) / leader.speed
        wanted = min(before * ratio, window.max_time - _WINDOW_MARGIN)
        return max(wanted, window.min_time + _WINDOW_MARGIN)


def _acceleration(scene: Scene, leader: Leader, proposal: Proposal, gap_error: float) -> float:
    """The acceleration that removes `gap_error`, in m/s². A positive error is too long a gap."""
    speed = leader.speed + _clipped(gap_error / _GAP_TIME, _GREATEST_SPEED_DIFFERENCE)
    acceleration = _clipped((speed - scene.lead_speed) / _SPEED_TIME, _GREATEST_ACCELERATION)
    if speed < scene.lead_speed - _GREATEST_SPEED_DIFFERENCE:
        # The car is closing in fast, which the planner handles better.
        return min(acceleration, proposal.acceleration)
    return acceleration


def _is_steady(scene: Scene, leader: Leader, proposal: Proposal) -> bool:
    if scene.newcomer or scene.ego.overridden or proposal.failure:
        return False
    return leader.speed > _LEAST_LEADER_SPEED and leader.acceleration > -_HARDEST_LEADER_BRAKING


def _clipped(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
