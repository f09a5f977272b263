"""A planner whose cost is battery energy, over a minute on a grid that coarsens with time.

Work that goes into speed or height is still there at the horizon's end, and is worth what it cost.
What remains is the work against the road, the losses, and friction braking. Those that depend on
speed are expanded about the last plan, so each step is one convex QP, in

    a       the acceleration over each cell
    brake   >= max(-F, 0), for the kink of the losses at zero force
    waste   >= max(-F - regeneration limit, 0), the friction braking
    slack   by which the gap leaves its window

Past the preview the leader is only a guess. There a cost draws the gap towards its maximum, which
leaves room to coast when the leader slows. Braking wastes far more than catching up does.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import scipy.linalg

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY, Config
from eacc_core.model.powertrain import Powertrain
from eacc_core.model.vehicle import acceleration_bounds, disturbance_bounds
from eacc_core.planning import envelope
from eacc_core.planning.energy_fit import EnergyFit
from eacc_core.planning.protocol import Plan, PlanningError, Situation
from eacc_core.planning.qp import UNBOUNDED, QuadraticProgram, quadratic_program

_CELLS = np.array([0.4, 0.6, 1, 1, 1.5, 1.5, 2, 2, 2, 2.5, 2.5, 3, 3, 3, 4, 4, 5, 6, 7, 8])
#: Friction braking is priced in this many cells. Later ones are too long for it.
_WASTE_CELLS = 10
#: Matrices are built for bands of speed, each this many times the one below.
_BAND_RATIO = 1.2
_SLOWEST_BAND = 3.0

# Weights of what is not energy, in J/kg. They were chosen once, on all the drives in
# docs/energy.md together.
_JERK_WEIGHT = 0.05
_ACCELERATION_WEIGHT = 0.2
#: On the gap's distance from its maximum, as a share of the window: each second, and at the end.
_ROOM_WEIGHT, _FINAL_ROOM_WEIGHT = 0.25, 100.0
#: That cost sets in over this many seconds past the preview.
_DOUBT_TIME = 15.0
_SLACK_WEIGHT = 30.0
#: A unit of slack is a metre beyond the maximum gap, but only this much short of the minimum.
_NEAR_SLACK = 0.15
#: Curvature beyond the road load's own, which keeps successive plans from overshooting.
_DAMPING = 3.0
#: The leader returns to its mean speed in these shares of its persistence. Dips are the shorter.
_RETURN_FROM_ABOVE, _RETURN_FROM_BELOW = 0.85, 0.5


@dataclass(frozen=True, eq=False)
class _Program:
    """A QP, and the weights that its Hessian was built with."""

    qp: QuadraticProgram
    square: Array
    curvature: Array
    room: Array


@dataclass(frozen=True, eq=False)
class _Guess:
    """The last plan, or a steady speed, in each cell. `cells` index the fit's tables."""

    speeds: Array
    accelerations: Array
    cells: npt.NDArray[np.intp]
    load: Array


