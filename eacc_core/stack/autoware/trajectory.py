"""What the speeds of an Autoware trajectory say: the road ahead, or that the car is parking."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.inputs.road_checks import MAX_POINTS
from eacc_core.road import RoadAhead, StopLine

SOURCE = "autoware"
#: Autoware keeps to its own speeds. Ours are rounded up to a step, and to a creep, in m/s.
_STEP, _CREEP = 0.25, 2.0
#: A speed below this is a stop, in m/s.
_STANDING = 1e-3
#: Our line lies this far beyond Autoware's stop point, in m, so that Autoware places the car.
_BEYOND = 1.5
#: A trajectory that ends faster than this, in m/s, but for a last zero, ends at its horizon.
_ARRIVING = 3.0
#: The parking planner drives at 5 km/h, and ends within this many metres of its stop.
_PARKING_SPEED, _PARKING_TAIL = 1.6, 5.0
#: The car is not parking while it is faster than this, in m/s.
_PARKED_BELOW = 2.5


def first_stop(distances: Array, speeds: Array) -> int | None:
    """The index of the next stop point. There is none while Autoware holds the car."""
    here = _here(distances)
    stops = np.flatnonzero(speeds[here:] < _STANDING)
    return here + int(stops[0]) if len(stops) and stops[0] > 0 else None


def _here(distances: Array) -> int:
    """A stop point just behind the car still has its line ahead."""
    return max(int(distances.searchsorted(-_BEYOND, side="right")) - 1, 0)


def road_ahead(stamp: float, distances: Array, speeds: Array, receding: bool = False) -> RoadAhead:
    """`distances` run from the car's origin, to which the trajectory's points refer.

    Autoware plans to stop at the end of each trajectory. That is no stop if the end is `receding`.
    """
    if receding and (speeds[_here(distances) : -1] >= _STANDING).all():
        level = len(speeds) - int(np.append(np.diff(speeds)[::-1] >= 0, True).argmax())
        distances, speeds = distances[:level], speeds[:level]
    here = _here(distances)
    distances, speeds = distances[here:], speeds[here:]
    end = int(np.append(speeds < _STANDING, True).argmax())
    if end == 0:
        return RoadAhead(stamp, source=SOURCE)
    horizon = end == len(speeds) or (end == len(speeds) - 1 and speeds[end - 1] > _ARRIVING)
    lines = [] if horizon else [StopLine(float(distances[end]) + _BEYOND, "autoware's stop")]
    # The speeds rise from the car's present one at first, and that is no limit of the road's.
    top = int(np.append(np.diff(speeds[:end]) < 0, True).argmax())
    limits = np.maximum(np.ceil(speeds[top:end] / _STEP) * _STEP, _CREEP)
    starts = np.append(min(distances[0], 0.0), distances[top + 1 : end])
    changes = np.append(True, np.diff(limits) != 0)
    pairs = list(zip(starts[changes].tolist(), limits[changes].tolist(), strict=True))
    return RoadAhead(stamp, pairs[:MAX_POINTS], stop_lines=lines, source=SOURCE)


def is_parking(distances: Array, speeds: Array, own_speed: float) -> bool:
    """A car that creeps up to a stop in its lane has a trajectory that goes on beyond it."""
    moving = np.flatnonzero(np.abs(speeds) >= _STANDING)
    if not len(moving) or not abs(own_speed) < _PARKED_BELOW:
        return False
    tail = distances[-1] - distances[min(moving[-1] + 1, len(speeds) - 1)]
    return bool(
        speeds.min() < -_STANDING or (speeds.max() <= _PARKING_SPEED and tail < _PARKING_TAIL)
    )
