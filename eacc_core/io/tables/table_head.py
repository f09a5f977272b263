"""Finds a table's column headings among its titles and metadata."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from eacc_core.io.files.table import Row
from eacc_core.io.tables.cells import cell_unit, is_blank, is_value
from eacc_core.io.tables.headings import TIME_WORDS, Heading

_UNIT = r"(?:secs?|seconds|m?s|min|km/h|kph|kmh|mph|m/s|mps|ft/s|kn|%|deg|rad|k?m|k?N)"


def split_table(
    rows: Iterator[Row], is_spaced: Callable[[], bool]
) -> tuple[list[Heading], Iterator[Row]]:
    """Pass over titles and metadata. Return the headings and the rows of data under them.

    `is_spaced` tells whether the cells were cut at spaces. It is asked only where that matters.
    """
    top = list(itertools.islice(rows, 500))
    numeric = [_is_data(cells) for _, cells in top]
    start = next((i for i in range(len(top)) if all(numeric[i : i + 2])), len(top))
    # Metadata can look like data, so a later row that names a speed wins.
    for i in range(start, len(top) - 1):
        if not numeric[i] and numeric[i + 1] and _names_speed(top[i][1]):
            if not any(_names_speed(cells) for _, cells in top[:start]):
                start = i + 1
            break
    width = max((len(cells) for _, cells in top[start : start + 50]), default=0)
    above = [cells for _, cells in top[:start]]
    named = [i for i, cells in enumerate(above) if _names_speed(cells)]
    # A first row with blank cells is data, not a heading.
    while above and any(map(is_value, above[-1])) and named and named[-1] < len(above) - 1:
        above.pop()
        start -= 1
    above = [cells for cells in above if re.search(r"[\w%]", "".join(cells))]
    texts = _fit(above[-1], width, is_spaced) if above else []
    units_only = all(re.fullmatch(rf"\W*{_UNIT}?\W*", text, re.IGNORECASE) for text in texts)
    if len(above) > 1 and (units_only or all(re.fullmatch(r"(c? ?[(\[].*)?", t) for t in texts)):
        pairs = itertools.zip_longest(_fit(above[-2], width, is_spaced), texts, fillvalue="")
        texts = [f"{name} {unit}".strip() for name, unit in pairs]
    texts = _named_over_units(above, width) or texts
    texts += [""] * (width - len(texts))
    sample = [cells for _, cells in top[start : start + 50]]
    headings = [
        Heading(index, text, cell_unit(cells[index] for cells in sample if index < len(cells)))
        for index, text in enumerate(texts)
    ]
    return headings, itertools.chain(top[start:], rows)


def _named_over_units(above: list[list[str]], width: int) -> list[str]:
    """Names over a row of any units, known by the speed's. A row or two more may follow."""
    for names, units in reversed(list(itertools.pairwise(above[-4:]))):
        pairs = list(itertools.zip_longest(names, units, fillvalue=""))
        bare = (Heading(0, unit) for name, unit in pairs if Heading(0, name).mentions_speed)
        if len(names) >= width > 1 and any(one.speed_unit and len(one.text) < 8 for one in bare):
            return [f"{name} {unit}".strip() for name, unit in pairs]
    return []


def _names_speed(cells: list[str]) -> bool:
    """In a long table the speed is named in the rows, under a heading for all values."""
    named = (Heading(0, cell).mentions_speed or cell.lower() == "value" for cell in cells)
    return not any(map(is_value, cells)) and any(named)


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    values = sum(map(is_value, filled))
    return values > 0 and (values >= 2 or is_value(filled[0]))


def _fit(cells: list[str], width: int, is_spaced: Callable[[], bool]) -> list[str]:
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
        if len(parts) == width and not any(_mixed(Heading(0, part)) for part in parts):
            return parts
    return cells


def _mixed(heading: Heading) -> bool:
    """Whether it is two headings run together."""
    has_two_units = len(re.findall(r"\S[(\[][^)\]]*[)\]]", heading.text)) > 1
    return has_two_units or (heading.mentions_speed and heading.has(TIME_WORDS))
