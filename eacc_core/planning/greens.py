"""When a signal is expected to be green. Timings are hints, and may contradict themselves."""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.perception.road.view import Line
from eacc_core.road import Phase

#: How long a phase with no usable time is taken to last, in s: from its start, and from now. The
#: second is short, so that the car only eases off for such a red.
_USUAL = {"green": math.inf, "yellow": 3.0, "red": 30.0, "unknown": 30.0}
_USUAL_REST = {"green": math.inf, "yellow": 1.5, "red": 10.0}
#: An actuated red is taken to last this share of its range past its earliest end, up to this in s.
_RED_SHARE, _RED_EXTRA = 0.5, 4.0
#: A phase that is overdue by less than this, in s, is about to end. By more, its times are false.
_OVERDUE = 2.0
#: A time further ahead than this, in s, is no timing but a fault.
_FURTHEST = 600.0


class Green(NamedTuple):
    """In seconds from now."""

    opens: float
    closes: float


def _end(phase: Phase, now: float, start: float, last: bool) -> float:
    """In seconds from now, or NaN. The car never slows for a green that may well go on."""
    ends = (end - now for end in (phase.earliest_end, phase.likely_end, phase.latest_end))
    earliest, likely, latest = (
        end if start - _OVERDUE < end < _FURTHEST else math.nan for end in ends
    )
    latest = math.nan if latest < earliest else latest
    if phase.colour == "green":
        guesses = likely, latest, math.nan if last else earliest
    else:
        between = earliest + min(_RED_SHARE * (latest - earliest), _RED_EXTRA)
        guesses = likely, earliest if math.isnan(latest) else between, latest
    end = next((guess for guess in guesses if not math.isnan(guess)), math.nan)
    return earliest if end < earliest else end


def greens(line: Line, now: float) -> list[Green]:
    """The last of them never closes. There are none at a plain stop, or with no known colour."""
    if line.colour not in _USUAL_REST:
        return []
    found, start = [], 0.0
    for place, phase in enumerate(line.phases):
        end = _end(phase, now, start, place == len(line.phases) - 1)
        if math.isnan(end):
            end = start + (_USUAL if place else _USUAL_REST)[phase.colour]
        end = max(end, start)
        if phase.colour == "green":
            found.append(Green(start, end))
        if math.isinf(end):
            return found
        start = end
    following = {"green": _USUAL["yellow"] + _USUAL["red"], "yellow": _USUAL["red"]}
    return [*found, Green(start + following.get(line.phases[-1].colour, 0.0), math.inf)]
