"""Reads a column of grades, or of altitudes, as rise over run."""

from __future__ import annotations

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import Heading

#: No road is steeper than the first at any place, or than the second for half of a drive.
_STEEPEST, _STEEPEST_USUAL = 0.5, 0.15
#: With no unit, a value beyond this is more likely in per cent.
_STEEPEST_GUESSED = 0.3
#: Altitudes are taken this far apart along the road, in m,
_ALTITUDE_SPACING = 5.0
#: and smoothed by a Gaussian with this σ, in m, since a receiver's are wrong by metres.
_ALTITUDE_SMOOTHING = 50.0


def read_grades(columns: Columns, heading: Heading, notes: list[str]) -> Array:
    grades, text, stated = columns.numbers(heading), heading.text + heading.cell_unit, True
    if "%" in text or heading.has(r"per ?cent\w*|pct|perc|prozent"):
        grades = grades / 100
    elif "‰" in text or heading.has("per ?mille?|promille"):
        grades = grades / 1000
    elif "°" in text or heading.has("deg|degrees?|(?<=[(\\[])grad"):
        grades = np.tan(np.radians(grades))
    elif heading.has("rad|radians?"):
        grades = np.tan(grades)
    else:
        stated = heading.has("m/m|ratio|fraction|rise")
    sizes = np.abs(np.nan_to_num(grades))
    usual = np.median(sizes) <= _STEEPEST_USUAL
    steep = sizes > (_STEEPEST if stated else _STEEPEST_GUESSED if usual else _STEEPEST_USUAL)
    if steep.any():
        raise InputError(
            f"row {columns.rows[int(steep.argmax())]}: a grade of "
            f"{grades[steep][0]:.0%} is impossible; put its unit (%, deg) in the heading"
        )
    if not stated and sizes.any():
        notes.append(f"read {heading} as rise over run")
    return grades


def grades_from_altitudes(times: Array, speeds: Array, altitudes: Array, notes: list[str]) -> Array:
    """The slope of the altitudes along the road, in m, at each of the `times`."""
    positions = cumulative_trapezoid(speeds, times, initial=0)
    places = np.arange(0, positions[-1] + 2 * _ALTITUDE_SPACING, _ALTITUDE_SPACING)
    slopes = np.gradient(np.interp(places, positions, altitudes), _ALTITUDE_SPACING)
    slopes = gaussian_filter1d(slopes, _ALTITUDE_SMOOTHING / _ALTITUDE_SPACING, mode="reflect")
    if (steepest := np.abs(slopes).max()) > _STEEPEST_USUAL:
        notes.append(f"its altitudes give a grade of {steepest:.0%}, which may be a tunnel's roof")
    return np.clip(np.interp(positions, places, slopes), -_STEEPEST_GUESSED, _STEEPEST_GUESSED)
