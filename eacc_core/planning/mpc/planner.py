"""The paper's nominal and robust MPC."""

from __future__ import annotations

import math

import numpy as np
import scipy.linalg

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model.vehicle import disturbance_bounds
from eacc_core.planning.mpc.problem import Problem
from eacc_core.planning.mpc.worst_case import Solution, WorstCase
from eacc_core.planning.protocol import Plan, PlanningError, Situation
from eacc_core.planning.qp import QuadraticProgram, quadratic_program

# Penalties on a metre of slack, over W3. The minimum gap all but never gives way to the maximum.
_NEAR_PENALTY = 300.0
_FAR_PENALTY = 3.0
#: The maximum gap matters less with each step ahead, with this time constant in s.
_FAR_PATIENCE = 1.0


class _Stage:
    """One set of constraints, with the nominal or the worst-case cost."""

    def __init__(self, problem: Problem, hessian: Array, rows: Array) -> None:
        config, size = problem.config, problem.size
        self._program: QuadraticProgram = quadratic_program(config.solver, hessian, rows)
        self._program.lower[:size], self._program.upper[:size] = problem.input_bounds
        self._variables = len(hessian)
        self._worst_case = None
        if problem.radius > 0:
            weight = config.weight.acceleration
            self._worst_case = WorstCase(self._program, problem.gram, problem.radius, weight)

    def solve(self, linear: Array, lower: Array, upper: Array) -> Solution | None:
        program = self._program
        program.lower[self._variables :] = lower
        program.upper[self._variables :] = upper
        if self._worst_case is not None:
            return self._worst_case.solve(linear)
        answer = program.solve(linear)
        if answer is None:
            return None
        point = answer[0]
        return Solution(point, float(point @ (program.hessian @ point + 2 * linear)), 0.0)


class MpcPlanner:
    """Solves the paper's problem exactly where it is feasible, and an eased one elsewhere.

    The eased problem has the same cost. Its tube allows for feedback, and both gap limits are soft.
    """

    def __init__(self, config: Config) -> None:
        robust = config.controller == "robust"
        self.problem = problem = Problem(config, disturbance_bounds(config) if robust else (0, 0))
        self.steps = size = config.horizon
        self._hard = _Stage(problem, problem.hessian, problem.rows)
        least, greatest = problem.open_tube
        self._starting_speed = problem.allowances.starting_speed
        #: The speed at which the window is as wide as the tube at the horizon's end.
        self._tube_speed = self._starting_speed + (greatest[-1] - least[2 * size - 1]) / (
            config.gap.max_time - config.gap.min_time
        )

        far = _FAR_PENALTY * np.maximum(np.exp(-problem.times / _FAR_PATIENCE), 1e-3)
        penalties = config.weight.acceleration * np.append(np.full(size, _NEAR_PENALTY), far)
        slacks = np.vstack([np.zeros((size, 2 * size)), np.diag(np.repeat([1.0, -1.0], size))])
        self._soft = _Stage(
            problem,
            scipy.linalg.block_diag(problem.hessian, np.diag(penalties)),
            np.hstack([problem.rows, slacks]),
        )

    def plan(self, situation: Situation) -> Plan:
        problem, size = self.problem, self.steps
        gaps = problem.coasting_gaps(situation)
        residual, constant = problem.residual(situation, gaps)
        residual += problem.drift
        linear = residual.dot(problem.sensitivity)
        lower, upper = problem.bounds(situation, gaps)

        solution = None
        # Near rest the window is narrower than the tube. The hard problem stays feasible there only
        # by a jolt, which a supervised car does without.
        near_rest = (
            situation.leader_speeds[size] < self._tube_speed
            or situation.speed < self._starting_speed
        )
        restoring = situation.relief is not None or math.isfinite(situation.catch_up)
        if not (restoring or near_rest):
            least, greatest = problem.open_tube
            solution = self._hard.solve(linear, lower - least, upper - greatest)
        eased = solution is None
        if solution is None:
            least, greatest = problem.feedback_tube
            lower, upper = lower - least, upper - greatest
            problem.ease(situation, lower, upper)
            linear = np.append(linear, np.zeros(2 * size))
            solution = self._soft.solve(linear, lower, upper)
        if solution is None:
            raise PlanningError("the QP solver failed")
        return Plan.from_accelerations(
            situation.speed,
            solution.point[:size],
            problem.config.time_step,
            eased,
            solution.upper_bound + float(residual.dot(residual)) + constant,
            solution.duality_gap,
        )
