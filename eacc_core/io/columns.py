"""The chosen columns of a table, as numbers, with errors that name the row."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io import cells
from eacc_core.io.headings import Heading
from eacc_core.io.table import Row

_DAY = 86400.0
#: Spreadsheet errors such as #DIV/0! are no comments.
_COMMENT = re.compile(r"//|#(?!N/A$|[A-Z/0]+[!?]$)")
_LONGEST_FOOTER = 5


class Columns:
    """Keeps only the `wanted` columns. Comments, repeated headings and a footer are left out."""

    def __init__(self, rows: Iterator[Row], wanted: Sequence[Heading], width: int) -> None:
        self.rows: list[int] = []
        self._cells: dict[Heading, list[str]] = {heading: [] for heading in wanted}
        overfull = None
        for number, row in rows:
            picked = [row[h.index] if h.index < len(row) else "" for h in self._cells]
            if _COMMENT.match(row[0]) or picked == [heading.text for heading in self._cells]:
                continue
            if len(row) > width and overfull is None and all(map(cells.is_value, row)):
                overfull = number
            self.rows.append(number)
            for column, cell in zip(self._cells.values(), picked, strict=True):
                column.append(cell)
        if overfull is not None:
            raise InputError(
                f"row {overfull} has more cells than there are headings; "
                "quote decimal commas, or separate with `;`"
            )
        first = self._cells[wanted[0]]
        self.footer = 0
        while first and self.footer < _LONGEST_FOOTER and not cells.is_value(first[-1]):
            self.footer += not cells.is_blank(first[-1])
            self.rows.pop()
            for column in self._cells.values():
                column.pop()
        self._mark = cells.decimal_mark(itertools.chain(*reversed(self._cells.values())))

    def numbers(self, heading: Heading) -> Array:
        """NaN stands for a blank cell."""
        column = self._cells[heading]
        return self._collect(heading, (cells.parse_number(cell, self._mark) for cell in column))

    def labels(self, heading: Heading) -> Array:
        return np.array(self._cells[heading])

    def percentages(self, heading: Heading) -> bool:
        """Strip per cent signs from a column, and say whether it had any."""
        column = self._cells[heading]
        found = any(cell.endswith("%") for cell in column)
        column[:] = [cell.rstrip("% ") for cell in column]
        return found

    def seconds(self, heading: Heading) -> Array:
        """Times from plain numbers, epoch stamps, clock times or dates."""
        column = self._cells[heading]
        if not any(":" in cell for cell in column[:50]):
            values = self.numbers(heading)
            first = next((value for value in values if not math.isnan(value)), 0.0)
            # A spreadsheet's dates are days since 1900, and no log has rows under 1 ms apart.
            if 2e4 < first < 8e4 and np.nanmax(values) - first < 5e-4 * (len(values) - 1):
                return np.round((values - first) * _DAY, 3)
            # Epoch stamps of this century differ a thousandfold between units.
            epoch = 1000.0 ** -min(max(math.floor(math.log10(abs(first) + 1) - 8) // 3, 0), 3)
            return (values - first) * (heading.time_scale or epoch)
        # 01/02 and 02/01 differ only across midnight, where just one reading is continuous.
        orders = (False, True) if column[0][:10] != column[-1][:10] else (False,)
        readings = [
            self._collect(heading, (cells.parse_clock(cell, day_first) for cell in column))
            for day_first in orders
        ]
        values = min(readings, key=lambda reading: float(np.nanmax(reading) - np.nanmin(reading)))
        if np.nanmax(values) < _DAY:
            known = ~np.isnan(values)
            values[known] += _DAY * np.cumsum(np.diff(values[known], prepend=0) < 600 - _DAY)
        return values

    def _collect(self, heading: Heading, values: Iterable[float | None]) -> Array:
        result = np.full(len(self.rows), np.nan)
        for place, (value, cell) in enumerate(zip(values, self._cells[heading], strict=True)):
            if value is not None:
                result[place] = value
            elif not cells.is_blank(cell):
                name = repr(heading.text) if heading.text else heading.index + 1
                raise InputError(
                    f"row {self.rows[place]}: cannot read {cell!r:.40} in column {name}"
                )
        return result
