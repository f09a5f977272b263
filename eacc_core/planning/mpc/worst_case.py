"""The exact minimum of the paper's bound γ on the worst-case cost, without an SDP solver.

With accelerations a, a residual s at the centre of the disturbance box, and its half-width r,

    J(a, w) = |s + Z(a + w)|² + W3 |a|²,   H = Z'Z,   b = Z's + Ha.

The dual of the cost LMI maximises tr(HX) + 2b'y over X ⪰ yy' with diag X = r². No entry of H is
negative and |X - yy'| <= tt' for t = sqrt(r² - y²), so X = yy' + tt' is optimal, and

    γ = max over |y| <= r of φ(y),   φ(y) = min over a of J(a, y) + t'Ht.

φ is concave, and each value is one QP with a fixed Hessian. Either t = 0, a vertex that
D = diag((Hy + b)/y) ⪰ H proves optimal, or t > 0, which Newton's method finds in the angles
(y, t) = r(cos θ, sin θ). There D = diag(Ht/t) ⪰ H, and with e = Hy + b - Dy the multiplier
D + diag|e|/r makes the LMI hold for γ = φ + 2Σ(r|e| - ey). That sum is the certificate.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from eacc_core.arrays import Array, least
from eacc_core.planning.qp import QuadraticProgram

#: The most steps of Newton's method in one solve.
_MAX_ITERATIONS = 60
#: The duality gap to stop at, over W3. Its root bounds the error of a: 1e-4 m/s².
_TOLERANCE = 1e-8


class Solution(NamedTuple):
    """A feasible point, and bounds on its objective less the constant |s|²."""

    point: Array
    upper_bound: float
    duality_gap: float


class WorstCase:
    """Minimises γ/2 plus any slack penalty over `program`, whose first variables are a."""

    def __init__(
        self, program: QuadraticProgram, gram: Array, radius: float, weight: float
    ) -> None:
        self._program = program
        self._gram = gram
        self._row_sums = np.abs(gram).sum(axis=1)
        self._size = len(gram)
        self._radius = radius
        self._tolerance = _TOLERANCE * weight
        #: The warm start: the last optimal vertex, or the angles θ if the optimum was no vertex.
        self._vertex = np.full(self._size, radius)
        self._angles: Array | None = None
        self._inverse = np.linalg.inv(program.hessian)
        self._coupling = self._inverse[:, : self._size] @ gram
        self._free_curvature = gram - gram @ self._coupling[: self._size]

    def solve(self, linear: Array) -> Solution | None:
        """Solve with the linear term of w = centre. `None` means that nothing is feasible."""
        if self._angles is not None:
            return self._newton(linear, self._angles)
        for _ in range(2):
            evaluated = self._evaluate(linear, self._vertex)
            if evaluated is None:
                return None
            point, _, slope, value = evaluated
            if self._proves(self._vertex, slope):
                return Solution(point, value, 0.0)
            self._vertex = np.copysign(self._vertex, slope.sum())
        return self._newton(linear, np.arccos(0.5 * np.sign(slope)))

    def _evaluate(self, linear: Array, guess: Array) -> tuple[Array, Array, Array, float] | None:
        """The QP's answer and multipliers for w = `guess`, with Hy + b and J - |s|² there."""
        size = self._size
        pull = self._gram.dot(guess)
        shifted = linear.copy()
        shifted[:size] += pull
        answer = self._program.solve(shifted)
        if answer is None:
            return None
        point, multipliers = answer
        own = shifted[:size]
        value = point.dot(self._program.hessian.dot(point)) + 2 * point.dot(shifted)
        value += 2 * guess.dot(own) - guess.dot(pull)
        return point, multipliers, own + self._gram.dot(point[:size]), float(value)

    def _proves(self, vertex: Array, slope: Array) -> bool:
        """Whether `vertex` is the worst w: D ⪰ H, where `slope` is Hy + b."""
        diagonal = slope / vertex
        # A dominant diagonal is enough, and is quicker to see.
        if least(diagonal - self._row_sums) >= 0:
            return True
        if diagonal.min() <= 0:
            return False
        difference = -self._gram
        difference.flat[:: self._size + 1] += diagonal
        return bool(lapack.dpotrf(difference, clean=False)[1] == 0)

    def _newton(self, linear: Array, angles: Array) -> Solution | None:
        """Ascend φ. Every iterate is feasible, so the best one is safe at the iteration limit."""
        self._angles = None
        radius = self._radius
        best: Solution | None = None
        # The last iterate that raised φ, and the step from it.
        base = angles
        base_value = -np.inf
        step = np.zeros_like(angles)
        for _ in range(_MAX_ITERATIONS):
            # `guess` is y, `spread` is t, `diagonal` is D and `error` is e.
            guess = radius * np.cos(angles)
            spread = radius * np.abs(np.sin(angles)) + 1e-150
            evaluated = self._evaluate(linear, guess)
            if evaluated is None:
                break
            point, multipliers, slope, value = evaluated
            pull = self._gram @ spread
            value += float(spread @ pull)
            diagonal = pull / spread
            error = slope - diagonal * guess
            gap = max(2 * float(radius * np.abs(error).sum() - error @ guess), 0.0)
            if best is None or gap < best.duality_gap:
                best = Solution(point, value + gap, gap)
            if gap <= self._tolerance:
                self._angles = np.clip(angles, 0.02, np.pi - 0.02)
                break
            if spread.max() < 0.1 * radius:
                # The iterate is near a vertex, which may be the optimum.
                vertex = np.copysign(radius, guess)
                at_vertex = self._evaluate(linear, vertex)
                if at_vertex is not None and self._proves(vertex, at_vertex[2]):
                    self._vertex = vertex
                    return Solution(at_vertex[0], at_vertex[3], 0.0)
            if value < base_value - 1e-12 * (1 + abs(value)):
                # φ fell, so backtrack.
                step = step / 3
            else:
                base, base_value = angles, value
                step = self._direction(guess, spread, diagonal, error, multipliers)
            # Reflect the angles into [0, π].
            angles = np.abs(base + step)
            angles = np.pi - np.abs(np.pi - angles)
        return best

    def _direction(
        self, guess: Array, spread: Array, diagonal: Array, error: Array, multipliers: Array
    ) -> Array:
        """Newton's step in θ. r|e| stands for ye, its value at the optimum, to stay definite."""
        curvature = self._free_curvature
        active = self._program.rows[multipliers != 0]
        if len(active):
            reach = active @ self._coupling
            normal = active @ self._inverse @ active.T
            normal.flat[:: len(active) + 1] *= 1 + 1e-10
            _, solved, failed = lapack.dposv(normal, reach)
            if not failed:
                curvature = curvature + reach.T @ solved
        matrix = self._gram * (-guess[:, None] * guess) - curvature * (spread[:, None] * spread)
        radius = self._radius
        matrix.flat[:: self._size + 1] += radius * (radius * diagonal * (1 + 1e-12) + np.abs(error))
        _, step, failed = lapack.dposv(matrix, -spread * error)
        if failed:
            step = -spread * error / np.diag(matrix)
        return np.asarray(step / max(np.abs(step).max(), 1.0))
