"""Solvers for a QP whose matrices are fixed and whose vectors change.

    minimise ½ x'Px + q'x   subject to   lower <= [x; Ax] <= upper

P is positive definite. Multipliers are non-zero exactly on the active rows.
"""

from __future__ import annotations

import importlib.util
from typing import Any

import numpy as np
import scipy.linalg

from eacc_core.arrays import Array, greatest
from eacc_core.errors import require

#: A bound of this size is no bound. It is finite, so that arithmetic on bounds gives no NaN.
UNBOUNDED = 1e20
#: An answer is refused if it breaks a bound by more than this, in the unit of that row.
_FEASIBILITY_TOLERANCE = 1e-5


class QuadraticProgram:
    """The matrices and the current bounds. Subclasses add a solver."""

    def __init__(self, hessian: Array, rows: Array) -> None:
        self.hessian = np.ascontiguousarray(hessian)
        self.rows = np.vstack([np.eye(len(hessian)), rows])
        self.upper = np.full(len(self.rows), UNBOUNDED)
        self.lower = -self.upper

    def solve(self, linear: Array) -> tuple[Array, Array] | None:
        """Return the minimiser and its multipliers under `lower` and `upper`, if there is one.

        Solvers have been known to call NaN solved, so each answer is checked here.
        """
        answer = self._solve(linear)
        if answer is not None:
            values = self.rows.dot(answer[0])
            above = greatest(values - self.upper)
            below = greatest(self.lower - values)
            if above <= _FEASIBILITY_TOLERANCE and below <= _FEASIBILITY_TOLERANCE:
                return answer
        self._drop_warm_start()
        return None

    def _solve(self, linear: Array) -> tuple[Array, Array] | None:
        raise NotImplementedError

    def _drop_warm_start(self) -> None:
        """Start the next solve cold, since a failed one may have spoilt the warm start."""


class _Daqp(QuadraticProgram):
    """A dual active-set method, warm started from the last active set."""

    def __init__(self, hessian: Array, rows: Array) -> None:
        super().__init__(hessian, rows)
        self._model = require("daqp", "solver `daqp`", "daqp").Model()
        self._inactive = np.zeros(len(self.rows), dtype=np.intc)
        self._cold = False
        general = np.array(rows, order="C")
        self._model.setup(
            self.hessian, np.zeros(len(hessian)), general, self.upper, self.lower, self._inactive
        )
        self._model.settings = {"primal_tol": 1e-9, "iter_limit": 20 * len(self.rows)}

    def _solve(self, linear: Array) -> tuple[Array, Array] | None:
        sense = np.zeros_like(self._inactive) if self._cold else None
        self._cold = False
        if self._model.update(f=linear, bupper=self.upper, blower=self.lower, sense=sense) < 0:
            return None
        point, _, status, details = self._model.solve()
        return (point, details["lam"]) if status > 0 else None

    def _drop_warm_start(self) -> None:
        self._cold = True


class _Nnls(QuadraticProgram):
    """Lawson and Hanson's reduction to non-negative least squares. It needs SciPy alone."""

    def __init__(self, hessian: Array, rows: Array) -> None:
        super().__init__(hessian, rows)
        self._whiten = scipy.linalg.inv(scipy.linalg.cholesky(hessian))
        whitened = self.rows @ self._whiten
        self._norms = np.tile(np.linalg.norm(whitened, axis=1), 2)
        self._normals = np.vstack([whitened, -whitened]) / self._norms[:, None]

    def _solve(self, linear: Array) -> tuple[Array, Array] | None:
        from scipy.optimize import nnls

        unconstrained = -self._whiten.T @ linear
        bounds = np.concatenate([self.lower, -self.upper])
        used = bounds > -UNBOUNDED / 2
        needed = (bounds / self._norms - self._normals @ unconstrained)[used]
        scale = max(needed.max(), 1.0)
        matrix = np.vstack([self._normals[used].T, needed / scale])
        target = np.append(np.zeros(len(unconstrained)), 1.0)
        try:
            weights, miss = nnls(matrix, target, maxiter=20 * len(bounds))
        except (RuntimeError, ValueError):
            return None
        if miss < 1e-7:
            return None
        residual = matrix @ weights - target
        multipliers = np.zeros(len(bounds))
        multipliers[used] = -scale * weights / residual[-1] / self._norms[used]
        at_lower, at_upper = np.split(multipliers, 2)
        return self._whiten @ (
            unconstrained - scale * residual[:-1] / residual[-1]
        ), at_upper - at_lower


class _Osqp(_Nnls):
    """ADMM, warm started. Where that stalls short of the optimum, an exact method takes over."""

    def __init__(self, hessian: Array, rows: Array) -> None:
        from scipy.sparse import csc_matrix

        super().__init__(hessian, rows)
        self._model: Any = require("osqp", "solver `osqp`", "'osqp>=1'").OSQP()
        self._model.setup(
            csc_matrix(np.triu(hessian)),
            np.zeros(len(hessian)),
            csc_matrix(self.rows),
            self.lower,
            self.upper,
            verbose=False,
            eps_abs=1e-9,
            eps_rel=1e-9,
            max_iter=4000,
            # By default ρ adapts on a timer, which makes runs unrepeatable.
            adaptive_rho_interval=50,
        )

    def _solve(self, linear: Array) -> tuple[Array, Array] | None:
        if not (self.lower <= self.upper).all():
            return None
        infinite = np.where(np.abs([self.lower, self.upper]) >= UNBOUNDED, np.inf, 1.0)
        self._model.update(q=linear, l=self.lower * infinite[0], u=self.upper * infinite[1])
        result = self._model.solve(raise_error=False)
        if result.info.status == "solved":
            return np.array(result.x), np.where(np.abs(result.y) > 1e-7, result.y, 0.0)
        self._drop_warm_start()
        return None if result.info.status == "primal infeasible" else super()._solve(linear)

    def _drop_warm_start(self) -> None:
        self._model.warm_start(x=np.zeros(len(self.hessian)), y=np.zeros(len(self.rows)))


def quadratic_program(solver: str, hessian: Array, rows: Array) -> QuadraticProgram:
    """Set up the named solver. `scs` only handles LMIs, so its QPs go to the default."""
    if solver in ("auto", "scs"):
        solver = "daqp" if importlib.util.find_spec("daqp") else "nnls"
    return {"daqp": _Daqp, "nnls": _Nnls, "osqp": _Osqp}[solver](hessian, rows)
