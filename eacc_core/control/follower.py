"""Behind a leader: predict it, plan, and keep the minimum gap."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from eacc_core.config import Config
from eacc_core.control import manoeuvres
from eacc_core.control.estimator import STANDING_SPEED, Motion
from eacc_core.control.headway import LOOKAHEAD, HeadwayGuard
from eacc_core.control.prediction import Habits, Predictor
from eacc_core.control.signals import EgoState
from eacc_core.control.tracker import Leader
from eacc_core.planning.protocol import Plan, Planner, PlanningError, Situation

#: The car moves off briskly, up to this speed in m/s and at up to this rate in m/s².
_LAUNCH_SPEED = 0.6
_LAUNCH_ACCELERATION = 0.6
#: Extra acceleration for each m/s of rolling back, on a hill that the controller was not told of.
_ROLLBACK_GAIN = 8.0


@dataclass(frozen=True)
class Demand:
    """An acceleration before the comfort limits and the safety filter."""

    acceleration: float
    plan: Plan
    #: The even deceleration that the minimum gap needs.
    needed_braking: float = 0.0
    failure: str = ""


class Follower:
    def __init__(self, config: Config, planner: Planner) -> None:
        self._config, self.planner = config, planner
        steps = max(planner.steps, round(LOOKAHEAD / config.time_step))
        self._predictor = Predictor(config.time_step, steps, config.vehicle.actuator_lag)
        self._guard = HeadwayGuard(config, steps)
        self.habits = Habits()

    def demand(
        self, now: float, motion: Motion, ego: EgoState, leader: Leader, new: bool, previous: float
    ) -> Demand:
        """Plan from the lead state: where the car is headed once its actuator has caught up."""
        config, lag = self._config, self._config.vehicle.actuator_lag
        speed = max(motion.speed + lag * motion.acceleration, 0.0)
        gap = leader.gap + lag * (leader.speed - max(motion.speed, 0.0))
        speeds, preview = self._predictor.predict(now, leader)
        relief = None
        if config.supervisor:
            relief = self._guard.relief(speed, gap, float(speeds[0]), new)
        needed = self._guard.needed_braking(speed, gap, speeds, relief)

        failure = ""
        standing = leader.speed < STANDING_SPEED and speeds.max() < STANDING_SPEED
        if standing:
            wanted = manoeuvres.pull_up_acceleration(config, speed, gap)
            plan = manoeuvres.even_plan(config, speed, wanted, eased=True)
        else:
            planned = speeds[: int(preview / config.time_step) + 1]
            mean = config.mean_speed or self.habits.mean_speed(planned, config.time_step)
            grades = np.asarray(ego.grade_ahead) if len(ego.grade_ahead) else None
            situation = Situation(
                speed,
                gap,
                speeds,
                min(mean, config.set_speed),
                relief,
                preview,
                previous,
                now,
                motion.position,
                motion.grade,
                grades,
                ego.grade_spacing,
                self.habits.persistence,
            )
            try:
                plan = self._checked_plan(situation)
            except PlanningError as error:
                failure = f"the planner failed: {error}"
                wanted = min(max(0.5 * (leader.speed - speed), -2.0), 0.0)
                plan = manoeuvres.even_plan(config, speed, wanted, eased=True)

        wanted = plan.acceleration
        if config.supervisor and speed < _LAUNCH_SPEED and leader.speed > speed and not failure:
            wanted = max(wanted, min(1.5 * (leader.speed - speed), _LAUNCH_ACCELERATION))
        if config.supervisor and motion.speed < 0 < wanted:
            wanted -= _ROLLBACK_GAIN * motion.speed
        if config.supervisor or standing or failure:
            wanted = min(wanted, self._guard.limit(speed, gap, leader, relief, needed))
        return Demand(wanted, plan, needed, failure)

    def _checked_plan(self, situation: Situation) -> Plan:
        try:
            plan = self.planner.plan(situation)
        except PlanningError:
            raise
        except Exception as error:  # A fault in a solver must not end the control loop.
            raise PlanningError(repr(error)) from error
        if not math.isfinite(plan.acceleration + float(plan.speeds.sum())):
            raise PlanningError("its answer is not finite")
        return plan
