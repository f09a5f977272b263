"""Reads a column of grades, or of altitudes, as rise over run."""

from __future__ import annotations

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import Heading
from eacc_core.io.tables.samples import true_runs

#: No road is steeper than this anywhere, as rise over run.
_STEEPEST = 0.5
#: No road is steeper than this for half of a drive.
_STEEPEST_USUAL = 0.15
#: With no unit, a value beyond this is more likely in per cent.
_STEEPEST_GUESSED = 0.3
#: Altitudes are taken this far apart along the road, in m.
_ALTITUDE_SPACING = 5.0
#: Their slope is smoothed by a Gaussian with this σ, in m, since a receiver's are wrong by metres.
_ALTITUDE_SMOOTHING = 50.0
#: An altitude of zero next to one beyond this, in m, is a receiver's way to say that it has no fix.
_DROPOUT_STEP = 30.0


def read_grades(columns: Columns, heading: Heading, notes: list[str]) -> Array:
    """The grade of each row, as rise over run. One that no road has is an `InputError`."""
    grades, stated = _as_rise_over_run(columns.numbers(heading), heading)
    sizes = np.abs(np.nan_to_num(grades))
    if stated:
        steepest = _STEEPEST
    elif np.median(sizes) <= _STEEPEST_USUAL:
        steepest = _STEEPEST_GUESSED
    else:
        steepest = _STEEPEST_USUAL
    steep = sizes > steepest
    if steep.any():
        raise InputError(
            f"row {columns.rows[int(steep.argmax())]}: a grade of "
            f"{grades[steep][0]:.0%} is impossible; put its unit (%, deg) in the heading"
        )
    if not stated and sizes.any():
        notes.append(f"read {heading} as rise over run")
    return grades


def _as_rise_over_run(values: Array, heading: Heading) -> tuple[Array, bool]:
    """The converted values, and whether the heading states their unit."""
    text = heading.text + heading.cell_unit
    if "%" in text or heading.has(r"per ?cent\w*|pct|perc|prozent"):
        return values / 100, True
    if "‰" in text or heading.has("per ?mille?|promille"):
        return values / 1000, True
    if "°" in text or heading.has("deg|degrees?|(?<=[(\\[])grad"):
        return np.tan(np.radians(values)), True
    if heading.has("rad|radians?"):
        return np.tan(values), True
    return values, heading.has("m/m|ratio|fraction|rise")


def without_dropouts(altitudes: Array, notes: list[str]) -> Array:
    """The `altitudes`, in m, with NaN for the zeros that stand for a lost fix."""
    known = np.flatnonzero(np.isfinite(altitudes))
    mended = altitudes.copy()
    for first, end in true_runs(altitudes[known] == 0):
        with_neighbours = altitudes[known[max(first - 1, 0) : end + 1]]
        if np.abs(with_neighbours).max() > _DROPOUT_STEP:
            mended[known[first:end]] = np.nan
    if count := len(known) - np.isfinite(mended).sum():
        notes.append(f"bridged {count} altitudes of zero, which a receiver writes with no fix")
    return mended


def grades_from_altitudes(times: Array, speeds: Array, altitudes: Array, notes: list[str]) -> Array:
    """The rise over run at each of the `times`, from `altitudes` in m."""
    positions = cumulative_trapezoid(speeds, times, initial=0)
    grid = np.arange(0, positions[-1] + 2 * _ALTITUDE_SPACING, _ALTITUDE_SPACING)
    slopes = np.gradient(np.interp(grid, positions, altitudes), _ALTITUDE_SPACING)
    slopes = gaussian_filter1d(slopes, _ALTITUDE_SMOOTHING / _ALTITUDE_SPACING, mode="reflect")
    if (steepest := np.abs(slopes).max()) > _STEEPEST_USUAL:
        notes.append(f"its altitudes give a grade of {steepest:.0%}, which may be a tunnel's roof")
    return np.clip(np.interp(positions, grid, slopes), -_STEEPEST_GUESSED, _STEEPEST_GUESSED)
