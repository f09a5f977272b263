"""The eco planner's QP: its time grid, its weights and its matrices.

`build` states the cost and the constraints. Energies and forces are per kilogram of the car, and
the weights make each other term a J/kg too.
docs/explanation/method.md says what they were tuned on.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model.vehicle import acceleration_bounds
from eacc_core.planning import clearance
from eacc_core.planning.eco.energy_fit import EnergyFit
from eacc_core.planning.qp import QuadraticProgram, quadratic_program

#: The length of each cell of the horizon, in s. They grow, since the far future needs less detail.
CELLS = np.array([0.4, 0.6, 1, 1, 1.5, 1.5, 2, 2, 2, 2.5, 2.5, 3, 3, 3, 4, 4, 5, 6, 7, 8])
#: The time at which each cell ends, in s.
ENDS = np.cumsum(CELLS)
#: The times of all the cells' boundaries, from zero, in s.
NODES = np.append(0.0, ENDS)
#: The time of each cell's middle, in s.
MIDDLES = ENDS - CELLS / 2
#: Maps the accelerations to the change of speed by each cell's end.
SPEED = np.tril(np.tile(CELLS, (len(CELLS), 1)))
#: Maps them to the change of speed by each cell's middle.
MEAN_SPEED = SPEED - np.diag(CELLS / 2)
#: Maps them to the distance by each cell's end, beyond that of a constant speed.
TRAVEL = np.cumsum(MEAN_SPEED * CELLS[:, None], axis=0)
#: Friction braking and the safe distance have rows in this many cells. Later ones are too long.
EARLY_CELLS = 10
#: Matrices are built for bands of speed, each this many times as fast as the one below.
_BAND_RATIO = 1.2
#: Every lower speed shares the band of this one, in m/s.
_SLOWEST_BAND = 3.0

#: The weight on jerk squared, for each second.
_JERK_WEIGHT = 0.05
#: The weight on acceleration squared, for each second.
_ACCELERATION_WEIGHT = 0.2
#: The weight on the gap's squared distance from its maximum, in windows, for each second.
_ROOM_WEIGHT = 0.25
#: The further weight on that distance at the horizon's end.
_FINAL_ROOM_WEIGHT = 100.0
#: The cost on room sets in past the preview, with this time constant in s.
_ROOM_ONSET_TIME = 15.0
#: A window this narrow, in s, cannot hold the leader's small changes of speed. With no preview the
#: car then absorbs them: it drives more smoothly, and lets the maximum gap give way.
_NARROW_WINDOW = 2.0
#: A window this wide, in s, can hold them.
_WIDE_WINDOW = 5.0
#: Following those changes costs more with speed squared. The next two hold at this speed, in m/s.
_ABSORBING_SPEED = 20.0
#: While absorbing, the weight on jerk grows by this multiple of itself.
_ABSORBING_JERK = 40.0
#: While absorbing, the weight on room grows by this multiple of itself.
_ABSORBING_ROOM = 3.0
#: The weight on slack squared, for each second. It falls with the square of the time ahead.
_SLACK_WEIGHT = 30.0
#: A unit of slack allows this many metres less than the minimum gap.
_MIN_GAP_SLACK = 0.15
#: It allows this many metres less than the safe distance.
_SAFE_DISTANCE_SLACK = 5.0
#: It allows a metre more than the maximum gap, and while absorbing this many seconds of travel too.
_MAX_GAP_SLACK_TIME = 3.0
#: In town the window is at most this wide, in s. A longer gap loses greens, for those behind too.
_TOWN_WINDOW = 0.5
#: The curvature in speed is this many times the road load's, so successive plans do not overshoot.
_DAMPING = 3.0
#: Curvature that is added to the road load's, which vanishes at a crawl, in 1/s.
_LEAST_CURVATURE = 0.01
#: The weight on braking squared. It only keeps the Hessian positive definite.
_BRAKE_WEIGHT = 0.05
#: The weight on friction braking squared, for the same purpose.
_FRICTION_WEIGHT = 0.5


class Shape(NamedTuple):
    """What the matrices depend on. The planner keeps one `Program` for each shape."""

    #: From `speed_band`.
    band: int
    #: The cells that the leader's plan covers, or `None` with no leader.
    known_cells: int | None
    has_road: bool
    in_town: bool


class Rows(NamedTuple):
    """For each block of the QP's constraints: its matrix, or its lower and upper bounds."""

    speed: Any
    min_gap: Any
    max_gap: Any
    safe_distance: Any
    brake: Any
    friction: Any
    #: On the distance covered, to cross signals on green. These have no rows without a road.
    least_travel: Any
    most_travel: Any