class EcoPlanner:
    def __init__(self, config: Config, motor: Powertrain) -> None:
        self._config, self._fit = config, EnergyFit(motor, config.vehicle)
        self._ends = ends = np.cumsum(_CELLS)
        self._middles = ends - _CELLS / 2
        self.steps = math.ceil(ends[-1] / config.time_step)
        self._samples = config.time_step * np.arange(self.steps + 1)
        self._nodes = np.append(0.0, ends)
        #: Speed at each cell's end and middle, and distance at its end, from the accelerations.
        self._speed = np.tril(np.tile(_CELLS, (len(ends), 1)))
        self._mean = self._speed - np.diag(_CELLS / 2)
        self._travel = np.cumsum(self._mean * _CELLS[:, None], axis=0)
        window = config.gap
        self._near = -self._travel - window.min_time * self._speed
        self._far = -self._travel - window.max_time * self._speed
        self._jerk_weights = _JERK_WEIGHT / np.diff(
            self._middles, prepend=self._middles[0] - config.time_step
        )
        self._input_bounds = acceleration_bounds(config)

        # The tube: a disturbance builds up only until feedback removes it.
        acting = np.minimum(ends, envelope.FEEDBACK_TIME)
        slower, faster = disturbance_bounds(config)
        self._speed_limit = config.set_speed - faster * acting
        self._least = window.standstill + envelope.allowances(config).gap_margin
        self._least += faster * acting * (acting / 2 + window.min_time)
        self._far_tube = -slower * acting * (acting / 2 + window.max_time)
        self._program = functools.lru_cache(maxsize=48)(self._build)
        self._last: tuple[float, Array, Array] | None = None

    def _build(self, known_cells: int, band: int) -> _Program:
        size, fit, window = len(_CELLS), self._fit, self._config.gap
        speed = _BAND_RATIO**band
        here = fit.at(np.array([speed]))[0]
        square = _CELLS * fit.square[here]
        curvature = _CELLS * _DAMPING * (fit.steady_curvature[here] + 0.01)
        unknown = np.maximum(self._ends - self._nodes[known_cells], 0.0)
        width = (window.max_time - window.min_time) * (speed + _SLOWEST_BAND)
        room = _CELLS * _ROOM_WEIGHT * (1 - np.exp(-unknown / _DOUBT_TIME)) / width**2
        room[-1] += _FINAL_ROOM_WEIGHT / width**2
        change = np.eye(size) - np.eye(size, k=-1)
        motion = (
            2 * np.diag(square + _ACCELERATION_WEIGHT * _CELLS)
            + self._mean.T @ (curvature[:, None] * self._mean)
            + 2 * self._far.T @ (room[:, None] * self._far)
            + 2 * change.T @ (self._jerk_weights[:, None] * change)
        )
        slack = _SLACK_WEIGHT * _CELLS / (1 + self._ends) ** 2
        hessian = scipy.linalg.block_diag(
            motion, np.diag(np.concatenate([0.05 * _CELLS, 0.5 * _CELLS[:_WASTE_CELLS], slack]))
        )
        same, none = np.eye(size), np.zeros((size, size))
        few, no_waste = same[:_WASTE_CELLS], none[:, :_WASTE_CELLS]
        rows = np.block(
            [
                [self._speed, none, no_waste, none],
                [self._near, none, no_waste, _NEAR_SLACK * same],
                [self._far, none, no_waste, -same],
                [same, same, no_waste, none],
                [few, 0 * few, np.eye(_WASTE_CELLS), 0 * few],
            ]
        )
        program = quadratic_program(self._config.solver, hessian, rows)
        program.lower[:size], program.upper[:size] = self._input_bounds
        program.lower[size : 2 * size + _WASTE_CELLS] = 0.0
        return _Program(program, square, curvature, room)

    def _leader_travel(self, situation: Situation) -> Array:
        """Past the preview, the leader drifts back towards its mean speed."""
        speeds = situation.leader_speeds[: self.steps + 1]
        unknown = np.maximum(self._samples - situation.preview, 0.0)
        shares = np.where(speeds < situation.mean_speed, _RETURN_FROM_BELOW, _RETURN_FROM_ABOVE)
        returned = -(np.expm1(-unknown / (shares * situation.persistence)) ** 3)
        speeds = speeds + (situation.mean_speed - speeds) * returned
        travel = (np.add.accumulate(speeds) - (speeds + speeds[0]) / 2) * self._config.time_step
        return np.asarray(np.interp(self._ends, self._samples, travel))

    def _guess(self, situation: Situation) -> _Guess:
        speeds, accelerations = np.full(len(_CELLS), situation.speed), np.zeros(len(_CELLS))
        if self._last is not None and 0 <= situation.time - self._last[0] < 2:
            times = self._middles + (situation.time - self._last[0])
            speeds = np.interp(times, self._nodes, self._last[1])
            accelerations = np.interp(times, self._middles, self._last[2])
        cells = self._fit.at(speeds)
        return _Guess(
            speeds, accelerations, cells, self._fit.load[cells] + self._climb(situation, speeds)
        )

    def _climb(self, situation: Situation, speeds: Array) -> Array:
        """g sin θ in each cell. With no map, the present grade fades."""
        if situation.grade_ahead is None:
            return GRAVITY * math.sin(situation.grade) * np.exp(-self._middles / 20)
        places = (
            np.add.accumulate(speeds * _CELLS) - speeds * _CELLS / 2
        ) / situation.grade_spacing
        grades = np.interp(places, np.arange(len(situation.grade_ahead)), situation.grade_ahead)
        return np.asarray(GRAVITY * np.sin(grades))

    def _linear_cost(
        self, program: _Program, situation: Situation, gaps: Array, guess: _Guess
    ) -> Array:
        """The gradient of the true cost at the guess, less what the Hessian adds there."""
        fit, window, speed = self._fit, self._config.gap, situation.speed
        cell, force = guess.cells, guess.accelerations + guess.load
        drive, brake = fit.drive[cell], fit.brake[cell]
        by_speed = (
            fit.steady_slope[cell]
            + fit.drive_slope[cell] * np.maximum(force, 0.0)
            + fit.brake_slope[cell] * np.maximum(-force, 0.0)
            + drive * fit.load_slope[cell] * (force > 0)
            # The gap left at the end is worth what a metre costs at the mean speed.
            - fit.price_of_distance(situation.mean_speed)
        )
        motion = (_CELLS * by_speed + program.curvature * (speed - guess.speeds)) @ self._mean
        # The speed left at the end is also worth the losses of gaining it.
        motion += _CELLS * (drive - drive[-1] + 2 * fit.square[cell] * force)
        motion -= 2 * program.square * guess.accelerations
        motion += (
            2 * (program.room * (gaps - window.standstill - window.max_time * speed)) @ self._far
        )
        motion[0] -= 2 * self._jerk_weights[0] * situation.acceleration
        waste = np.maximum(_CELLS * (guess.speeds - brake), 0.0)[:_WASTE_CELLS]
        return np.concatenate([motion, _CELLS * (drive + brake), waste, np.zeros(len(_CELLS))])

    def _bounds(self, situation: Situation, gaps: Array, guess: _Guess) -> tuple[Array, Array]:
        """For the rows that `_build` stacks: speed, both gap limits, braking and waste."""
        window, speed, size = self._config.gap, situation.speed, len(_CELLS)
        ceiling = envelope.speed_ceiling(speed, self._speed_limit, self._ends)
        least = self._least + window.min_time * speed - gaps
        if situation.relief is not None:
            least -= np.interp(self._ends, self._samples, situation.relief[: self.steps + 1])
        spare = envelope.resting_allowance(self._config, guess.speeds)
        greatest = window.standstill + np.maximum(spare, -self._far_tube) + window.max_time * speed
        fastest = envelope.catch_up_speeds(speed, ceiling, self._ends, self._input_bounds[1])
        reachable = self._far @ (np.diff(fastest, prepend=speed) / _CELLS)
        regenerating = (guess.load + self._fit.regeneration[guess.cells])[:_WASTE_CELLS]
        free = np.full(size, UNBOUNDED)
        lower = [np.full(size, -speed), least, -free, -guess.load, -regenerating]
        upper = [
            ceiling - speed,
            free,
            np.maximum(greatest - gaps, reachable),
            free,
            free[:_WASTE_CELLS],
        ]
        return np.concatenate(lower), np.concatenate(upper)

    def plan(self, situation: Situation) -> Plan:
        size, speed = len(_CELLS), situation.speed
        band = round(math.log(max(speed, _SLOWEST_BAND), _BAND_RATIO))
        program = self._program(int(self._middles.searchsorted(situation.preview)), band)
        gaps = situation.gap + self._leader_travel(situation) - speed * self._ends
        guess = self._guess(situation)
        linear, qp = self._linear_cost(program, situation, gaps, guess), program.qp
        qp.lower[len(linear) :], qp.upper[len(linear) :] = self._bounds(situation, gaps, guess)
        answer = qp.solve(linear)
        if answer is None:
            self._last = None
            raise PlanningError("the QP solver failed")
        accelerations, slack = answer[0][:size], answer[0][-size]
        speeds = np.maximum(speed + np.append(0.0, self._speed @ accelerations), 0.0)
        self._last = situation.time, speeds, accelerations
        eased = situation.relief is not None or bool(slack > 0.5)
        return Plan(float(accelerations[0]), np.interp(self._samples, self._nodes, speeds), eased)
