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

#: The penalty on a squared metre below the minimum gap, over W3. It is so high that the minimum
#: gap all but never gives way to the maximum.
_MIN_GAP_PENALTY = 300.0
#: The penalty on a squared metre above the maximum gap, over W3.
_MAX_GAP_PENALTY = 3.0
#: That penalty fades along the horizon, with this time constant in s.
_MAX_GAP_FADE_TIME = 1.0


class _Stage:
    """One set of constraints, with the nominal or the worst-case cost."""

    def __init__(self, problem: Problem, hessian: Array, rows: Array) -> None:
        config = problem.config
        size = problem.size
        self._program: QuadraticProgram = quadratic_program(config.solver, hessian, rows)
        self._program.lower[:size], self._program.upper[:size] = problem.input_bounds
        self._variables = len(hessian)
        self._worst_case = None
        if problem.radius > 0:
            weight = config.weight.acceleration
            self._worst_case = WorstCase(self._program, problem.gram, problem.radius, weight)

    def solve(self, linear: Array, lower: Array, upper: Array) -> Solution | None:
        """The optimum with these bounds on the rows, or `None` if there is none."""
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

        far = _MAX_GAP_PENALTY * np.maximum(np.exp(-problem.times / _MAX_GAP_FADE_TIME), 1e-3)
        penalties = config.weight.acceleration * np.append(np.full(size, _MIN_GAP_PENALTY), far)
        slacks = np.vstack([np.zeros((size, 2 * size)), np.diag(np.repeat([1.0, -1.0], size))])
        self._soft = _Stage(
            problem,
            scipy.linalg.block_diag(problem.hessian, np.diag(penalties)),
            np.hstack([problem.rows, slacks]),
        )

    def plan(self, situation: Situation) -> Plan:
        """Return the optimal plan, or raise `PlanningError` if the solver fails."""
        problem = self.problem
        gaps = problem.coasting_gaps(situation)
        residual, constant = problem.residual(situation, gaps)
        residual += problem.drift
        linear = residual.dot(problem.sensitivity)
        lower, upper = problem.bounds(situation, gaps)

        solution = None
        if not self._must_ease(situation):
            least, greatest = problem.open_tube
            solution = self._hard.solve(linear, lower - least, upper - greatest)
        eased = solution is None
        if eased:
            solution = self._solve_eased(situation, linear, lower, upper)
        if solution is None:
            raise PlanningError("the QP solver failed")
        return Plan.from_accelerations(
            situation.speed,
            solution.point[: self.steps],
            problem.config.time_step,
            eased,
            solution.upper_bound + float(residual.dot(residual)) + constant,
            solution.duality_gap,
        )

    def _must_ease(self, situation: Situation) -> bool:
        """Whether to skip the hard problem: while a gap is being restored, and near rest.

        Near rest the window is narrower than the tube. The hard problem stays feasible there only
        by a jolt, which a supervised car does without.
        """
        restoring = situation.relief is not None or math.isfinite(situation.catch_up)
        return bool(
            restoring
            or situation.leader_speeds[self.steps] < self._tube_speed
            or situation.speed < self._starting_speed
        )

    def _solve_eased(
        self, situation: Situation, linear: Array, lower: Array, upper: Array
    ) -> Solution | None:
        least, greatest = self.problem.feedback_tube
        eased_lower = lower - least
        eased_upper = upper - greatest
        self.problem.ease(situation, eased_lower, eased_upper)
        with_slacks = np.append(linear, np.zeros(2 * self.steps))
        return self._soft.solve(with_slacks, eased_lower, eased_upper)
