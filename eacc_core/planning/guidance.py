"""Proposes an acceleration for a scene: by the planner, or by a manoeuvre that needs none."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.perception.scene import STANDING_SPEED, Leader, Scene
from eacc_core.planning import manoeuvres, queues
from eacc_core.planning.clearance import Recovery
from eacc_core.planning.envelope import CATCH_UP_ACCELERATION
from eacc_core.planning.prediction import Habits, Predictor
from eacc_core.planning.proposal import LOOKAHEAD, Outlook, Proposal
from eacc_core.planning.protocol import Clearance, Plan, Planner, PlanningError, Situation
from eacc_core.planning.restoration import CatchUp, Restoration, Shortfall

#: The car stays within this share of the sensor's range, which leaves room for its errors.
_IN_SIGHT_SHARE = 0.9
#: A leader that leaves a queue is predictable for this long, in s.
_MOVING_OFF_TIME = 8.0
#: The road's grades are sampled this far apart for the planner, in m.
_GRADE_SPACING = 10.0
#: The distances of those samples, in m.
_GRADE_POSITIONS = np.arange(0, 2000, _GRADE_SPACING)


def _surroundings(scene: Scene, previous: float, busy: bool) -> dict[str, Any]:
    """The part of a `Situation` that needs no leader. The road's grades win over `grade_ahead`."""
    ego, road = scene.ego, scene.road
    grades = np.asarray(ego.grade_ahead) if len(ego.grade_ahead) else None
    spacing = ego.grade_spacing
    if road and road.grades:
        grades = road.grades.at(_GRADE_POSITIONS)
        spacing = _GRADE_SPACING
    return {
        "acceleration": previous,
        "time": scene.time,
        "position": scene.motion.position,
        "grade": scene.motion.grade,
        "grade_ahead": grades,
        "grade_spacing": spacing,
        "road": road,
        "busy": busy,
        "charge_limit": ego.charge_limit,
    }


