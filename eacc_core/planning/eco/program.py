"""The eco planner's QP: its grid, its weights and its matrices. The variables are

    a       the acceleration over each cell
    brake   >= max(-F, 0), for the kink of the losses at zero force
    waste   >= max(-F - regeneration limit, 0), the friction braking
    slack   by which the gap leaves its window, or the car misses its time at a signal

The weights of what is not energy are in J/kg. docs/method.md says what they were tuned on.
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

CELLS = np.array([0.4, 0.6, 1, 1, 1.5, 1.5, 2, 2, 2, 2.5, 2.5, 3, 3, 3, 4, 4, 5, 6, 7, 8])
ENDS = np.cumsum(CELLS)
NODES, MIDDLES = np.append(0.0, ENDS), ENDS - CELLS / 2
#: Speed at each cell's end and middle, and distance at its end, from the accelerations.
SPEED = np.tril(np.tile(CELLS, (len(CELLS), 1)))
MEAN_SPEED = SPEED - np.diag(CELLS / 2)
TRAVEL = np.cumsum(MEAN_SPEED * CELLS[:, None], axis=0)
#: Friction braking and the safe distance count in this many cells. Later ones are too long.
EARLY = 10
#: Matrices are built for bands of speed, each this many times the one below, from this in m/s.
_BAND_RATIO, _SLOWEST_BAND = 1.2, 3.0

_JERK_WEIGHT = 0.05
_ACCELERATION_WEIGHT = 0.2
#: On the gap's distance from its maximum, as a share of the window: each second, and at the end.
_ROOM_WEIGHT, _FINAL_ROOM_WEIGHT = 0.25, 100.0
#: That cost sets in over this many seconds past the preview.
_DOUBT_TIME = 15.0
#: A window that is this narrow, in s, cannot hold the leader's small changes. One this wide can.
_NARROW, _WIDE = 2.0, 5.0
#: With no preview the car then absorbs them. Following them costs more the faster it goes, so at
#: this speed in m/s the weights on jerk and room are this many times greater, by its square.
_BLIND_SPEED, _BLIND_JERK, _BLIND_ROOM = 20.0, 40.0, 3.0
_SLACK_WEIGHT = 30.0
#: A unit of slack is this many metres short of the minimum gap, or of the safe distance,
_NEAR_SLACK, _CLEAR_SLACK = 0.15, 5.0
#: or a metre beyond the maximum gap, and when absorbing also what the car covers in this time.
_FAR_SLACK_TIME = 3.0
#: In town the window is at most this wide, in s. A longer gap loses greens, for those behind too.
_TOWN_WINDOW = 0.5
#: Curvature beyond the road load's own, which keeps successive plans from overshooting,
_DAMPING = 3.0
#: and the least of it, for a crawl, in 1/s.
_LEAST_CURVATURE = 0.01
#: These only keep the Hessian positive definite.
_BRAKE_WEIGHT, _WASTE_WEIGHT = 0.05, 0.5


class Shape(NamedTuple):
    """What the matrices depend on."""

    band: int
    #: The cells that the leader's plan covers, or `None` with no leader.
    known_cells: int | None
    road: bool
    town: bool


class Rows(NamedTuple):
    """For each block of the QP's rows: its matrix, or its lower and upper bounds."""

    speed: Any
    near: Any
    far: Any
    clear: Any
    brake: Any
    waste: Any
    #: On the distance covered. These have no rows unless there is a road.
    nearest: Any
    furthest: Any


@dataclass(frozen=True, eq=False)
class Program:
    """A QP, and what it was built with: a speed, the maximum gap and its rows, and weights."""

    qp: QuadraticProgram
    speed: float
    max_time: float
    far: Array
    square: Array
    curvature: Array
    room: Array
    jerk: Array


def speed_band(speed: float) -> int:
    return round(math.log(max(speed, _SLOWEST_BAND), _BAND_RATIO))


def narrowness(config: Config) -> float:
    return float(np.interp(config.gap.max_time - config.gap.min_time, (_NARROW, _WIDE), (1, 0)))


def gap_rows(time_gap: float) -> Array:
    """From the accelerations to the change of gap - `time_gap` v."""
    return -TRAVEL - time_gap * SPEED


def build(config: Config, fit: EnergyFit, shape: Shape) -> Program:
    size, window, speed = len(CELLS), config.gap, _BAND_RATIO**shape.band
    max_time = (
        min(window.max_time, window.min_time + _TOWN_WINDOW) if shape.town else window.max_time
    )
    here, far = fit.at(np.array([speed]))[0], gap_rows(max_time)
    known_cells = len(CELLS) if shape.known_cells is None else shape.known_cells
    absorbing = 0.0 if known_cells or shape.town else narrowness(config)
    blind = absorbing * (speed / _BLIND_SPEED) ** 2
    square = CELLS * fit.square[here]
    curvature = CELLS * _DAMPING * (fit.steady_curvature[here] + _LEAST_CURVATURE)
    width = (max_time - window.min_time) * (speed + _SLOWEST_BAND)
    doubt = -np.expm1(-np.maximum(ENDS - NODES[known_cells], 0.0) / _DOUBT_TIME)
    room = CELLS * _ROOM_WEIGHT * (1 + _BLIND_ROOM * blind) * doubt / width**2
    room[-1] += (shape.known_cells is not None) * _FINAL_ROOM_WEIGHT / width**2
    spacing = np.diff(MIDDLES, prepend=MIDDLES[0] - config.time_step)
    jerk = _JERK_WEIGHT * (1 + _BLIND_JERK * blind) / spacing
    change = np.eye(size) - np.eye(size, k=-1)
    motion = (
        2 * np.diag(square + _ACCELERATION_WEIGHT * CELLS)
        + MEAN_SPEED.T @ (curvature[:, None] * MEAN_SPEED)
        + 2 * far.T @ (room[:, None] * far)
        + 2 * change.T @ (jerk[:, None] * change)
    )
    slack = _SLACK_WEIGHT * CELLS / (1 + ENDS) ** 2
    others = np.concatenate([_BRAKE_WEIGHT * CELLS, _WASTE_WEIGHT * CELLS[:EARLY], slack])
    rows = _rows(config, speed, far, 1 + absorbing * _FAR_SLACK_TIME * speed, shape.road)
    hessian = scipy.linalg.block_diag(motion, np.diag(others))
    program = quadratic_program(config.solver, hessian, np.vstack(rows))
    program.lower[:size], program.upper[:size] = acceleration_bounds(config)
    program.lower[size : 2 * size + EARLY] = 0.0
    return Program(program, speed, max_time, far, square, curvature, room, jerk)


def _rows(config: Config, speed: float, far: Array, far_slack: float, road: bool) -> Rows:
    same = np.eye(len(CELLS))

    def block(motion: Array, brake: float = 0.0, waste: float = 0.0, slack: float = 0.0) -> Array:
        return np.hstack([motion, brake * same, waste * same[:, :EARLY], slack * same])

    return Rows(
        speed=block(SPEED),
        near=block(gap_rows(config.gap.min_time), slack=_NEAR_SLACK),
        far=block(far, slack=-far_slack),
        clear=block(gap_rows(clearance.slope(config, speed)), slack=_CLEAR_SLACK)[:EARLY],
        brake=block(same, brake=1.0),
        waste=block(same, waste=1.0)[:EARLY],
        nearest=block(TRAVEL, slack=1.0)[: road * len(CELLS)],
        furthest=block(TRAVEL, slack=-1.0)[: road * len(CELLS)],
    )
