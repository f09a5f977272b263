"""Charts against time, as data for both the zoomable plots and the fixed picture.

Times must not fall.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from eacc_core.arrays import Array
from eacc_core.interface import Mode
from eacc_core.report.figures.canvas import BLACK, BLUE, GREEN, GREY, ORANGE, PALE
from eacc_core.report.summary import NO_OBJECT

#: The commonest limits keep their colours from one report to the next.
_LIMIT_COLOURS = {
    "planner": "#b9d7ea",
    "set_speed": GREEN,
    "minimum_gap": "#e69f00",
    "comfort": "#cc79a7",
    "safe_distance": "#f0e442",
    "safety_filter": "#c1121f",
    "hold": GREY,
    "signal": "#7a0c14",
    "speed_limit": "#8fd3b6",
}
#: States that have no colour of their own take these in turn.
_OTHER_COLOURS = (BLUE, "#7b4fa3", "#8c564b", "#17becf", BLACK, "#a6d854", ORANGE, "#fbb4ae")
#: Pale, so that the steps which an object governed stand out.
_NO_OBJECT_COLOUR = "#d5d9de"
#: Every mode keeps its colour.
_MODE_COLOURS = {
    Mode.INACTIVE.value: BLACK,
    Mode.CRUISE.value: GREEN,
    Mode.FOLLOW.value: "#b9d7ea",
    Mode.HOLD.value: GREY,
    Mode.DEGRADED.value: "#e69f00",
    Mode.EMERGENCY.value: "#c1121f",
    Mode.OVERRIDDEN.value: "#7b4fa3",
    Mode.STANDBY.value: "#cdb7e0",
}


@dataclass(frozen=True, eq=False)
class Line:
    """One series. A value that is not finite leaves a gap.

    The area between a "ceiling" and the "floor" before it is shaded.
    """

    name: str
    times: Array
    values: Array
    colour: str
    style: Literal["line", "dots", "floor", "ceiling"] = "line"


@dataclass(frozen=True)
class Panel:
    """Lines of one unit, which keep `digits` decimals."""

    label: str
    digits: int
    lines: Sequence[Line]


@dataclass(frozen=True, eq=False)
class Band:
    """A strip coloured by the state at each step. `indices` point into `names`, commonest first."""

    label: str
    times: Array
    indices: Array
    names: Sequence[str]
    colours: Sequence[str]


def dots(
    name: str, times: Array, flags: Array | Sequence[bool], values: Array, colour: str
) -> Line:
    """Return a series that marks `values` at the steps where `flags` is not zero."""
    return Line(name, times, np.where(np.asarray(flags) > 0, values, np.nan), colour, "dots")


def gap_window(times: Array, min_gaps: Array, max_gaps: Array) -> list[Line]:
    """Return the two lines that shade the gap window."""
    return [
        Line("window from", times, min_gaps, PALE, "floor"),
        Line("to", times, max_gaps, PALE, "ceiling"),
    ]


def _band(label: str, times: Array, states: Sequence[str], known: Mapping[str, str]) -> Band:
    ranks = {name: rank for rank, (name, _) in enumerate(Counter(states).most_common())}
    free = [colour for colour in _OTHER_COLOURS if colour not in known.values()]
    others = itertools.cycle(free or _OTHER_COLOURS)
    colours = [known.get(name) or next(others) for name in ranks]
    indices = np.array([ranks[state] for state in states], dtype=float)
    return Band(label, times, indices, list(ranks), colours)


def mode_band(label: str, times: Array, modes: Sequence[Mode]) -> Band:
    return _band(label, times, [mode.value for mode in modes], _MODE_COLOURS)


def limit_band(label: str, times: Array, limits: Sequence[str], like: Band | None = None) -> Band:
    """Return the band of the governing limit. Limits that `like` shows keep its colours."""
    shared = dict(zip(like.names, like.colours, strict=True)) if like else {}
    return _band(label, times, limits, _LIMIT_COLOURS | shared)


def object_band(label: str, times: Array, objects: Sequence[str]) -> Band:
    """Return the band of the governing object. An empty id means that none governed."""
    return _band(
        label, times, [name or NO_OBJECT for name in objects], {NO_OBJECT: _NO_OBJECT_COLOUR}
    )


def with_values(charts: Sequence[Panel | Band]) -> list[Panel | Band]:
    """Leave out the lines that have no value, and the panels that then have no line."""
    kept: list[Panel | Band] = []
    for chart in charts:
        if isinstance(chart, Band):
            kept.append(chart)
        elif lines := [line for line in chart.lines if np.isfinite(line.values).any()]:
            kept.append(Panel(chart.label, chart.digits, lines))
    return kept