class Guidance:
    """Predicts the leader and asks the planner. As in the paper, no gap is relaxed for it."""

    def __init__(self, config: Config, planner: Planner) -> None:
        self._config = config
        self._planner = planner
        self._steps = max(planner.steps, round(LOOKAHEAD / config.time_step))
        self._predictor = Predictor(config.time_step, self._steps, config.vehicle.response_time)
        self._plans_road = getattr(planner, "plans_road", False)
        self._habits = Habits()
        self._density = queues.TrafficDensity()
        #: Whether `Scene.newcomer` has held since the last proposal.
        self._had_new_leader = False

    def inherit(self, other: Guidance) -> None:
        """Keep what `other` has learnt of the traffic, after a change of settings."""
        self._habits = other._habits
        self._density = other._density
        self._had_new_leader = other._had_new_leader

    def notice(self, scene: Scene) -> None:
        """Note a change of leader, in a scene that may get no plan."""
        self._had_new_leader |= scene.newcomer
        if scene.traffic.changed and scene.traffic.leader is not None:
            self._density.new_leader(scene.time)
        if scene.traffic.changed:
            self._habits = Habits()

    def propose(self, scene: Scene, previous: float) -> Proposal:
        """The proposal for a step. `previous` is the last commanded acceleration, in m/s²."""
        self.notice(scene)
        if scene.traffic.leader is not None:
            proposal = self._follow(scene, scene.traffic.leader, previous)
        elif scene.traffic.unknown:
            proposal = Proposal("no_leader_data", math.inf, None)
        else:
            proposal = self._cruise(scene, previous)
        self._had_new_leader = False
        return proposal

    def _cruise(self, scene: Scene, previous: float) -> Proposal:
        """On a clear road: the planner's proposal if it plans the road, or else the set speed."""
        config = self._config
        speed = scene.lead_speed
        failure = ""
        if scene.road and self._plans_road:
            alone = Situation(
                speed=speed,
                gap=math.inf,
                leader_speeds=np.full(self._steps + 1, config.set_speed),
                mean_speed=config.set_speed,
                **_surroundings(scene, previous, self._density.busy(scene.time)),
            )
            try:
                plan = self._checked_plan(alone)
                wanted = manoeuvres.against_rollback(plan.acceleration, scene.motion.speed)
                return Proposal("planner", wanted, plan)
            except PlanningError as error:
                failure = f"the planner failed: {error}"
        cruise = manoeuvres.cruise_acceleration(config, speed, CATCH_UP_ACCELERATION)
        plan = manoeuvres.even_plan(config, speed, cruise)
        return Proposal("set_speed", cruise, plan, failure=failure)

    def _predict(self, scene: Scene, leader: Leader, gap: float) -> tuple[Array, float, float]:
        """The `leader_speeds`, `preview` and `queue_time` of a `Situation`."""
        config = self._config
        speeds, preview = self._predictor.predict(scene.time, leader)
        if preview or not (scene.road and self._plans_road):
            return speeds, preview, 0.0
        times = config.time_step * np.arange(len(speeds))
        wait = queues.at_signal(scene.road, scene.time, gap, speeds, times, config.set_speed)
        if wait is None:
            return speeds, preview, 0.0
        if speeds.max() > STANDING_SPEED or gap > config.eco.glide_speed * wait.moves_off:
            return wait.speeds, wait.moves_off + _MOVING_OFF_TIME, wait.crossing
        # Even a glide would reach the standing leader too soon, so the car pulls up behind it.
        return speeds, preview, 0.0

    def _outlook(self, speed: float, gap: float, leader_speeds: Array, sight: float) -> Outlook:
        return Outlook(gap, leader_speeds)

    def _clearance(self, scene: Scene, leader: Leader) -> Clearance | None:
        return None

    def _follow(self, scene: Scene, leader: Leader, previous: float) -> Proposal:
        """Behind a leader. It plans from the state in which the actuator will have responded."""
        config = self._config
        speed = scene.lead_speed
        self._habits.update(leader.speed, scene.elapsed)
        opening = leader.speed - max(scene.motion.speed, 0.0)
        gap = leader.room + config.vehicle.response_time * opening
        speeds, preview, queue_time = self._predict(scene, leader, gap)
        outlook = self._outlook(speed, gap, speeds, _IN_SIGHT_SHARE * leader.reach)
        if leader.speed < STANDING_SPEED and speeds.max() < STANDING_SPEED:
            wanted = manoeuvres.pull_up_acceleration(config, speed, gap)
            plan = manoeuvres.even_plan(config, speed, wanted, eased=True)
            return Proposal("pull_up", wanted, plan, outlook)
        situation = self._situation(scene, leader, outlook, preview, queue_time, previous)
        try:
            plan = self._checked_plan(situation)
        except PlanningError as error:
            wanted = manoeuvres.matching_acceleration(speed, leader.speed)
            plan = manoeuvres.even_plan(config, speed, wanted, eased=True)
            return Proposal("no_planner", wanted, plan, outlook, f"the planner failed: {error}")
        return Proposal("planner", plan.acceleration, plan, outlook)

    def _situation(
        self,
        scene: Scene,
        leader: Leader,
        outlook: Outlook,
        preview: float,
        queue_time: float,
        previous: float,
    ) -> Situation:
        config = self._config
        planned = outlook.leader_speeds[: int(preview / config.time_step) + 1]
        mean = config.mean_speed or self._habits.mean_speed(planned, config.time_step)
        return Situation(
            speed=scene.lead_speed,
            gap=outlook.gap,
            leader_speeds=outlook.leader_speeds,
            mean_speed=min(mean, config.set_speed),
            relief=outlook.relief,
            preview=preview,
            persistence=self._habits.persistence,
            catch_up=outlook.catch_up,
            sight=outlook.sight,
            clearance=self._clearance(scene, leader),
            settled_speed=self._habits.settled_speed,
            queue_time=queue_time,
            **_surroundings(scene, previous, self._density.busy(scene.time)),
        )

    def _checked_plan(self, situation: Situation) -> Plan:
        """The planner's plan. Any fault of the planner becomes a `PlanningError`."""
        try:
            plan = self._planner.plan(situation)
        except PlanningError:
            raise
        except Exception as error:  # A fault in a solver must not end the control loop.
            raise PlanningError(repr(error)) from error
        if not math.isfinite(plan.acceleration + plan.speeds.dot(plan.speeds)):
            raise PlanningError("its answer is not finite")
        return plan


class SupervisedGuidance(Guidance):
    """For real roads: it also restores a lost gap gently, and moves off briskly."""

    def __init__(self, config: Config, planner: Planner) -> None:
        super().__init__(config, planner)
        self._restoration = Restoration(Shortfall(config, self._steps))
        self._catch_up = CatchUp(config)
        self._recovery = Recovery(config)

    def _outlook(self, speed: float, gap: float, leader_speeds: Array, sight: float) -> Outlook:
        leader_speed = float(leader_speeds[0])
        relief = self._restoration.relief(speed, gap, leader_speed, self._had_new_leader)
        catch_up = self._catch_up.speed(speed, gap, leader_speed, sight, self._had_new_leader)
        return Outlook(gap, leader_speeds, relief, catch_up, sight)

    def _clearance(self, scene: Scene, leader: Leader) -> Clearance:
        return self._recovery.clearance(scene.time, scene.lead_speed, leader, self._had_new_leader)

    def _follow(self, scene: Scene, leader: Leader, previous: float) -> Proposal:
        proposal = super()._follow(scene, leader, previous)
        wanted = proposal.acceleration
        if not proposal.failure:
            wanted = max(wanted, manoeuvres.launch_acceleration(scene.lead_speed, leader.speed))
        wanted = manoeuvres.against_rollback(wanted, scene.motion.speed)
        if wanted == proposal.acceleration:
            return proposal
        return proposal._replace(name="launch", acceleration=wanted)
