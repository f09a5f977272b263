"""The paper's optimal control problem, stacked over the horizon.

With a = u/m, for k = 1..N:

    v[k]   = v[0] + δt Σ(a + w)
    gap[k] = gap[0] + δt Σ(v_l - v)
    0 <= v[k] <= v_max,   s0 + Δt_min v[k] <= gap[k] <= s0 + Δt_max v[k]
    J = W1 Σ(v[k] - v̄)² + W2 (gap[N] - gap[0])² + W3 Σa²

The limits at k = 0 are left out: no input can change them.
"""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model.vehicle import acceleration_bounds
from eacc_core.planning import envelope
from eacc_core.planning.protocol import Situation
from eacc_core.planning.qp import UNBOUNDED


class Problem:
    """The fixed matrices, and the vectors that a situation gives.

    `rows` maps a + w to the change of v, gap - Δt_min v and gap - Δt_max v, a block of N each.
    `sensitivity` (Z) maps a + w to the change of the weighted residual.
    """

    def __init__(self, config: Config, disturbance: tuple[float, float]) -> None:
        self.config = config
        self.allowances = envelope.allowances(config)
        self.size = size = config.horizon
        self.disturbance = low, high = disturbance
        self.centre = (low + high) / 2
        self.radius = (high - low) / 2
        self.input_bounds = acceleration_bounds(config)
        self.times = config.time_step * np.arange(1, size + 1)

        # How many steps each input (a column) lies before each state (a row).
        age = np.subtract.outer(np.arange(size), np.arange(size))
        speed = np.where(age >= 0, config.time_step, 0.0)
        self._travel = config.time_step**2 * np.maximum(age, 0)
        gap = config.gap
        self.rows = np.vstack(
            [speed, -self._travel - gap.min_time * speed, -self._travel - gap.max_time * speed]
        )
        self._weights = np.sqrt([config.weight.speed] * size + [config.weight.gap])
        self.sensitivity = self._weights[:, None] * np.vstack([speed, -self._travel[-1]])
        self.gram = self.sensitivity.T @ self.sensitivity
        self.hessian = self.gram + config.weight.acceleration * np.eye(size)
        #: The residual's change when w stays at the centre of its box.
        self.drift = self.centre * self.sensitivity.sum(axis=1)

        self._unbounded = np.full(3 * size, UNBOUNDED)
        #: The least and greatest effect of w on each row. Each constraint's LMI reduces to this.
        self.open_tube = self._tube(self.rows)
        recent = age * config.time_step < envelope.FEEDBACK_TIME - 1e-9
        #: The same if feedback removes each w after `FEEDBACK_TIME`.
        self.feedback_tube = self._tube(self.rows * np.tile(recent, (3, 1)))
        # Brakes do not reverse the car, so an eased plan need not guard against that.
        self.feedback_tube[0][:size] = 0.0

    def _tube(self, rows: Array) -> tuple[Array, Array]:
        middle = self.centre * rows.sum(axis=1)
        width = self.radius * np.abs(rows).sum(axis=1)
        return middle - width, middle + width

    def coasting_gaps(self, situation: Situation) -> Array:
        """gap[1..N] with a + w = 0."""
        closing = situation.leader_speeds[: self.size] - situation.speed
        return np.add.accumulate(closing) * self.config.time_step + situation.gap

    def residual(self, situation: Situation, gaps: Array) -> tuple[Array, float]:
        """The weighted residual with a + w = 0, and the cost of k = 0."""
        error = situation.speed - situation.mean_speed
        residual = self._weights * error
        residual[-1] = self._weights[-1] * (gaps[-1] - situation.gap)
        return residual, self.config.weight.speed * error * error

    def bounds(self, situation: Situation, gaps: Array) -> tuple[Array, Array]:
        """The lower and upper bounds on `rows @ (a + w)`, given the `coasting_gaps`."""
        size = self.size
        speed = situation.speed
        gap = self.config.gap
        lower = -self._unbounded
        upper = self._unbounded.copy()
        lower[:size] = -speed
        upper[:size] = self.config.set_speed - speed
        least = gap.standstill + self.allowances.gap_margin + gap.min_time * speed
        lower[size : 2 * size] = least - gaps
        upper[2 * size :] = gap.standstill + gap.max_time * speed - gaps
        if situation.sight < gap.standstill + gap.max_time * self.config.set_speed:
            leader_speeds = situation.leader_speeds[1 : size + 1]
            upper[2 * size :] -= envelope.out_of_sight(
                self.config, gap.max_time, situation, leader_speeds, self.times
            )
        return lower, upper

    def ease(self, situation: Situation, lower: Array, upper: Array) -> None:
        """Widen tightened bounds in place, so that they ask for no harsh braking and no chase."""
        size = self.size
        speed = situation.speed
        if situation.relief is not None:
            lower[size : 2 * size] -= situation.relief[1 : size + 1]
        ceiling = envelope.speed_ceiling(speed, np.maximum(upper[:size] + speed, 0.0), self.times)
        upper[:size] = np.maximum(ceiling - speed, self.input_bounds[0] * self.times)
        fastest = envelope.catch_up_speeds(
            situation,
            situation.leader_speeds[1 : size + 1],
            ceiling,
            self.times,
            self.input_bounds[1],
        )
        upper[2 * size :] += np.maximum(
            envelope.resting_allowance(self.config.gap.max_time, speed + self.times / 4), 0
        )
        inputs = np.diff(fastest, prepend=speed) / self.config.time_step
        np.maximum(upper[2 * size :], self.rows[2 * size :] @ inputs, out=upper[2 * size :])
