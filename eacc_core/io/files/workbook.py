"""Reads a sheet of an xlsx file as rows of text cells."""

from __future__ import annotations

import datetime
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eacc_core.errors import InputError, require, unknown
from eacc_core.io.tables.cells import is_value

#: A sheet has at most this many rows in Excel itself.
_MAX_ROWS = 2**20
#: The most cells in a sheet, counting the empty ones between.
_MAX_CELLS = 3 * 10**7
#: The most bytes in the parts that are held whole, such as the shared strings, when unpacked.
_MAX_HELD_BYTES = 6 * 10**7
#: The most bytes in all parts, when unpacked.
_MAX_BYTES = 10**9
#: Real sheets pack to about a tenth. One that packs by more than this factor is no log.
_MAX_RATIO = 100
#: A sheet that unpacks to no more bytes than this is read, however well it packs.
_HARMLESS_BYTES = 10**7
#: The tag that starts a row.
_ROW = re.compile(rb"<(?:\w+:)?row[\s>/]")


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse in a moment what would take minutes or gigabytes to open."""
    parts = archive.infolist()
    names = {part.filename for part in parts}
    if not any(name.startswith("xl/") for name in names):
        kind = (
            "an OpenDocument file; save it as .xlsx" if "mimetype" in names else "a zip; unpack it"
        )
        raise InputError(f"{path} is {kind}")
    size = sum(part.file_size for part in parts)
    packed = sum(part.compress_size for part in parts)
    if size > _MAX_BYTES or size > max(_HARMLESS_BYTES, _MAX_RATIO * packed):
        raise _too_large(path, f"{size // 10**6:,} MB when unpacked")
    held = 0
    for part in parts:
        with archive.open(part) as file:
            start = file.read(4096)
            if b"<!DOCTYPE" in start.replace(b"\x00", b""):
                raise InputError(f"{path} declares XML entities, which are not supported")
            if b"worksheet " in start or b"worksheet>" in start:
                rest = iter(functools.partial(file.read, 2**22), b"")
                _check_row_count(itertools.chain([start], rest), path)
            elif "/media/" not in part.filename:
                held += part.file_size
    if held > _MAX_HELD_BYTES:
        raise _too_large(path, f"{held // 10**6:,} MB of shared strings and styles")


def _check_row_count(chunks: Iterator[bytes], path: Path) -> None:
    rows = 0
    for chunk in chunks:
        rows += len(_ROW.findall(chunk))
        if rows > _MAX_ROWS:
            raise _too_large(path, f"over {_MAX_ROWS:,} rows")


def _too_large(path: Path, size: str) -> InputError:
    return InputError(f"{path} is past the limit for a workbook, with {size}; save it as CSV")


def sheet_rows(data: bytes, path: Path, name: str) -> Iterator[list[str]]:
    """The rows of the sheet with this name or number, or else of the only one with data."""
    openpyxl = require("openpyxl", "reading xlsx", "openpyxl")
    try:
        _check_size(zipfile.ZipFile(io.BytesIO(data)), path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheet = _choose_sheet({sheet.title: sheet for sheet in book.worksheets}, path, name)
        cells = 0
        for number, row in enumerate(_sheet_values(sheet), 1):
            cells += len(row)
            if number > _MAX_ROWS or cells > _MAX_CELLS:
                raise _too_large(path, f"over {_MAX_ROWS:,} rows or {_MAX_CELLS:,} cells")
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
