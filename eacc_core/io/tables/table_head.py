"""Finds a table's column headings among its titles and metadata."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from eacc_core.io.files.table import Row
from eacc_core.io.tables.cells import cell_unit, is_blank, is_value
from eacc_core.io.tables.headings import TIME_WORDS, Heading

#: The units that a line of headings may hold.
_UNIT = r"(?:secs?|seconds|m?s|min|km/h|kph|kmh|mph|m/s|mps|ft/s|kn|%|deg|rad|k?m|k?N)"
#: The headings are looked for in so many rows from the top.
_SEARCHED_ROWS = 500
#: So many rows of data tell the table's width, and the units in its cells.
_SAMPLE_ROWS = 50


def split_table(
    rows: Iterator[Row], is_spaced: Callable[[], bool]
) -> tuple[list[Heading], Iterator[Row]]:
    """Pass over titles and metadata. Return the headings and the rows of data under them.

    `is_spaced` tells whether the cells were cut at spaces. It is asked only where that matters.
    """
    top = list(itertools.islice(rows, _SEARCHED_ROWS))
    lines = [cells for _, cells in top]
    first_full = _first_full_row(lines)
    width = max(map(len, lines[first_full : first_full + _SAMPLE_ROWS]), default=0)
    start = _first_data_row(lines[:first_full])
    sample = lines[start : start + _SAMPLE_ROWS]
    texts = _heading_texts(lines[:start], width, is_spaced)
    unnamed = [""] * (width - len(texts))
    headings = [
        Heading(index, text, cell_unit(cells[index] for cells in sample if index < len(cells)))
        for index, text in enumerate(texts + unnamed)
    ]
    return headings, itertools.chain(top[start:], rows)


def _first_full_row(lines: list[list[str]]) -> int:
    """The index at which rows of numbers begin, or the count of `lines` if they never do."""
    is_data = [_is_data(cells) for cells in lines]
    first = next((i for i in range(len(lines)) if all(is_data[i : i + 2])), len(lines))
    if any(map(_names_speed, lines[:first])):
        return first
    # Metadata can look like data, so a later row that names a speed wins.
    for i in range(first, len(lines) - 1):
        if not is_data[i] and is_data[i + 1] and _names_speed(lines[i]):
            return i + 1
    return first


def _first_data_row(above: list[list[str]]) -> int:
    """The index at which the data begins, given the lines above its first full row.

    Under a heading that names the speed, a row with some values and some blanks is data too.
    """
    start = len(above)
    if any(map(_names_speed, above)):
        # A row that names the speed has no values, so this stops there at the latest.
        while any(map(is_value, above[start - 1])):
            start -= 1
    return start


def _heading_texts(above: list[list[str]], width: int, is_spaced: Callable[[], bool]) -> list[str]:
    """The text of each heading, from the lines above the data. It may lack the last columns."""
    # A ruler, such as a line of dashes, says nothing.
    lines = [cells for cells in above if re.search(r"[\w%]", "".join(cells))]
    if not lines:
        return []
    if texts := _named_over_units(lines, width):
        return texts
    last = _recut(lines[-1], width, is_spaced)
    if len(lines) > 1 and _holds_only_units(last):
        return _joined(_recut(lines[-2], width, is_spaced), last)
    return last


def _holds_only_units(texts: list[str]) -> bool:
    are_known = all(re.fullmatch(rf"\W*{_UNIT}?\W*", text, re.IGNORECASE) for text in texts)
    are_bracketed = all(re.fullmatch(r"(c? ?[(\[].*)?", text) for text in texts)
    return are_known or are_bracketed


def _joined(names: list[str], units: list[str]) -> list[str]:
    pairs = itertools.zip_longest(names, units, fillvalue="")
    return [f"{name} {unit}".strip() for name, unit in pairs]


def _named_over_units(above: list[list[str]], width: int) -> list[str]:
    """Join a row of names to the row under it, if that has a unit under the speed's name."""
    # Up to two more rows may lie between those and the data.
    for names, units in reversed(list(itertools.pairwise(above[-4:]))):
        pairs = list(itertools.zip_longest(names, units, fillvalue=""))
        bare = (Heading(0, unit) for name, unit in pairs if Heading(0, name).mentions_speed)
        if len(names) >= width > 1 and any(one.speed_unit and len(one.text) < 8 for one in bare):
            return _joined(names, units)
    return []


def _names_speed(cells: list[str]) -> bool:
    """Whether it is a row of headings with a speed, or with the `value` of a long table."""
    named = (Heading(0, cell).mentions_speed or cell.lower() == "value" for cell in cells)
    return not any(map(is_value, cells)) and any(named)


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    values = sum(map(is_value, filled))
    return values > 0 and (values >= 2 or is_value(filled[0]))


def _recut(cells: list[str], width: int, is_spaced: Callable[[], bool]) -> list[str]:
    """Cut a heading line anew where it was not separated as the data is."""
    if len(cells) == width or (len(cells) > 1 and any(" " in cell or not cell for cell in cells)):
        return cells
    line = " ".join(cells).lstrip("#% ")
    ending = rf"(?:[(\[]{_UNIT}[)\]]|(?<![\w/]){_UNIT}(?![\w/]))"
    after_units = re.sub(rf"({ending}),?\s+", "\\1\n", line, flags=re.IGNORECASE).split("\n")
    words = re.findall(rf"\S+(?:\s+(?:[(\[][^)\]]*[)\]]|{_UNIT}(?!\S)))?", line)
    cuts = [after_units, re.split(r"\s{2,}", line), words]
    if len(cells) > 1 and not is_spaced():
        # Each cell is a whole heading, but for a unit that a comma has cut off.
        cuts = [words]
    for parts in cuts:
        # More headings than cells may just be an empty column, so a new cut must make sense.
        if len(parts) == width and not any(_is_two_headings(Heading(0, part)) for part in parts):
            return parts
    return cells


def _is_two_headings(heading: Heading) -> bool:
    """Whether it is two headings run together."""
    has_two_units = len(re.findall(r"\S[(\[][^)\]]*[)\]]", heading.text)) > 1
    return has_two_units or (heading.mentions_speed and heading.has(TIME_WORDS))
