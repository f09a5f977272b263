"""The road ahead, as an input of a control step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

#: The colours that a `Phase` may have.
COLOURS = ("green", "yellow", "red", "unknown")


@dataclass(frozen=True)
class Phase:
    """One colour of a traffic signal, and when it ends.

    The ends are times on the controller's clock, in s, or NaN where they are unknown. They serve
    energy and comfort. Safety rests on the present colour.

    Attributes:
        colour: `"green"`, `"yellow"`, `"red"` or `"unknown"`.
        earliest_end: The earliest time at which the phase can end.
        likely_end: The time at which it is expected to end.
        latest_end: The latest time at which it can end.
    """

    colour: str
    earliest_end: float = math.nan
    likely_end: float = math.nan
    latest_end: float = math.nan


@dataclass(frozen=True)
class StopLine:
    """A line on the route, with a traffic signal or a plain stop.

    Attributes:
        distance: Along the route from the front bumper at `RoadAhead.stamp`, in m.
        id: A name that stays the same from one `RoadAhead` to the next. It may be empty.
        phases: The signal's present phase, followed by those to come. The first 16 count. With no
            phases the line is a plain stop, which holds the car until a later `RoadAhead` leaves
            it out or the driver presses `resume`.
    """

    distance: float
    id: str = ""
    phases: Sequence[Phase] = ()


@dataclass(frozen=True)
class RoadAhead:
    """What a map and the signals say of the route ahead.

    Distances run along the route from the front bumper at `stamp`, in m. Each profile has up to
    1024 pairs of a distance and a value, in order of distance. A value holds until the next one.

    Nothing is checked on construction. A step refuses a bad part, keeps the rest, and names the
    cause in `Status.problems`.

    Attributes:
        stamp: The time at which the distances hold, on the controller's clock, in s. A road that
            arrives over 5 s late is refused.
        speed_limits: A profile in m/s, from 0.5 up. `math.inf` says that no limit is known.
        curvatures: A profile of signed curvatures in 1/m, up to 1 either way.
        grades: A profile in rad, uphill positive, up to 0.6 either way.
        stop_lines: The signals and the plain stops.
        source: The sender's name. A road replaces the last one from the same source, and the roads
            of up to 8 different sources all hold.
    """

    stamp: float
    speed_limits: Sequence[tuple[float, float]] = ()
    curvatures: Sequence[tuple[float, float]] = ()
    grades: Sequence[tuple[float, float]] = ()
    stop_lines: Sequence[StopLine] = ()
    source: str = ""
