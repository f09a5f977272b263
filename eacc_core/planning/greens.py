"""When a signal is expected to be green. Timings are hints, and may contradict themselves."""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.perception.road.view import Line
from eacc_core.road import Phase

#: How long a coming phase with no usable time is taken to last, in s.
_USUAL_DURATION = {"green": math.inf, "yellow": 3.0, "red": 30.0, "unknown": 30.0}
#: The same for what is left of the present phase. It is short, so the car only eases off for a red.
_USUAL_REMAINDER = {"green": math.inf, "yellow": 1.5, "red": 10.0}
#: An actuated red is taken to last past its earliest end by this share of its range.
_RED_SHARE = 0.5
#: It is taken to last no more than this past its earliest end, in s.
_MOST_RED_EXTENSION = 4.0
#: A phase that is overdue by less than this, in s, is about to end. By more, its times are false.
_OVERDUE = 2.0
#: A time further ahead than this, in s, is a fault.
_FURTHEST_END = 600.0


class Green(NamedTuple):
    """An interval of green, in seconds from now."""

    opens: float
    closes: float


def _plausible(end: float, start: float) -> float:
    """`end`, or NaN if a phase that begins at `start` cannot end then. Both count from now."""
    return end if start - _OVERDUE < end < _FURTHEST_END else math.nan


def _end(phase: Phase, now: float, start: float, is_last: bool) -> float:
    """When a phase is expected to end, in seconds from now, or NaN.

    A green is taken to last long, so that the car never slows for one that may well go on.
    """
    earliest = _plausible(phase.earliest_end - now, start)
    likely = _plausible(phase.likely_end - now, start)
    latest = _plausible(phase.latest_end - now, start)
    if latest < earliest:
        latest = math.nan
    # The first guess that is a number counts.
    if phase.colour == "green":
        guesses = likely, latest, math.nan if is_last else earliest
    else:
        between = earliest + min(_RED_SHARE * (latest - earliest), _MOST_RED_EXTENSION)
        guesses = likely, earliest if math.isnan(latest) else between, latest
    end = next((guess for guess in guesses if not math.isnan(guess)), math.nan)
    return earliest if end < earliest else end


def greens(line: Line, now: float) -> list[Green]:
    """The expected greens at `line`, in order. The last of them never closes.

    There are none at a plain stop, or with no known colour.
    """
    if line.colour not in _USUAL_REMAINDER:
        return []
    found = []
    start = 0.0
    for index, phase in enumerate(line.phases):
        end = _end(phase, now, start, index == len(line.phases) - 1)
        if math.isnan(end):
            usual = _USUAL_REMAINDER if index == 0 else _USUAL_DURATION
            end = start + usual[phase.colour]
        end = max(end, start)
        if phase.colour == "green":
            found.append(Green(start, end))
        if math.isinf(end):
            return found
        start = end
    return [*found, Green(start + _time_to_green(line.phases[-1].colour), math.inf)]


def _time_to_green(colour: str) -> float:
    """The usual time from the end of a phase of this colour to the next green, in s."""
    if colour == "green":
        return _USUAL_DURATION["yellow"] + _USUAL_DURATION["red"]
    return _USUAL_DURATION["red"] if colour == "yellow" else 0.0
