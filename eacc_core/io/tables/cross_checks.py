"""What a table's distances and coordinates say of its speeds."""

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

#: The mean radius, in m.
_EARTH_RADIUS = 6371008.8
#: Distances are compared over this long, in s, which outlasts the noise of a position.
_WINDOW = 5.0
#: The car must move in so many windows, for their ratios to have a spread.
_LEAST_WINDOWS = 3
#: A long log is cut into no more windows than this, to bound the work.
_MOST_WINDOWS = 10**5
#: A position that stays for longer than this, in s and in the receiver's usual steps, is a stop.
_LONGEST_HOLD = 1.5
#: The middle half of the windows' ratios must lie within this share of each other.
_RATIO_SPREAD = 0.12
#: A scale is a unit's if it is within this share of it. The closest, km/h and ft/s, are 10% apart.
_UNIT_TOLERANCE = 0.04


class Odometer(NamedTuple):
    """Metres from the start for each row, and the columns that they come from."""

    headings: tuple[Heading, ...]
    metres: Array


def position_columns(headings: Sequence[Heading]) -> list[Heading]:
    """The columns that may tell how far the car went: distances, then latitude and longitude."""

    def coordinate(words: str) -> Heading | None:
        allowed = f"{words}|gps|gnss|deg|degrees"
        return next((one for one in headings if one.has(words) and one.is_just(allowed)), None)

    distances = [one for one in headings if one.is_distance and one.length_scale][:2]
    latitude = coordinate("lat|latitude")
    longitude = coordinate("lon|long|lng|longitude")
    if latitude and longitude:
        return [*distances, latitude, longitude]
    return distances


def odometers(columns: Columns, positions: Sequence[Heading]) -> Iterator[Odometer]:
    """One for each source in `position_columns` that can be read, and whose distance grows."""
    sources: list[tuple[Heading, ...]] = [(one,) for one in positions if one.is_distance]
    if coordinates := tuple(one for one in positions if not one.is_distance):
        sources.append(coordinates)
    for source in sources:
        with contextlib.suppress(InputError):
            values = [columns.numbers(one) for one in source]
            if source is coordinates:
                metres = _path_length(*values)
            else:
                metres = values[0] * (source[0].length_scale or 1)
            steps = np.diff(metres[~np.isnan(metres)])
            if (steps > 0).any() and (steps < 0).mean() < 0.1:
                yield Odometer(source, metres)


def _path_length(latitudes: Array, longitudes: Array) -> Array:
    """The metres from the start to each row, and NaN where it has no fix."""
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
    known, located = ~np.isnan(times + values), ~np.isnan(times + metres)
    if min(known.sum(), located.sum()) < 2 or (np.diff(times[known | located]) < 0).any():
        return None
    start, end = max(times[known][0], times[located][0]), min(times[known][-1], times[located][-1])
    windows = min(max(int((end - start) / _WINDOW), _LEAST_WINDOWS), _MOST_WINDOWS)
    even_marks = np.linspace(start, end, windows + 1)
    # A position that is held is an old one, so distances count from one new position to another.
    fixes = _new_positions(times[located], metres[located])
    fixes = fixes[(fixes >= start) & (fixes <= end)]
    if len(fixes) <= _LEAST_WINDOWS:
        return None
    marks = np.unique(fixes[np.minimum(fixes.searchsorted(even_marks), len(fixes) - 1)])
    counted = cumulative_trapezoid(values[known], times[known], initial=0)
    by_speed = np.diff(np.interp(marks, times[known], counted))
    by_position = np.diff(np.interp(marks, times[located], metres[located]))
    usual = np.median(by_speed[by_speed > 0]) if (by_speed > 0).any() else 0.0
    moving = by_speed > 0.3 * max(usual, 1e-9)
    if moving.sum() < _LEAST_WINDOWS:
        return None
    ratios = by_position[moving] / by_speed[moving]
    low, middle, high = np.percentile(ratios, [25, 50, 75])
    return float(middle) if middle > 0 and high - low < _RATIO_SPREAD * middle else None


def _new_positions(times: Array, metres: Array) -> Array:
    """The times of the rows whose position differs from that before."""
    return np.asarray(times[np.append(True, np.diff(metres) != 0)])


def unit_like(scale: float | None) -> str | None:
    """The name of the unit that is about `scale` m/s, if there is one."""
    units = SPEED_UNITS.items()
    return next(
        (unit for unit, own in units if math.isclose(scale or 0, own, rel_tol=_UNIT_TOLERANCE)),
        None,
    )


def derived_speeds(times: Array, metres: Array) -> Array:
    """The speed of each row, in m/s. It is NaN with no new distance, or no new time."""
    known = np.flatnonzero(~np.isnan(times + metres))
    speeds = np.full(len(times), np.nan)
    if len(known) > 1:
        known = known[np.append(True, np.diff(times[known]) != 0)]
        # A position that is held for a moment is an old one, and no stop.
        moved = np.append(True, np.diff(metres[known]) != 0)
        since = times[known] - np.maximum.accumulate(np.where(moved, times[known], -np.inf))
        usual_step = np.median(np.diff(times[known][moved])) if moved.sum() > 2 else 0.0
        known = known[moved | (since > _LONGEST_HOLD * max(usual_step, 1.0))]
    if len(known) > 1:
        speeds[known] = np.abs(np.gradient(metres[known], times[known]))
    return speeds