class Weights(NamedTuple):
    """The weights of the cost's quadratic terms in the motion, for each cell. See `build`."""

    #: T·q₀, on the acceleration's distance from the guess.
    square: Array
    #: T·c, on the speed's distance from the guess.
    curvature: Array
    #: R, on the gap's distance from its maximum.
    room: Array
    #: K, on the change of acceleration.
    jerk: Array


@dataclass(frozen=True, eq=False)
class Program:
    """A QP, and what it was built with."""

    qp: QuadraticProgram
    #: The speed of its band, in m/s.
    speed: float
    #: The greatest time gap in s, and its `gap_rows`.
    max_time: float
    max_gap_rows: Array
    weights: Weights


def speed_band(speed: float) -> int:
    """The number n of the band that `speed` is in. Its own speed is `_BAND_RATIO` to the n."""
    return round(math.log(max(speed, _SLOWEST_BAND), _BAND_RATIO))


def narrowness(config: Config) -> float:
    """How narrow the gap's window is, from 0 for a wide one to 1."""
    width = config.gap.max_time - config.gap.min_time
    return float(np.interp(width, (_NARROW_WINDOW, _WIDE_WINDOW), (1, 0)))


def gap_rows(time_gap: float) -> Array:
    """Maps the accelerations to the change of gap - `time_gap`·v by each cell's end."""
    return -TRAVEL - time_gap * SPEED


def build(config: Config, fit: EnergyFit, shape: Shape) -> Program:
    """Set up the QP's Hessian and rows. The planner gives its linear term and bounds at each step.

    Each cell k, of length T and ending at time t, has these variables:

        a   the acceleration, which with the load of road and slope takes a force F = a + load
        b   >= max(-F, 0), the braking, for the kink of the losses at zero force
        f   >= max(-F - regeneration limit, 0), the friction braking, in the early cells only
        s   the slack by which the gap leaves its window, or the car misses its time at a signal

    With v the cell's mean speed, and a hat for the guess from the last plan, the cost is

        J = Σ T [(P' - price) v + ½ c (v - v̂)²]                      road load and idle loss
          + Σ T [(drive - drive[N] + 2 square F̂) a + q₀ (a - â)²]    losses of the force
          + Σ T [(drive + brake) b + max(v̂ - brake, 0) f]            losses of braking
          + Σ R (gap - aim)²                                         room to coast
          + Σ [K (a - a[k-1])² + T W_a a²]                           comfort
          + Σ ½ T [W_s s² / (1 + t)² + W_b b² + W_f f²]              slack, and definiteness

    `drive`, `brake` and `square` are the losses of `EnergyFit` at v̂, and q₀ is `square` at the
    band's speed. P' is the slope in speed of the power against the road and of the losses, c is a
    damped curvature of it, and `price` is the worth of a metre. The last cell's `drive[N]` credits
    the speed that is left at the end. The later cells take f as a fixed share of b. `aim` is the
    maximum gap, as far as the car can see and reach it. Before the first cell, a is the last
    command. `_weights` gives c, R and K, and the W are this module's constants.

    The constraints are the bounds on a and on the speed, and these soft ones at each cell's end:

        minimum gap - `_MIN_GAP_SLACK` s <= gap <= maximum gap + (a metre or more) s
        safe distance - `_SAFE_DISTANCE_SLACK` s <= gap      in the early cells
        least travel - s <= travel <= most travel + s        with a road
    """
    speed = _BAND_RATIO**shape.band
    max_time = config.gap.max_time
    if shape.in_town:
        max_time = min(max_time, config.gap.min_time + _TOWN_WINDOW)
    max_gap_rows = gap_rows(max_time)
    weights = _weights(config, fit, shape, speed, max_time)
    rows = _rows(config, shape, speed, max_gap_rows)
    qp = quadratic_program(config.solver, _hessian(weights, max_gap_rows), np.vstack(rows))
    size = len(CELLS)
    qp.lower[:size], qp.upper[:size] = acceleration_bounds(config)
    # Braking and friction braking are never negative.
    qp.lower[size : 2 * size + EARLY_CELLS] = 0.0
    return Program(qp, speed, max_time, max_gap_rows, weights)


