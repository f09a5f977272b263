"""A reconstruction of the paper's space-domain robust MPC, as a baseline for simulation.

On cells of δs, with e = v²/2, forces over mass, and τ the time since the leader passed s + s0:

    e[k+1] = a e[k] + b (motor + friction - g f_r + w),   a = exp(-2 f_d δs/m)
    tube    d±[k+1] = ρ d±[k] + b w±
    late    ν² <= 2(e + d-),  ζ[k] (ν[k] + ν[k+1]) >= 2,  τL[k+1] = τL[k] + δs ζ[k] - ΔT[k]
    early   τE[k+1] = τE[k] + (the tangent of the cell's time, at e + d+) - ΔT[k]

with τL <= Δt_max and τE >= Δt_min, both soft. The cell's time is convex in e, so its tangent is a
true lower bound. ζ is none: its slack would be time that the car never waits.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np
import numpy.typing as npt
import scipy.sparse

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY, Config
from eacc_core.errors import require
from eacc_core.model.powertrain import Powertrain
from eacc_core.model.vehicle import disturbance_bounds, road_load
from eacc_core.planning.protocol import Plan, PlanningError, Situation

#: How far ahead the leader is predicted, in s.
_PREVIEW = 60.0
#: A stopped leader would never pass the next cell, so it is taken to roll on at this, in m/s.
_ROLL_ON_SPEED = 1.5
#: That applies below this speed, in m/s.
_ROLL_ON_BELOW = 0.25
#: The cost of a second outside the window, in J/kg.
_SLACK_PENALTY = 300.0
#: The blocks of variables, in order. `slow` is ν, `pace` is ζ, `late` is τL and `early` is τE. The
#: last two are the slacks of those.
_VARIABLES = ("e", "motor", "friction", "slow", "pace", "late", "early", "too_late", "too_early")


def fit_energy_per_metre(motor: Powertrain, config: Config) -> tuple[float, float]:
    """a1 and a2 of a1 F² + a2 F + a3, over the forces and speeds of ordinary driving."""
    reach = config.space.fit_range * config.vehicle.mass
    force, speed = np.meshgrid(
        np.linspace(-reach, reach, 41), np.linspace(0.2, 0.9, 15) * config.set_speed
    )
    force = np.maximum(force, -motor.regeneration_limit(speed))
    square, slope, _ = np.polyfit(
        force.ravel(), (motor.battery_power(force, speed) / speed).ravel(), 2
    )
    return max(float(square), 1e-9), float(slope)


class SpacePlanner:
    """One second-order cone program a step. It remembers where the leader has been."""

    def __init__(self, config: Config, motor: Powertrain) -> None:
        self._clarabel = require("clarabel", "the space-domain controller", "clarabel")
        self._config = config
        self.steps = round(_PREVIEW / config.time_step)
        self._size = size = config.horizon
        car = config.vehicle
        cell = config.space.cell
        self._distances = cell * np.arange(size + 1)
        #: a and b of the model.
        self._decay = math.exp(-2 * car.drag * cell / car.mass)
        self._gain = (1 - self._decay) * car.mass / (2 * car.drag) if car.drag else cell
        kept = min(config.space.tube_decay, self._decay)
        tube = self._gain * np.cumsum(kept ** np.arange(size))
        #: d- and d+ for each cell.
        self._below, self._above = (bound * tube for bound in disturbance_bounds(config))
        #: The force over mass that is kept for the feedback which holds the tube.
        self._reserve = (self._decay - kept) / self._gain * np.append(0.0, self._above[:-1])
        self._regeneration = min(
            float(motor.regeneration_limit(config.set_speed / 2)), car.max_force, -car.min_force
        )
        #: The leader's past times and positions.
        self._history: deque[tuple[float, float]] = deque(maxlen=self.steps)
        #: The last plan's positions, and e at each.
        self._previous: tuple[Array, Array] | None = None

        self._fixed_rows = self._build_rows()
        square, slope = fit_energy_per_metre(motor, config)
        hessian, self._linear = np.zeros((2, len(_VARIABLES) * size))
        terminal = config.space.terminal_weight / car.mass
        hessian[self._columns("motor")] = 2 * cell * square * car.mass
        hessian[self._columns("early")[-1]] = 2 * terminal
        self._hessian = scipy.sparse.diags(hessian, format="csc")
        self._linear[self._columns("motor")] = cell * slope
        self._linear[self._columns("e")[-1]] = -slope
        self._linear[self._columns("early")[-1]] = -2 * terminal * config.space.terminal_gap
        self._linear[np.append(self._columns("too_late"), self._columns("too_early"))] = (
            _SLACK_PENALTY
        )
        self._settings = self._clarabel.DefaultSettings()
        self._settings.verbose = self._settings.iterative_refinement_enable = False
        self._settings.tol_gap_abs = self._settings.tol_gap_rel = self._settings.tol_feas = 1e-6

    def _columns(self, name: str) -> npt.NDArray[np.intp]:
        """The indices of one block of variables."""
        return _VARIABLES.index(name) * self._size + np.arange(self._size)

    def _build_rows(self) -> scipy.sparse.coo_matrix:
        """The rows of A in `b - Ax ∈ K`, in the order that `_right_sides` gives b."""
        size = self._size
        identity = np.eye(size)
        before = np.eye(size, k=-1)

        def rows(**blocks: Array) -> Array:
            return np.hstack([blocks.get(name, np.zeros((size, size))) for name in _VARIABLES])

        def cones(*parts: Array) -> Array:
            return np.stack(parts, axis=1).reshape(3 * size, -1)

        push = -self._gain * identity
        both = identity + before
        blocks = [
            rows(early=identity - before),
            rows(e=identity - self._decay * before, motor=push, friction=push),
            rows(late=identity - before, pace=-self._config.space.cell * identity),
            rows(motor=identity),
            rows(motor=-identity),
            rows(friction=identity),
            rows(friction=-identity),
            rows(e=identity),
            rows(late=identity, too_late=-identity),
            rows(early=-identity, too_early=-identity),
            rows(too_late=-identity),
            rows(too_early=-identity),
            cones(rows(e=-identity), rows(e=-identity), rows(slow=-math.sqrt(2) * identity)),
            cones(rows(pace=-identity, slow=-both), rows(pace=-identity, slow=both), rows()),
        ]
        return scipy.sparse.coo_matrix(np.vstack(blocks))

    def _right_sides(self, speed: float, lateness: float, passing: Array, early: Array) -> Array:
        """b, for the present `lateness` τ, the ΔT in `passing`, and the constants of `_tangent`."""
        config = self._config
        car = config.vehicle
        size = self._size
        first = np.eye(size)[0]
        ones = np.ones(size)
        zeros = np.zeros(size)
        fastest = np.maximum(
            config.set_speed**2 / 2 - self._above, speed**2 / 2 - self._distances[1:]
        )
        parts = [
            early - passing + lateness * first,
            self._decay * speed**2 / 2 * first - self._gain * GRAVITY * car.rolling,
            lateness * first - passing,
            car.max_force / car.mass - self._reserve,
            self._regeneration / car.mass - self._reserve,
            zeros,
            (-car.min_force - self._regeneration) / car.mass * ones,
            fastest,
            config.gap.max_time * ones,
            -config.gap.min_time * ones,
            zeros,
            zeros,
            np.column_stack([self._below + 1, self._below - 1, zeros]).ravel(),
            np.column_stack([speed * first, -speed * first, math.sqrt(8) * ones]).ravel(),
        ]
        return np.concatenate(parts)

    def _passing_times(self, situation: Situation) -> Array:
        """When the leader's rear is s0 beyond each node, in seconds from now."""
        step = self._config.time_step
        here = situation.position + situation.gap
        while self._history and (
            self._history[-1][0] >= situation.time or self._history[-1][1] >= here
        ):
            self._history.pop()
        self._history.append((situation.time, here))
        speeds = situation.leader_speeds
        speeds = np.where(speeds < _ROLL_ON_BELOW, _ROLL_ON_SPEED, speeds)
        past_times, past_positions = np.array(self._history).T
        times = np.append(past_times - situation.time, step * np.arange(1, len(speeds) + 1))
        positions = np.append(past_positions, here + step * np.cumsum(speeds))
        # Beyond both ends it keeps the speed that it has there.
        first = (positions[1] - positions[0]) / (times[1] - times[0])
        times = np.concatenate([[times[0] - 1e4], times, [times[-1] + 1e4]])
        positions = np.concatenate(
            [[positions[0] - 1e4 * first], positions, [positions[-1] + 1e4 * speeds[-1]]]
        )
        nodes = situation.position + self._config.gap.standstill + self._distances
        return np.asarray(np.interp(nodes, positions, times))

    def _tangent(self, situation: Situation) -> tuple[Array, Array, Array]:
        """Each cell's time at the last plan: its slopes in e at both ends, and the constant."""
        start = situation.speed**2 / 2
        guess = np.full(self._size + 1, max(start, 2.0))
        if self._previous:
            guess = np.interp(situation.position + self._distances, *self._previous)
        fast = np.append(start, np.maximum(guess[1:], 0.5) + self._above)
        speeds = np.sqrt(2 * fast)
        total = speeds[:-1] + speeds[1:]
        times = 2 * self._config.space.cell / total
        exits = -times / total / speeds[1:]
        entries = np.append(0.0, (-times / total)[1:] / speeds[1:-1])
        nominal = fast - np.append(0.0, self._above)
        return entries, exits, times - entries * nominal[:-1] - exits * nominal[1:]

    def _solve(self, situation: Situation) -> dict[str, Array]:
        """The optimal values of each block of variables. Raises `PlanningError` with none."""
        size = self._size
        clarabel = self._clarabel
        passing = self._passing_times(situation)
        entries, exits, constant = self._tangent(situation)
        # The tangent's slopes complete the first block of rows.
        fixed = self._fixed_rows
        cells = np.arange(size)
        values = np.concatenate([fixed.data, -exits, -entries[1:]])
        rows = np.concatenate([fixed.row, cells, cells[1:]])
        columns = np.concatenate([fixed.col, self._columns("e"), self._columns("e")[:-1]])
        cones = [clarabel.ZeroConeT(3 * size), clarabel.NonnegativeConeT(9 * size)]
        solution = clarabel.DefaultSolver(
            self._hessian,
            self._linear,
            scipy.sparse.csc_matrix((values, (rows, columns)), shape=fixed.shape),
            self._right_sides(situation.speed, -passing[0], np.diff(passing), constant),
            cones + [clarabel.SecondOrderConeT(3)] * (2 * size),
            self._settings,
        ).solve()
        if "Solved" not in str(solution.status):
            self._previous = None
            raise PlanningError(f"Clarabel ended with {solution.status}")
        return dict(zip(_VARIABLES, np.reshape(solution.x, (-1, size)), strict=True))

    def plan(self, situation: Situation) -> Plan:
        """Return the optimal plan, resampled in time, or raise `PlanningError`."""
        config = self._config
        answer = self._solve(situation)
        energies = np.append(situation.speed**2 / 2, np.maximum(answer["e"], 0.0))
        self._previous = situation.position + self._distances, energies
        speeds = np.sqrt(2 * energies)
        times = np.append(0.0, np.cumsum(2 * config.space.cell / (speeds[:-1] + speeds[1:])))
        load = road_load(config.vehicle, situation.speed) / config.vehicle.mass
        return Plan(
            float(answer["motor"][0] + answer["friction"][0]) - load,
            np.interp(np.arange(0, min(times[-1], _PREVIEW), config.time_step), times, speeds),
            eased=bool(max(answer["too_late"].max(), answer["too_early"].max()) > 1e-3),
        )
