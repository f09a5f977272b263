"""The reference: the paper's semidefinite program as printed, through cvxpy."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.errors import require
from eacc_core.planning.mpc.planner import MpcPlanner
from eacc_core.planning.mpc.problem import Problem
from eacc_core.planning.protocol import Plan, PlanningError, Situation

#: By solver. SCS needs tight tolerances to serve as a reference.
_OPTIONS: dict[str, dict[str, float]] = {
    "SCS": {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iters": 200_000},
    "CLARABEL": {},
}


class SemidefiniteProgram:
    """Minimises γ under the cost LMI, and an LMI or a tightened inequality for each limit.

    The printed third block of the cost LMI, Q, is singular. It appears here as an identity,
    with the root of Q beside it and without the rows of zero weight: the same Schur complement.
    """

    def __init__(self, problem: Problem, solver: str = "SCS", limits_as_lmis: bool = True) -> None:
        self._cvxpy = cp = require("cvxpy", "the LMI reference", "cvxpy")
        self._problem = problem
        self._solver = solver
        size = problem.size
        self._inputs = cp.Variable(size)
        self._gamma = cp.Variable()
        self._slope = cp.Parameter(size)
        self._constant = cp.Parameter()
        self._lower = cp.Parameter(2 * size)
        self._upper = cp.Parameter(2 * size)

        constraints = [self._cost_lmi()]
        # Speed and minimum gap are bounded from below, and speed and maximum gap from above.
        self._lower_rows = below = np.arange(2 * size)
        self._upper_rows = above = np.r_[:size, 2 * size : 3 * size]
        slowest, fastest = problem.input_bounds
        values = problem.rows @ self._inputs
        # Each entry reads: excess + rows @ w <= 0 for every w, and `worst` bounds rows @ w.
        for excess, rows, worst in (
            (values[above] - self._upper, problem.rows[above], problem.open_tube[1][above]),
            (self._lower - values[below], -problem.rows[below], -problem.open_tube[0][below]),
            (self._inputs - fastest, np.zeros((size, size)), 0.0),
            (slowest - self._inputs, np.zeros((size, size)), 0.0),
        ):
            if limits_as_lmis:
                constraints += [self._limit_lmi(excess[i], row) for i, row in enumerate(rows)]
            else:
                constraints.append(excess + worst <= 0)
        self._program = cp.Problem(cp.Minimize(self._gamma), constraints)

    def _box_terms(self) -> tuple[Any, Any, Any]:
        """D, -D(w̲ + w̄)/2 and w̲'Dw̄ for a new diagonal multiplier D ⪰ 0."""
        cp, problem = self._cvxpy, self._problem
        diagonal = cp.Variable(problem.size, nonneg=True)
        low, high = problem.disturbance
        return cp.diag(diagonal), -problem.centre * diagonal, low * high * cp.sum(diagonal)

    def _column(self, vector: Any) -> Any:
        return self._cvxpy.reshape(vector, (vector.size, 1), order="F")

    def _cost_lmi(self) -> Any:
        """The LMI that makes γ a bound on the cost for every w in its box."""
        problem, inputs = self._problem, self._inputs
        root = np.sqrt(problem.config.weight.acceleration)
        weighted = np.vstack([problem.sensitivity, root * np.eye(problem.size)])
        block, side, corner = self._box_terms()
        side = self._column(side - self._slope - problem.gram @ inputs)
        corner = self._column(corner - self._constant - 2 * self._slope @ inputs + self._gamma)
        effort = self._column(weighted @ inputs)
        zeros = np.zeros((problem.size, len(weighted)))
        blocks = [
            [block - problem.gram, side, zeros],
            [side.T, corner, effort.T],
            [zeros.T, effort, np.eye(len(weighted))],
        ]
        return self._cvxpy.bmat(blocks) >> 0

    def _limit_lmi(self, excess: Any, row: Array) -> Any:
        """The LMI that makes excess + row @ w <= 0 for every w in its box."""
        block, side, corner = self._box_terms()
        side = self._column(side - row / 2)
        return self._cvxpy.bmat([[block, side], [side.T, self._column(corner - excess)]]) >> 0

    @property
    def solver_time(self) -> float:
        """Seconds of the last solve that were spent inside the solver."""
        return float(self._program.solver_stats.solve_time)

    def solve(self, situation: Situation) -> Plan | None:
        """Return the optimum, or `None` if the program is infeasible."""
        problem = self._problem
        gaps = problem.coasting_gaps(situation)
        residual, constant = problem.residual(situation, gaps)
        lower, upper = problem.bounds(situation, gaps)
        self._slope.value = residual @ problem.sensitivity
        self._constant.value = residual @ residual + constant
        self._lower.value = lower[self._lower_rows]
        self._upper.value = upper[self._upper_rows]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                self._program.solve(solver=self._solver, **_OPTIONS[self._solver])
        except self._cvxpy.SolverError as error:
            raise PlanningError(str(error)) from None
        if self._inputs.value is None:
            return None
        return Plan.from_accelerations(
            situation.speed,
            self._inputs.value,
            problem.config.time_step,
            cost=float(self._gamma.value),
        )


class LmiPlanner:
    """Robust MPC through SCS. The eased problem is not the paper's, so it has no printed form."""

    def __init__(self, config: Config) -> None:
        self._eased = MpcPlanner(config)
        self._program = SemidefiniteProgram(self._eased.problem)
        self.steps = self._eased.steps

    def plan(self, situation: Situation) -> Plan:
        # SCS needs far longer to prove a program infeasible than to solve one, so the QP decides.
        fast = self._eased.plan(situation)
        if fast.eased:
            return fast
        plan = self._program.solve(situation)
        if plan is None:
            raise PlanningError("SCS found no solution")
        return plan
