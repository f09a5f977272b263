"""The chosen columns of a table, as numbers, with errors that name the row."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.files.table import Row
from eacc_core.io.tables import cells
from eacc_core.io.tables.headings import Heading

#: Takes a column from the table's rows to a drive's times. It gives `None` for a blank column.
Resampler = Callable[[Array], Array | None]

#: How a row of comment starts. Spreadsheet errors such as #DIV/0! are no comments.
_COMMENT = re.compile(r"//|#(?!N/A$|[A-Z/0]+[!?]$)")
#: At most so many closing rows of text are left out. More of them are a fault in the data.
_LONGEST_FOOTER = 5


class Columns:
    """Keeps only the `wanted` columns. Comments, repeated headings and a footer are left out."""

    def __init__(
        self, rows: Iterator[Row], wanted: Sequence[Heading], width: int, keys: int = 1
    ) -> None:
        """A closing row with no value in any of the first `keys` columns is a footer."""
        #: The number in the file of each row that is kept.
        self.rows: list[int] = []
        self._cells: dict[Heading, list[str]] = {heading: [] for heading in wanted}
        self._read(rows, width)
        #: How many closing rows of text were left out.
        self.footer = self._drop_footer(keys)
        for heading, column in self._cells.items():
            if unit := heading.cell_unit:
                column[:] = [cell.removesuffix(unit).rstrip() for cell in column]
        self._mark = cells.decimal_mark(itertools.chain(*reversed(self._cells.values())))

    def _read(self, rows: Iterator[Row], width: int) -> None:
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

    def _drop_footer(self, keys: int) -> int:
        """Drop the closing rows that have no key. Return how many of them held text there."""
        key_columns = list(self._cells.values())[:keys]
        text_rows = 0
        while self.rows and text_rows < _LONGEST_FOOTER:
            last_keys = [column[-1] for column in key_columns]
            if any(map(cells.is_value, last_keys)):
                break
            if not all(map(cells.is_blank, last_keys)):
                text_rows += 1
            self.rows.pop()
            for column in self._cells.values():
                column.pop()
        return text_rows

    def numbers(self, heading: Heading) -> Array:
        """The column's numbers, with NaN for a blank cell. Other text is an `InputError`."""
        column = self._cells[heading]
        return self._collect(heading, (cells.parse_number(cell, self._mark) for cell in column))

    def labels(self, heading: Heading) -> Array:
        """The column's cells, as text."""
        return np.array(self._cells[heading], dtype=object)

    def keep(self, indices: Sequence[int]) -> None:
        """Drop all rows but those at these indices."""
        self.rows = [self.rows[index] for index in indices]
        for column in self._cells.values():
            column[:] = [column[index] for index in indices]

    def has_stamps(self, heading: Heading) -> bool:
        """Whether the column holds dates or clock times, and not counts."""
        filled = (cell for cell in self._cells[heading] if not cells.is_blank(cell))
        return any(map(cells.is_stamp, itertools.islice(filled, 50)))

    def stamps(self, heading: Heading, day_first: bool) -> Array:
        """The column's dates or clock times, in s, with NaN for a blank cell."""
        column = self._cells[heading]
        return self._collect(heading, (cells.parse_clock(cell, day_first) for cell in column))

    def spans_days(self, heading: Heading) -> bool:
        """Whether its first and last cells may differ in their date."""
        return self._cells[heading][0][:10] != self._cells[heading][-1][:10]

    def _collect(self, heading: Heading, values: Iterable[float | None]) -> Array:
        result = np.full(len(self.rows), np.nan)
        for index, (value, cell) in enumerate(zip(values, self._cells[heading], strict=True)):
            if value is not None:
                result[index] = value
            elif cell == heading.text != "":
                row = self.rows[index]
                raise InputError(
                    f"row {row}: other headings start here; take --rows {self.rows[0]}-{row - 1}, "
                    "and put the rest in a file of its own"
                )
            elif not cells.is_blank(cell):
                raise InputError(
                    f"row {self.rows[index]}: cannot read {cell!r:.40} in column {heading}"
                )
        return result
