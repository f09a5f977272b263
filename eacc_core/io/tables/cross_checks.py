"""What a table's other columns say of its speeds."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import SPEED_UNITS, Heading

_EARTH_RADIUS = 6371008.8
#: Distances are compared over this long, in s, which outlasts the noise of a position.
_WINDOW, _LEAST_WINDOWS = 5.0, 3
#: A position that stays for longer than this, in s and in the receiver's usual steps, is a stop.
_HELD = 1.5
#: The middle half of the ratios must lie within the first share of each other, and their median
#: within the second of a unit. The two closest units, km/h and ft/s, are 10% apart.
_SPREAD, _MATCH = 0.12, 0.04


class Odometer(NamedTuple):
    """Metres from the start for each row, and the columns that they come from."""

    headings: tuple[Heading, ...]
    metres: Array


def witnesses(headings: Sequence[Heading]) -> list[Heading]:
    """The columns that may tell how far the car went."""
    places = [
        [
            one
            for one in headings
            if one.has(words) and one.is_just(f"{words}|gps|gnss|deg|degrees")
        ][:1]
        for words in ("lat|latitude", "lon|long|lng|longitude")
    ]
    distances = [one for one in headings if one.is_distance and one.length_scale]
    return distances[:2] + (places[0] + places[1]) * all(places)


def odometers(columns: Columns, headings: Sequence[Heading]) -> Iterator[Odometer]:
    """A column that cannot be read, or that does not grow, is no witness."""
    places = tuple(one for one in headings if not one.is_distance)
    for group in [(one,) for one in headings if one.is_distance] + [places] * bool(places):
        with contextlib.suppress(InputError):
            values = [columns.numbers(one) for one in group]
            metres = _path(*values) if group is places else values[0] * (group[0].length_scale or 1)
            steps = np.diff(metres[~np.isnan(metres)])
            if (steps > 0).any() and (steps < 0).mean() < 0.1:
                yield Odometer(group, metres)


def _path(latitudes: Array, longitudes: Array) -> Array:
    known = (np.abs(latitudes) <= 90) & (np.abs(longitudes) <= 360)
    # A receiver with no fix may give zeros. Only a track that is there anyway may start at them.
    if np.abs(np.nan_to_num([latitudes, longitudes])).max(initial=0) > 1:
        known &= (latitudes != 0) | (longitudes != 0)
    north, east = np.radians(latitudes[known]), np.unwrap(np.radians(longitudes[known]))
    steps = _EARTH_RADIUS * np.hypot(np.diff(north), np.diff(east) * np.cos(north[1:]))
    metres = np.full(len(known), np.nan)
    metres[known] = np.append(0.0, np.cumsum(steps))[: known.sum()]
    return metres


def implied_scale(times: Array, values: Array, metres: Array) -> float | None:
    """The m/s in one unit of `values`, if the distances agree on one."""
    known, placed = ~np.isnan(times + values), ~np.isnan(times + metres)
    if min(known.sum(), placed.sum()) < 2 or (np.diff(times[known | placed]) < 0).any():
        return None
    start, end = max(times[known][0], times[placed][0]), min(times[known][-1], times[placed][-1])
    marks = np.linspace(
        start, end, min(max(int((end - start) / _WINDOW), _LEAST_WINDOWS), 10**5) + 1
    )
    # A position that is held is an old one, so distances count from one new position to another.
    fixes = _new_positions(times[placed], metres[placed])
    fixes = fixes[(fixes >= start) & (fixes <= end)]
    if len(fixes) <= _LEAST_WINDOWS:
        return None
    marks = np.unique(fixes[np.minimum(fixes.searchsorted(marks), len(fixes) - 1)])
    counted = cumulative_trapezoid(values[known], times[known], initial=0)
    own = np.diff(np.interp(marks, times[known], counted))
    moving = own > 0.3 * max(np.median(own[own > 0]) if (own > 0).any() else 0.0, 1e-9)
    if moving.sum() < _LEAST_WINDOWS:
        return None
    ratios = np.diff(np.interp(marks, times[placed], metres[placed]))[moving] / own[moving]
    low, middle, high = np.percentile(ratios, [25, 50, 75])
    return float(middle) if middle > 0 and high - low < _SPREAD * middle else None


def _new_positions(times: Array, metres: Array) -> Array:
    """The times of the rows whose position differs from that before."""
    return np.asarray(times[np.append(True, np.diff(metres) != 0)])


def unit_like(scale: float | None) -> str | None:
    units = SPEED_UNITS.items()
    return next(
        (unit for unit, own in units if math.isclose(scale or 0, own, rel_tol=_MATCH)), None
    )


def derived_speeds(times: Array, metres: Array) -> Array:
    """NaN where there is no new distance, or time does not run on."""
    known = np.flatnonzero(~np.isnan(times + metres))
    speeds = np.full(len(times), np.nan)
    if len(known) > 1:
        known = known[np.append(True, np.diff(times[known]) != 0)]
        # A position that is held for a moment is an old one, and no stop.
        moved = np.append(True, np.diff(metres[known]) != 0)
        since = times[known] - np.maximum.accumulate(np.where(moved, times[known], -np.inf))
        usual_step = np.median(np.diff(times[known][moved])) if moved.sum() > 2 else 0.0
        known = known[moved | (since > _HELD * max(usual_step, 1.0))]
    if len(known) > 1:
        speeds[known] = np.abs(np.gradient(metres[known], times[known]))
    return speeds
