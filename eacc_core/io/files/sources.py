"""Opens any log as one wide table, whose headings state the units that its format fixes."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from eacc_core.errors import InputError
from eacc_core.io.drives.battery_columns import may_be_of_battery
from eacc_core.io.files import formats, mat_and_mdf, position_logs, table
from eacc_core.io.files.table import Row
from eacc_core.io.files.text import read_bytes
from eacc_core.io.tables.cells import cell_unit
from eacc_core.io.tables.headings import Heading
from eacc_core.io.tables.table_head import split_table

#: Headings that only one tool writes, and the units that it gives those and the columns beside.
_KNOWN_LAYOUTS = (
    ({"<v>"}, {"<t>": "s", "<s>": "m", "<v>": "km/h", "<grad>": "%", "<stop>": "s"}),
    ({"timestep_time", "vehicle_id"}, {"vehicle_speed": "m/s", "vehicle_slope": "deg"}),
    ({"%time"}, {"%time": "ns", "field.header.stamp": "ns", "field.twist.twist.linear.x": "m/s"}),
    ({"wheel_force", "eased", "filtered"}, {"speed": "m/s", "leader_speed": "m/s", "grade": "m/m"}),
)
#: Words that head the column of channel names in a long table.
_CHANNEL = r"pid|channel|signal|parameter|param|sensor|variable|metric|key|name|item"
#: The headings, and the rows of data.
Table = tuple[list[Heading], Iterator[Row]]


def open_table(path: Path, sheet: str, choices: Sequence[str], notes: list[str]) -> Table:
    """The table in a file of any format that is read.

    `choices` are the columns that the user named, or empty texts. The speed's comes first.
    """
    names = [choice.lower().strip() for choice in choices if choice]

    def is_wanted(one: Heading) -> bool:
        named = any(one.text.lower().startswith(name) for name in names)
        drives = one.is_speed or one.is_grade or one.is_altitude or one.is_force or one.is_torque
        return named or drives or may_be_of_battery(one)

    data = read_bytes(path, table.MAX_BYTES)
    cells = None
    if formats.is_mat(data):
        cells = mat_and_mdf.mat_rows(data, names[0] if choices[0] else "")
    elif formats.is_mdf(data):
        cells = mat_and_mdf.mdf_rows(data, is_wanted)
    elif formats.is_xml(data):
        cells = position_logs.xml_rows(data, path)
    elif formats.is_nmea(data):
        cells = position_logs.nmea_rows(data, notes)
    if cells:
        headings = list(itertools.starmap(Heading, enumerate(next(cells))))
        rows: Iterator[Row] = enumerate(cells, 1)
    else:
        is_spaced = functools.partial(table.is_cut_at_spaces, data, path)
        headings, rows = split_table(table.rows_in(data, path, sheet), is_spaced)
    first = next(rows, None)
    if first is None:
        raise InputError("it has no rows of numbers")
    return _widened(_with_known_units(headings), itertools.chain([first], rows), is_wanted)


def _with_known_units(headings: list[Heading]) -> list[Heading]:
    names = [one.text.lower() for one in headings]
    for marks, units in _KNOWN_LAYOUTS:
        if marks <= set(names):
            return [
                dataclasses.replace(one, cell_unit=one.cell_unit or units.get(name, ""))
                for one, name in zip(headings, names, strict=True)
            ]
    return headings


def _widened(
    headings: list[Heading], rows: Iterator[Row], is_wanted: Callable[[Heading], bool]
) -> Table:
    """A long table has a row for each reading. Each of its channels becomes a column."""
    channel, value, unit = (
        next((one for one in headings if one.is_just(words) and not one.is_speed), None)
        for words in (_CHANNEL, r"value|val|reading|wert", r"units?|einheit")
    )
    if channel is None or value is None:
        return headings, rows
    kept = [one for one in headings if one not in (channel, value, unit)]
    wide = [dataclasses.replace(one, index=index) for index, one in enumerate(kept)]
    indices: dict[str, int | None] = {}
    merged: list[Row] = []
    others: list[str] = []
    for number, cells in rows:
        cells += [""] * (len(headings) - len(cells))
        stated = (cells[unit.index] if unit else "") or cell_unit([cells[value.index]])
        name = f"{cells[channel.index]} ({stated})" if stated else cells[channel.index]
        if name not in indices:
            if is_wanted(Heading(0, name)):
                indices[name] = len(wide)
                wide.append(Heading(len(wide), name, cell_unit([cells[value.index]])))
            else:
                indices[name] = None
                others.append(name)
        index = indices[name]
        if index is not None:
            shared = [cells[one.index] for one in kept]
            _add_reading(merged, (number, shared), index, cells[value.index])
    # The others are named, so that they can be listed and asked for, and are empty.
    return wide + list(itertools.starmap(Heading, enumerate(others, len(wide)))), iter(merged)


def _add_reading(merged: list[Row], start: Row, index: int, value: str) -> None:
    """Put `value` at `index` of the last row, if that is free and the row begins like `start`.

    Otherwise it goes into a new row. `start` has the cells that all channels share: the time's.
    """
    _, shared = start
    last = merged[-1][1] if merged else []
    is_taken = index < len(last) and last[index] != ""
    if is_taken or last[: len(shared)] != shared:
        merged.append(start)
        last = shared
    last += [""] * (index + 1 - len(last))
    last[index] = value
