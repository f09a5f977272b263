"""What the speeds of an Autoware trajectory say: the road ahead, or that the car is parking."""

from __future__ import annotations

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.inputs.road_checks import MAX_POINTS
from eacc_core.road import RoadAhead, StopLine

#: The `source` of the road.
SOURCE = "autoware"
#: Our speed limits are rounded up to this step, in m/s, since Autoware keeps to its own speeds.
_LIMIT_STEP = 0.25
#: For the same reason none is lower than this, in m/s.
_LEAST_LIMIT = 2.0
#: A point of the trajectory with a speed below this, in m/s, is a stop point.
_STOP_POINT_SPEED = 1e-3
#: Our line lies this far beyond Autoware's stop point, in m, so that Autoware places the car.
_LINE_OFFSET = 1.5
#: A trajectory that ends faster than this, in m/s, but for a last zero, ends at its horizon.
_ARRIVAL_SPEED = 3.0
#: A parking trajectory is no faster than this, in m/s. The parking planner drives at 5 km/h.
_PARKING_PLAN_SPEED = 1.6
#: It ends within this distance of its stop, in m.
_PARKING_TAIL = 5.0
#: The car is not parking while it is faster than this, in m/s.
_PARKING_CAR_SPEED = 2.5


def first_stop(distances: Array, speeds: Array) -> int | None:
    """The index of the next stop point. There is none while Autoware holds the car."""
    here = _here(distances)
    stops = np.flatnonzero(speeds[here:] < _STOP_POINT_SPEED)
    return here + int(stops[0]) if len(stops) and stops[0] > 0 else None


def _here(distances: Array) -> int:
    """The index of the car's point. A stop point just behind the car still has its line ahead."""
    return max(int(distances.searchsorted(-_LINE_OFFSET, side="right")) - 1, 0)


def _first_true(mask: npt.NDArray[np.bool_]) -> int:
    """Its index, or the length if there is none."""
    return int(np.append(mask, True).argmax())


def road_ahead(stamp: float, distances: Array, speeds: Array, receding: bool = False) -> RoadAhead:
    """A trajectory's speeds as speed limits, and its first stop as a stop line.

    `distances` run from the car's origin, to which the trajectory's points refer. Autoware plans to
    stop at the end of each trajectory. That is no stop if the end is `receding`.
    """
    if receding and (speeds[_here(distances) : -1] >= _STOP_POINT_SPEED).all():
        # Leave out the final slowing.
        count = len(speeds) - _first_true(np.diff(speeds)[::-1] >= 0)
        distances, speeds = distances[:count], speeds[:count]
    here = _here(distances)
    distances, speeds = distances[here:], speeds[here:]
    end = _first_true(speeds < _STOP_POINT_SPEED)
    if end == 0:
        return RoadAhead(stamp, source=SOURCE)
    is_horizon = end == len(speeds) or (end == len(speeds) - 1 and speeds[end - 1] > _ARRIVAL_SPEED)
    lines = (
        [] if is_horizon else [StopLine(float(distances[end]) + _LINE_OFFSET, "autoware's stop")]
    )
    limits = _speed_limits(distances[:end], speeds[:end])
    return RoadAhead(stamp, limits[:MAX_POINTS], stop_lines=lines, source=SOURCE)


def _speed_limits(distances: Array, speeds: Array) -> list[tuple[float, float]]:
    """The distance at which each limit starts, and its speed."""
    # The speeds rise from the car's present one at first, and that is no limit of the road's.
    top = _first_true(np.diff(speeds) < 0)
    limits = np.maximum(np.ceil(speeds[top:] / _LIMIT_STEP) * _LIMIT_STEP, _LEAST_LIMIT)
    starts = np.append(min(distances[0], 0.0), distances[top + 1 :])
    changes = np.append(True, np.diff(limits) != 0)
    return list(zip(starts[changes].tolist(), limits[changes].tolist(), strict=True))


def is_parking(distances: Array, speeds: Array, own_speed: float) -> bool:
    """Whether the trajectory reverses, or is slow and ends at its stop.

    A car that creeps up to a stop in its lane has a trajectory that goes on beyond it.
    """
    moving = np.flatnonzero(np.abs(speeds) >= _STOP_POINT_SPEED)
    if not len(moving) or not abs(own_speed) < _PARKING_CAR_SPEED:
        return False
    tail = distances[-1] - distances[min(moving[-1] + 1, len(speeds) - 1)]
    return bool(
        speeds.min() < -_STOP_POINT_SPEED
        or (speeds.max() <= _PARKING_PLAN_SPEED and tail < _PARKING_TAIL)
    )
