"""What the zoomable plots show, as data. Times must not fall."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from eacc_core.arrays import Array
from eacc_core.interface import Mode
from eacc_core.report.figures.plots import (
    GREEN,
    GREY,
    LIMIT_COLOURS,
    NO_OBJECT_COLOUR,
    OTHER_COLOURS,
)
from eacc_core.report.summary import NO_OBJECT

_MODE_COLOURS = {
    Mode.INACTIVE.value: "#000000",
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
    """A value that is not finite leaves a gap. A "ceiling" shades down to the "floor" before it."""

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
    """One of `names` at each step. The commonest is the first."""

    label: str
    times: Array
    indices: Array
    names: Sequence[str]
    colours: Sequence[str]


def _band(label: str, times: Array, states: Sequence[str], known: Mapping[str, str]) -> Band:
    places = {name: place for place, (name, _) in enumerate(Counter(states).most_common())}
    free = [colour for colour in OTHER_COLOURS if colour not in known.values()]
    others = itertools.cycle(free or OTHER_COLOURS)
    colours = [known.get(name) or next(others) for name in places]
    indices = np.array([places[state] for state in states], dtype=float)
    return Band(label, times, indices, list(places), colours)


def mode_band(label: str, times: Array, modes: Sequence[Mode]) -> Band:
    return _band(label, times, [mode.value for mode in modes], _MODE_COLOURS)


def limit_band(label: str, times: Array, limits: Sequence[str], like: Band | None = None) -> Band:
    """The names that `like` has too keep its colours."""
    shared = dict(zip(like.names, like.colours, strict=True)) if like else {}
    return _band(label, times, limits, LIMIT_COLOURS | shared)


def object_band(label: str, times: Array, objects: Sequence[str]) -> Band:
    """The id that governed at each step, or an empty one."""
    return _band(
        label, times, [name or NO_OBJECT for name in objects], {NO_OBJECT: NO_OBJECT_COLOUR}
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
