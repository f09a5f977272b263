"""Reads CSV, TSV, text and xlsx files as rows of text cells."""

from __future__ import annotations

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from eacc_core.errors import InputError, require, unknown
from eacc_core.io.cells import is_blank, is_value
from eacc_core.io.text import decode, read_bytes

MAX_BYTES = 10**9
MAX_ROWS = 10**7

#: The row's number in the file, and its cells.
Row = tuple[int, list[str]]

_SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)
_WORD = re.compile(r'"[^"]*"|\d+[-./]\d+[-./]\d+ \d+:\S+(?: [AP]M\b)?|\S+')


def read_rows(path: Path, sheet: str = "") -> Iterator[Row]:
    """Yield the rows that hold anything, with trimmed cells and no empty ones at the end."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked Excel file; save it as .xlsx or CSV")
    rows = _sheet_rows(data, path, sheet) if data.startswith(b"PK\x03") else _text_rows(data, path)
    for number, row in enumerate(rows, start=1):
        if number > MAX_ROWS:
            raise _too_long(path)
        cells = [cell.strip().strip("\u200b\ufeff") for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows")


def _text_rows(data: bytes, path: Path) -> Iterator[list[str]]:
    text = decode(data, path)
    if text.count("\n") > MAX_ROWS:
        raise _too_long(path)
    lines = text.split("\n")
    try:
        sample = list(itertools.islice(filter(str.strip, lines), 300))
        yield from _split(lines, _separator(sample))
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}") from None


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == _SPACES:
        return ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The separator that makes the most rows of values. A lone column has none."""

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


def _sheet_rows(data: bytes, path: Path, name: str) -> Iterator[list[str]]:
    openpyxl = require("openpyxl", "reading xlsx", "openpyxl")
    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheet = _choose_sheet({sheet.title: sheet for sheet in book.worksheets}, path, name)
        for row in _sheet_values(sheet):
            yield [_cell_text(value) for value in row]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in zip, XML or openpyxl.
        raise InputError(f"{path} is not a readable xlsx file: {error}") from None


def _sheet_values(sheet: Any) -> Iterator[tuple[object, ...]]:
    # Some writers state a wrong size, which would cut the rows short.
    sheet.reset_dimensions()
    yield from sheet.iter_rows(values_only=True)


def _choose_sheet(sheets: dict[str, Any], path: Path, name: str) -> Any:
    if name:
        if name in sheets:
            return sheets[name]
        if name.isdecimal() and 1 <= int(name) <= len(sheets):
            return list(sheets.values())[int(name) - 1]
        raise unknown("sheet", name, sheets)

    def has_data(sheet: Any) -> bool:
        rows = itertools.islice(_sheet_values(sheet), 300)
        return sum(any(is_value(_cell_text(value)) for value in row) for row in rows) >= 2

    filled = [title for title, sheet in sheets.items() if has_data(sheet)]
    if len(filled) > 1:
        raise InputError(f"{path} has data on sheets {', '.join(map(repr, filled))}; use --sheet")
    return sheets[filled[0]] if filled else next(iter(sheets.values()))


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value)
