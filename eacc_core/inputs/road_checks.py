"""Checks on the parts of a `RoadAhead`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.inputs.validation import MAX_GRADE, RefusedError, is_empty, number
from eacc_core.road import COLOURS, Phase, RoadAhead, StopLine

# These four bound the work and the memory of a step.
#: The most sources of roads.
MAX_SOURCES = 8
#: The most points in a profile, and the most stop lines that a road may list.
MAX_POINTS = 1024
#: The most stop lines of one road that are used, the nearest first.
MAX_LINES = 32
#: The most phases of one signal that are used.
MAX_PHASES = 16

#: No route is longer, in m.
_LONGEST_ROUTE = 1e7
#: For each profile: its value where nothing is known, and the least and greatest that it may have.
#: A limit below walking pace is a stop, and a radius below 1 m no road.
PROFILES = {
    "speed_limits": (math.inf, 0.5, math.inf),
    "curvatures": (0.0, -1.0, 1.0),
    "grades": (0.0, -MAX_GRADE, MAX_GRADE),
}
#: The phases of a signal whose colour cannot be read.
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
    profiles = {}
    reasons = []
    for name in PROFILES:
        try:
            profiles[name] = checked_profile(name, getattr(road, name))
        except RefusedError as error:
            reasons.append(str(error))
    try:
        listed = _listed_lines(road.stop_lines)
    except RefusedError as error:
        return CheckedRoad(road.source, stamp, profiles, [], False), [*reasons, str(error)]
    checked = [_checked_line(one, reasons) for one in listed]
    lines = [line for line in checked if line is not None]
    return CheckedRoad(road.source, stamp, profiles, lines, len(lines) == len(listed)), reasons


def checked_profile(name: str, pairs: Any) -> tuple[Array, Array]:
    """The starts, in m, and the values of one of `PROFILES`, or raise `RefusedError`.

    The first start is minus infinity, with the value for unknown.
    """
    unknown, least, greatest = PROFILES[name]
    try:
        given = () if is_empty(pairs) else pairs
        if len(given) > MAX_POINTS:
            raise RefusedError(f"its {name} are more than {MAX_POINTS}")
        starts, values = np.array([(-math.inf, unknown), *given], float).T
    except (TypeError, ValueError, OverflowError):
        raise RefusedError(f"its {name} are not pairs of numbers") from None
    if not (np.abs(starts[1:]) < _LONGEST_ROUTE).all() or (np.diff(starts) < 0).any():
        raise RefusedError(f"the distances of its {name} are not finite, or not in order")
    if not (values.min() >= least and values.max() <= greatest):
        raise RefusedError(f"its {name} are not numbers, or out of range")
    return starts, values


def _listed_lines(lines: Any) -> list[Any]:
    try:
        given = () if is_empty(lines) else lines
        if len(given) > MAX_POINTS:
            raise RefusedError(f"its stop lines are more than {MAX_POINTS}")
        return list(given)
    except TypeError:
        raise RefusedError("its stop lines are not a list") from None


def _checked_line(line: object, reasons: list[str]) -> StopLine | None:
    """`None` for a line that cannot be placed. Bad phases give an unknown colour."""
    if not isinstance(line, StopLine) or not abs(number(line.distance)) < _LONGEST_ROUTE:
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
