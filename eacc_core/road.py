"""The road ahead, as an input of a control step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

COLOURS = ("green", "yellow", "red", "unknown")


@dataclass(frozen=True)
class Phase:
    """A signal's `colour`, and when it ends on the controller's clock. NaN is unknown."""

    colour: str
    earliest_end: float = math.nan
    likely_end: float = math.nan
    latest_end: float = math.nan


@dataclass(frozen=True)
class StopLine:
    """The first phase is the present one.

    With no phases it is a plain stop, which holds the car until a later `RoadAhead` leaves it out.
    """

    distance: float
    id: str = ""
    phases: Sequence[Phase] = ()


@dataclass(frozen=True)
class RoadAhead:
    """Distances run along the route from the front bumper at `stamp`.

    It replaces the last one from the same `source`. The roads of different sources all hold.
    Each pair of a distance and a value holds until the next: `speed_limits` in m/s (`math.inf`
    where none is known), signed `curvatures` in 1/m, and `grades` in rad, uphill positive.
    """

    stamp: float
    speed_limits: Sequence[tuple[float, float]] = ()
    curvatures: Sequence[tuple[float, float]] = ()
    grades: Sequence[tuple[float, float]] = ()
    stop_lines: Sequence[StopLine] = ()
    source: str = ""