def _absorbing(config: Config, shape: Shape) -> float:
    """How far the car absorbs the leader's small changes of speed, from 0 to 1."""
    has_leader_without_preview = shape.known_cells == 0
    return narrowness(config) if has_leader_without_preview and not shape.in_town else 0.0


def _weights(
    config: Config, fit: EnergyFit, shape: Shape, speed: float, max_time: float
) -> Weights:
    """The weights at a band's `speed`, for a greatest time gap of `max_time`."""
    index = fit.at(np.array([speed]))[0]
    absorbing = _absorbing(config, shape) * (speed / _ABSORBING_SPEED) ** 2

    window_metres = (max_time - config.gap.min_time) * (speed + _SLOWEST_BAND)
    known_cells = len(CELLS) if shape.known_cells is None else shape.known_cells
    onset = -np.expm1(-np.maximum(ENDS - NODES[known_cells], 0.0) / _ROOM_ONSET_TIME)
    room = CELLS * _ROOM_WEIGHT * (1 + _ABSORBING_ROOM * absorbing) * onset / window_metres**2
    if shape.known_cells is not None:
        room[-1] += _FINAL_ROOM_WEIGHT / window_metres**2

    spacing = np.diff(MIDDLES, prepend=MIDDLES[0] - config.time_step)
    return Weights(
        square=CELLS * fit.square[index],
        curvature=CELLS * _DAMPING * (fit.steady_curvature[index] + _LEAST_CURVATURE),
        room=room,
        jerk=_JERK_WEIGHT * (1 + _ABSORBING_JERK * absorbing) / spacing,
    )


def _hessian(weights: Weights, max_gap_rows: Array) -> Array:
    """The cost's Hessian, for the variables in the order a, b, f, s."""
    change = np.eye(len(CELLS)) - np.eye(len(CELLS), k=-1)
    motion = (
        2 * np.diag(weights.square + _ACCELERATION_WEIGHT * CELLS)
        + MEAN_SPEED.T @ (weights.curvature[:, None] * MEAN_SPEED)
        + 2 * max_gap_rows.T @ (weights.room[:, None] * max_gap_rows)
        + 2 * change.T @ (weights.jerk[:, None] * change)
    )
    brake = _BRAKE_WEIGHT * CELLS
    friction = _FRICTION_WEIGHT * CELLS[:EARLY_CELLS]
    slack = _SLACK_WEIGHT * CELLS / (1 + ENDS) ** 2
    others = np.diag(np.concatenate([brake, friction, slack]))
    return np.asarray(scipy.linalg.block_diag(motion, others))


def _rows(config: Config, shape: Shape, speed: float, max_gap_rows: Array) -> Rows:
    """The matrices of the constraints."""
    identity = np.eye(len(CELLS))

    def block(
        motion: Array, brake: float = 0.0, friction: float = 0.0, slack: float = 0.0
    ) -> Array:
        early = identity[:, :EARLY_CELLS]
        return np.hstack([motion, brake * identity, friction * early, slack * identity])

    max_gap_slack = 1 + _absorbing(config, shape) * _MAX_GAP_SLACK_TIME * speed
    safe_distance_rows = gap_rows(clearance.slope(config, speed))
    travel_cells = len(CELLS) if shape.has_road else 0
    return Rows(
        speed=block(SPEED),
        min_gap=block(gap_rows(config.gap.min_time), slack=_MIN_GAP_SLACK),
        max_gap=block(max_gap_rows, slack=-max_gap_slack),
        safe_distance=block(safe_distance_rows, slack=_SAFE_DISTANCE_SLACK)[:EARLY_CELLS],
        brake=block(identity, brake=1.0),
        friction=block(identity, friction=1.0)[:EARLY_CELLS],
        least_travel=block(TRAVEL, slack=1.0)[:travel_cells],
        most_travel=block(TRAVEL, slack=-1.0)[:travel_cells],
    )
