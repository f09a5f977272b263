"""Reads a column of grades as rise over run."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.columns import Columns
from eacc_core.io.headings import Heading

#: No road is steeper than the first at any place, or than the second for half of a drive.
_STEEPEST, _STEEPEST_USUAL = 0.5, 0.15
#: With no unit, a value beyond this is more likely in per cent.
_STEEPEST_GUESSED = 0.3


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
