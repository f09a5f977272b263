"""Reads CSV, TSV, text and xlsx files as rows of text cells."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from eacc_core.errors import InputError
from eacc_core.io.files.formats import refuse_unread
from eacc_core.io.files.text import decode, read_bytes
from eacc_core.io.files.workbook import sheet_rows
from eacc_core.io.tables.cells import is_blank, is_value

# Limits on a table, which is held in memory.
MAX_BYTES = 10**9
MAX_ROWS = 10**7
#: A table that is wider than this most likely has its time running across.
_MAX_COLUMNS = 5000

#: The row's number in the file, and its cells.
Row = tuple[int, list[str]]

#: As a separator, this stands for any run of white space.
_SPACES = " "
#: Of two that do equally well, the earlier wins.
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)
#: A cell between spaces: a quoted text, a date with its time, or a word.
_WORD = re.compile(r'"[^"]*"|\d+[-./]\d+[-./]\d+ \d+:\S+(?: [AP]M\b)?|\S+')


def read_rows(path: Path, sheet: str = "") -> Iterator[Row]:
    """Yield the rows that hold anything, with trimmed cells and no empty ones at the end."""
    return rows_in(read_bytes(path, MAX_BYTES), path, sheet)


def rows_in(data: bytes, path: Path, sheet: str = "") -> Iterator[Row]:
    """As `read_rows`, from the file's content."""
    refuse_unread(data, path)
    rows = sheet_rows(data, path, sheet) if data.startswith(b"PK\x03") else _text_rows(data, path)
    for number, row in enumerate(rows, start=1):
        if number > MAX_ROWS:
            raise _too_long(path)
        cells = [cell.strip().strip("\u200b\ufeff") for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > _MAX_COLUMNS:
            raise InputError(
                f"{path} has more than the limit of {_MAX_COLUMNS:,} columns; "
                "if its time runs across, transpose it"
            )
        if cells:
            yield number, cells


def is_cut_at_spaces(data: bytes, path: Path) -> bool:
    """Whether its cells are told apart by spaces alone, which a heading may hold too."""
    if data.startswith(b"PK\x03"):
        return False
    return _separator(decode(data, path).split("\n")) == _SPACES


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows")


def _text_rows(data: bytes, path: Path) -> Iterator[list[str]]:
    text = decode(data, path)
    if text.count("\n") > MAX_ROWS:
        raise _too_long(path)
    lines = text.split("\n")
    try:
        yield from _split(lines, _separator(lines))
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}") from None


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == _SPACES:
        return ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The separator that makes the most rows of values. A lone column has none."""
    lines = list(itertools.islice(filter(str.strip, lines), 300))

    def score(separator: str) -> float:
        total = 0.0
        for row in _split(lines[len(lines) // 2 :][-30:], separator):
            cells = [cell.strip() for cell in row if not is_blank(cell.strip())]
            if len(row) > 1 and cells:
                total += sum(map(is_value, cells)) / len(cells)
        return total

    best = max(_SEPARATORS, key=score)
    titles = list(itertools.takewhile(lambda line: not re.match(r"\W*\d", line), lines))
    whole = all(is_value(line.strip()) for line in lines[len(titles) :])
    # `12,5` under a heading with no comma is one number.
    if score(best) == 0 or (whole and titles and best not in titles[-1]):
        return "\t"
    return best
