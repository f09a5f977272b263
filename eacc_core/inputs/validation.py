"""Checks on the inputs of a step. They name what is wrong, and the step carries on."""

from __future__ import annotations

import dataclasses
import math
import numbers
from typing import Any

import numpy as np

from eacc_core.arrays import Array, greatest, least
from eacc_core.interface import EgoState, LeaderReport
from eacc_core.settings import SOURCES

#: The most samples in a plan, or in the grades ahead. It bounds the work of a step.
MAX_SPEEDS = 1024
#: Clocks of different machines may differ by this much, in s.
CLOCK_TOLERANCE = 0.1
#: No road vehicle is faster, in m/s.
MAX_SPEED = 150.0
#: No leader reverses faster, in m/s.
_MAX_REVERSING_SPEED = 15.0
#: No sensor sees further, in m. A greater gap means a clear road.
MAX_DISTANCE = 1e5
#: No road is steeper, in rad.
MAX_GRADE = 0.6
#: No car turns faster, in rad/s.
_MAX_YAW_RATE = 5.0


class RefusedError(Exception):
    """An input cannot be used. The message says why."""


@dataclasses.dataclass(frozen=True)
class Unreadable:
    """Stands in for a message that could not be made into a report, so that it is counted too."""

    source: str
    reason: str


def number(value: Any) -> float:
    """`value` as a float, or NaN if it is no number."""
    if type(value) is float:
        return value
    try:
        return math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def is_empty(values: Any) -> bool:
    """Whether `values` is `None`, or has a length of zero."""
    try:
        return values is None or len(values) == 0
    except TypeError:
        return False


def checked_stamp(value: object, now: float, timeout: float) -> float:
    """Return the stamp, in s, or raise `RefusedError` if it is ahead or older than `timeout`."""
    stamp = number(value)
    if not math.isfinite(stamp):
        raise RefusedError("its stamp is not finite")
    if stamp > now + CLOCK_TOLERANCE:
        raise RefusedError("its stamp is in the future")
    if stamp < now - timeout:
        raise RefusedError("it is stale")
    return stamp


def _samples(values: Any, name: str, lowest: float, highest: float) -> Array:
    try:
        if not 0 < len(values) <= MAX_SPEEDS:
            raise RefusedError(f"it must have 1 to {MAX_SPEEDS} {name}")
        samples = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise RefusedError(f"its {name} are not numbers") from None
    if samples.ndim != 1 or not (least(samples) >= lowest and greatest(samples) <= highest):
        raise RefusedError(f"its {name} are not finite, or out of range")
    return samples


def checked_ego(ego: object, now: float, timeout: float) -> EgoState:
    """Return `ego` with plain values, or raise `RefusedError`. The grades ahead are left out.

    A bad yaw rate becomes NaN, since only a list of objects needs one.
    """
    if not isinstance(ego, EgoState):
        raise RefusedError("there is none")
    stamp = checked_stamp(ego.stamp, now, timeout)
    speed = number(ego.speed)
    grade = number(ego.grade)
    if not abs(speed) <= MAX_SPEED:
        raise RefusedError("its speed is not finite, or out of range")
    if not abs(grade) <= MAX_GRADE:
        raise RefusedError("its grade is not finite, or out of range")
    yaw_rate = number(ego.yaw_rate)
    if not abs(yaw_rate) <= _MAX_YAW_RATE:
        yaw_rate = math.nan
    return EgoState(stamp, speed, grade, number(ego.overridden) == 1, yaw_rate=yaw_rate)


def with_grades(state: EgoState, ego: EgoState) -> EgoState:
    """Return `state` with the grades ahead of `ego`, if it has any, or raise `RefusedError`."""
    if is_empty(ego.grade_ahead):
        return state
    spacing = number(ego.grade_spacing)
    if not 0.01 <= spacing <= MAX_DISTANCE:
        raise RefusedError("its spacing is not between 1 cm and 100 km")
    ahead = _samples(ego.grade_ahead, "grades", -MAX_GRADE, MAX_GRADE)
    return dataclasses.replace(state, grade_ahead=ahead, grade_spacing=spacing)


def with_charge_limit(state: EgoState, ego: EgoState) -> EgoState:
    """Return `state` with the charge limit of `ego`, if it has one, or raise `RefusedError`."""
    limit = ego.charge_limit
    if limit is None or (isinstance(limit, numbers.Real) and math.isnan(limit)):
        return state
    if not number(limit) >= 0:
        raise RefusedError("it is negative, or not a number")
    return dataclasses.replace(state, charge_limit=number(limit))


def checked_report(report: object, now: float, timeout: float) -> LeaderReport:
    """Return `report` with plain values and its own copy of the speeds, or raise `RefusedError`."""
    if not isinstance(report, LeaderReport):
        raise RefusedError("it is not a LeaderReport")
    if not isinstance(report.source, str) or report.source not in SOURCES:
        raise RefusedError("its source is unknown")
    stamp = checked_stamp(report.stamp, now, timeout)
    gap = number(report.gap)
    if not gap >= 0:
        raise RefusedError("its gap is negative or not a number")
    if gap > MAX_DISTANCE:
        return LeaderReport(stamp, report.source, math.inf)
    speeds = _samples(report.speeds, "speeds", -_MAX_REVERSING_SPEED, MAX_SPEED)
    time_step = number(report.time_step)
    if len(speeds) > 1 and not 1e-3 <= time_step <= 60:
        raise RefusedError("its time step is not between 1 ms and 60 s")
    name = report.vehicle_id if isinstance(report.vehicle_id, str) else ""
    return LeaderReport(stamp, report.source, gap, speeds, time_step, name)
