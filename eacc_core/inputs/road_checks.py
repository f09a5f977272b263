"""Checks on the parts of a `RoadAhead`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.inputs.validation import MAX_GRADE, RefusedError, is_empty, number
from eacc_core.road import COLOURS, Phase, RoadAhead, StopLine

MAX_SOURCES = 8
MAX_POINTS = 1024
MAX_LINES = 32
MAX_PHASES = 16
#: No route is longer, in m.
_FURTHEST = 1e7
#: For each profile: its value where nothing is known, and the least and greatest that it may have.
#: A limit below walking pace is a stop, and a radius below 1 m no road.
PROFILES = {
    "speed_limits": (math.inf, 0.5, math.inf),
    "curvatures": (0.0, -1.0, 1.0),
    "grades": (0.0, -MAX_GRADE, MAX_GRADE),
}
UNKNOWN: tuple[Phase, ...] = (Phase("unknown"),)


class CheckedRoad(NamedTuple):
    """A `RoadAhead` with plain values. A part with a bad value is refused alone."""

    source: str
    stamp: float
    #: The starts and values of each of `PROFILES` that was not refused.
    profiles: dict[str, tuple[Array, Array]]
    lines: list[StopLine]
    #: False if a line was refused, so that a line which is missing may have been that one.
    has_every_line: bool


def checked_road(road: RoadAhead, stamp: float) -> tuple[CheckedRoad, list[str]]:
    """The parts of `road` that pass, and the reasons why the others do not."""
    profiles, reasons = {}, []
    for name in PROFILES:
        try:
            profiles[name] = checked_profile(name, getattr(road, name))
        except RefusedError as error:
            reasons.append(str(error))
    try:
        listed = _listed_lines(road.stop_lines)
    except RefusedError as error:
        return CheckedRoad(road.source, stamp, profiles, [], False), [*reasons, str(error)]
    lines = [line for one in listed if (line := _checked_line(one, reasons))]
    return CheckedRoad(road.source, stamp, profiles, lines, len(lines) == len(listed)), reasons


def checked_profile(name: str, pairs: Any) -> tuple[Array, Array]:
    unknown, least, greatest = PROFILES[name]
    try:
        if not is_empty(pairs) and len(pairs) > MAX_POINTS:
            raise RefusedError(f"its {name} are more than {MAX_POINTS}")
        starts, values = np.array(
            [(-math.inf, unknown), *(() if is_empty(pairs) else pairs)], float
        ).T
    except (TypeError, ValueError, OverflowError):
        raise RefusedError(f"its {name} are not pairs of numbers") from None
    if not (np.abs(starts[1:]) < _FURTHEST).all() or (np.diff(starts) < 0).any():
        raise RefusedError(f"the distances of its {name} are not finite, or not in order")
    if not (values.min() >= least and values.max() <= greatest):
        raise RefusedError(f"its {name} are not numbers, or out of range")
    return starts, values


def _listed_lines(lines: Any) -> list[Any]:
    try:
        if not is_empty(lines) and len(lines) > MAX_POINTS:
            raise RefusedError(f"its stop lines are more than {MAX_POINTS}")
        return [] if is_empty(lines) else list(lines)
    except TypeError:
        raise RefusedError("its stop lines are not a list") from None


def _checked_line(line: object, reasons: list[str]) -> StopLine | None:
    """`None` for a line that cannot be placed. Bad phases give an unknown colour."""
    if not isinstance(line, StopLine) or not abs(number(line.distance)) < _FURTHEST:
        reasons.append("a stop line is no StopLine, or its distance is not finite")
        return None
    try:
        phases = _checked_phases(line.phases)
    except RefusedError as error:
        reasons.append(str(error))
        phases = UNKNOWN
    return StopLine(number(line.distance), line.id if isinstance(line.id, str) else "", phases)


def _checked_phases(phases: Any) -> tuple[Phase, ...]:
    """A time that is no number is unknown. Phases beyond `MAX_PHASES` are too far off to matter."""
    if not isinstance(phases, list | tuple):
        raise RefusedError("a stop line's phases are not a list")
    checked = []
    for phase in phases[:MAX_PHASES]:
        if not (
            isinstance(phase, Phase) and isinstance(phase.colour, str) and phase.colour in COLOURS
        ):
            raise RefusedError(f"a phase's colour is none of {', '.join(COLOURS)}")
        ends = phase.earliest_end, phase.likely_end, phase.latest_end
        plain = type(ends[0]) is type(ends[1]) is type(ends[2]) is float
        checked.append(phase if plain else Phase(phase.colour, *map(number, ends)))
    return tuple(checked)
