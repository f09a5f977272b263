"""Decides when the driver must take over."""

from __future__ import annotations

from collections import deque

from eacc_core.config import Config
from eacc_core.perception.scene import Scene, Target
from eacc_core.planning.proposal import Proposal
from eacc_core.supervision.force import acceleration_of, full_braking
from eacc_core.supervision.limit import LineDecision
from eacc_core.supervision.limits.other_objects import braking_to_stay_behind

#: The alert's reason when avoiding contact needs nearly full braking.
SHORT_OF_BRAKES = "the brakes may not be enough"
#: Its reason when the car does not slow as the model says, as on ice.
WEAK_BRAKES = "the car slows much less than it is asked to"
#: The brakes may not be enough once avoiding contact needs this share of them.
_BRAKING_SHARE = 0.8
#: Below this speed, in m/s, the car stops before a driver could act.
_LEAST_ALERT_SPEED = 1.0
#: The effect of the brakes is judged over this time, in s.
_BRAKING_WINDOW = 1.0
#: It is judged only if the deceleration should have been at least this, in m/s².
_FIRM_BRAKING = 2.0
#: It is weak if the car lost less than this share of the speed that it should have.
_WEAK_SHARE = 0.55
#: The planner has failed once it has had no answer for this long, in s.
_PLANNER_TIMEOUT = 1.0
#: The alert outlasts its cause by this long, in s, so that the driver can read it.
_LINGERING_TIME = 2.0


class TakeOver:
    """The alert `take_over`."""

    def __init__(self) -> None:
        self._reason = ""
        #: For how much longer the alert shows, in s.
        self._time_left = 0.0
        self._time_without_plan = 0.0
        #: For each recent step: its time, the measured speed, and the model's acceleration.
        self._history: deque[tuple[float, float, float]] = deque()

    def at_step(
        self, config: Config, scene: Scene, proposal: Proposal, decision: LineDecision
    ) -> str:
        """The reason to take over, or an empty text."""
        self._time_without_plan = (
            self._time_without_plan + scene.elapsed if proposal.failure else 0.0
        )
        self._time_left -= scene.elapsed
        if scene.first or scene.blind or scene.ego.overridden:
            self._history.clear()
        if scene.ego.overridden:
            self._time_left = 0.0
            return ""
        return self._lingering(self._cause(config, scene, decision))

    def between_steps(self, config: Config, scene: Scene) -> str:
        """The same with an emergency command. Only a shortage of brakes is tested anew."""
        return self._lingering(SHORT_OF_BRAKES if _is_short_of_brakes(config, scene) else "")

    def _lingering(self, reason: str) -> str:
        """`reason`, or else the last one while that still shows."""
        if reason:
            self._reason = reason
            self._time_left = _LINGERING_TIME
        return self._reason if self._time_left > 0 else ""

    def _cause(self, config: Config, scene: Scene, decision: LineDecision) -> str:
        if scene.blind:
            return "the car's speed is not known"
        brakes_weakly = self._brakes_weakly(config, scene)
        if _is_short_of_brakes(config, scene):
            return SHORT_OF_BRAKES
        if brakes_weakly:
            return WEAK_BRAKES
        if decision.too_late:
            return "a stop line came too late to stop at"
        if scene.traffic.unknown:
            return "the road ahead cannot be seen"
        return "the planner has failed" if self._time_without_plan > _PLANNER_TIMEOUT else ""

    def _brakes_weakly(self, config: Config, scene: Scene) -> bool:
        """Record this step, and say whether the car slows much less than the model does.

        With no estimator it never does, as the force at the wheels may be another controller's.
        """
        history, motion = self._history, scene.motion
        history.append((scene.time, scene.ego.speed, acceleration_of(config, motion.force, motion)))
        if scene.time - history[0][0] < _BRAKING_WINDOW:
            return False
        time, speed, _ = history.popleft()
        expected = -sum(acceleration for *_, acceleration in history) / len(history)
        if expected < _FIRM_BRAKING or scene.ego.speed < _LEAST_ALERT_SPEED or not config.estimator:
            return False
        return (speed - scene.ego.speed) / (scene.time - time) < _WEAK_SHARE * expected


def _is_short_of_brakes(config: Config, scene: Scene) -> bool:
    """Whether avoiding a vehicle ahead needs more than `_BRAKING_SHARE` of full braking."""
    motion, leader = scene.motion, scene.traffic.leader
    if motion.speed < _LEAST_ALERT_SPEED:
        return False
    targets = [one for one in scene.traffic.others if one.role != "moving_out"]
    if leader:
        state = motion.position + leader.gap, leader.speed, leader.acceleration
        targets.append(Target("", "in_path", scene.time, *state, time_to_path=0.0))
    available = full_braking(config, motion)
    for target in targets:
        if braking_to_stay_behind(config, scene, target, gap=0.0) > _BRAKING_SHARE * available:
            return True
    return False
