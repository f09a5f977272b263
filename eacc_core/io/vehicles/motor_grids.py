"""Reads a motor's efficiencies from a grid or a list, and settles its axes and their units."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.files.table import Row, read_rows
from eacc_core.io.tables.cells import cell_unit, decimal_mark, is_blank, is_value, parse_number

# The words that name each quantity in a label or a heading.
_SPEED = r"rpm|rad|speed|spd|omega|ω|drehzahl|/min|min\^?-1|^n\b|转速"
_TORQUE = r"n\W?m\b|torque|trq|moment|lb\W?ft|ft\W?lb|^[tm]\b|[转扭]矩"
_EFFICIENCY = r"eff|eta\b|η|wirkungsgrad|效率"
#: The spellings of each unit of speed, and the rpm in it.
_SPEED_UNITS = {
    r"rad\W?(per\W)?s": 30 / math.pi,
    r"krpm": 1000.0,
    r"(?<!k)rpm|/min|min\^?-1": 1.0,
}
# The spellings of the two units of torque.
_NEWTON_METRES = r"\bn\W?m\b"
_POUNDS = r"lbf?\W?ft|ft\W?lb"
#: In Nm.
_POUND_FOOT = 1.3558179
#: No motor of a car turns faster, in rpm.
_GREATEST_RPM = 40000.0
#: Every motor is more efficient than this somewhere. A grid that is not holds losses.
_LEAST_PEAK_EFFICIENCY = 0.5
#: A car's motor turns faster than this in rpm, and in no other unit.
_LEAST_TOP_RPM = 2500.0
#: An axis that goes that far is surely the speed if it goes this many times as far as the other.
_SPEED_AXIS_RATIO = 3.0
#: The most cells in a grid, which bounds the memory.
_MOST_CELLS = 10**6
#: Advice for a grid whose axes are in doubt.
_ADD_LABEL = "start the grid with a label, rows first, such as `rpm \\ Nm` or `Nm \\ rad/s`"


class Grid(NamedTuple):
    """Both axes rise, and speeds are not negative. NaN is outside the motor's envelope."""

    rpms: Array
    torques: Array
    efficiency: Array
    notes: tuple[str, ...]


class _RawGrid(NamedTuple):
    """A grid in the file's own order and units, with a row for each speed."""

    speeds: Array
    torques: Array
    efficiency: Array
    #: The text that may name the units.
    label: str


def _find(pattern: str, text: str) -> int | None:
    """Where `pattern` first matches, in any case."""
    match = re.search(pattern, text.replace("_", " "), re.IGNORECASE)
    return match.start() if match else None


def _has(pattern: str, text: str) -> bool:
    return _find(pattern, text) is not None


def _speed_scale(text: str) -> float | None:
    """The rpm in the unit of speed that the text names, if it names just one."""
    found = [scale for form, scale in _SPEED_UNITS.items() if _has(form, text)]
    return found[0] if len(found) == 1 else None


def _numbers(rows: list[Row]) -> Array:
    width = max(len(cells) for _, cells in rows)
    if len(rows) * width > _MOST_CELLS:
        raise InputError(f"it has more than the limit of {_MOST_CELLS:,} cells")
    bare = [[cell.removesuffix(cell_unit([cell])).rstrip() for cell in cells] for _, cells in rows]
    mark = decimal_mark(cell for cells in bare for cell in cells)
    table = np.full((len(rows), width), np.nan)
    for index, cells in enumerate(bare):
        for column, cell in enumerate(cells):
            value = parse_number(cell, mark)
            if value is None and not is_blank(cell):
                raise InputError(f"row {rows[index][0]}: cannot read {cell!r:.40}")
            table[index, column] = np.nan if value is None else value
    return table


def _split(path: Path) -> tuple[list[list[str]], list[Row]]:
    """The rows of text above the numbers, and the rows of numbers."""
    above: list[list[str]] = []
    rows: list[Row] = []
    for number, cells in read_rows(path):
        numeric = sum(map(is_value, cells)) >= 2 or is_value(cells[0])
        if numeric and not cells[0].startswith("#"):
            rows.append((number, cells))
        elif not rows:
            above.append(cells)
    return above, rows


def read_numbers(path: Path) -> tuple[Array, float]:
    """A plain table, and the rpm in one unit of the speeds that its headings name."""
    above, rows = _split(path)
    scale = _speed_scale(" ".join(cell for cells in above for cell in cells)) or 1.0
    return _numbers(rows) if rows else np.empty((0, 0)), scale


def read_grid(path: Path) -> Grid:
    """The efficiencies in a file, as shares, by rpm and Nm."""
    above, rows = _split(path)
    if len(rows) < 3:
        raise InputError("a grid needs a row of torques (Nm), then a row for each speed (rpm)")
    notes: list[str] = []
    titles = " ".join(cell for cells in above for cell in cells)
    headings = _list_columns(above, rows)
    raw = _from_list(rows, headings) if headings else _from_matrix(rows, notes)
    if np.isnan(raw.speeds).any() or np.isnan(raw.torques).any() or min(raw.efficiency.shape) < 1:
        raise InputError("a speed or a torque on its axes is missing")
    torques = raw.torques * _newton_metres_in(raw.label, titles)
    rpms = raw.speeds * _rpms_in(raw, titles, notes)
    efficiency = _fractions(raw.speeds, raw.torques, raw.efficiency)
    if np.abs(rpms).max() > _GREATEST_RPM:
        raise InputError(f"no car's motor turns at {np.abs(rpms).max():.0f} rpm; {_ADD_LABEL}")
    return Grid(*_forwards(rpms, torques, efficiency), tuple(notes))


def _newton_metres_in(label: str, titles: str) -> float:
    """The Nm in one unit of the torques. The label comes before the titles."""
    if _has(r"(torque|trq|moment)\W*(%|kgf?\W?m)|kgf?\W?m\b", label):
        raise InputError("its torques are in per cent or kgm; give them in Nm")
    stated = label if _has(f"{_NEWTON_METRES}|{_POUNDS}", label) else titles
    return _POUND_FOOT if _has(_POUNDS, stated) and not _has(_NEWTON_METRES, stated) else 1.0


def _rpms_in(raw: _RawGrid, titles: str, notes: list[str]) -> float:
    """The rpm in one unit of the speeds: by the label, the titles, or else their size."""
    if scale := _speed_scale(raw.label) or _speed_scale(titles):
        return scale
    if np.abs(raw.speeds).max() < _LEAST_TOP_RPM:
        raise InputError(f"its speeds may be rpm or rad/s; {_ADD_LABEL}")
    notes.append("took the motor map's speeds as rpm, by their size")
    return 1.0


def _from_matrix(rows: list[Row], notes: list[str]) -> _RawGrid:
    """One axis is the first row, the other the first column, and their corner holds a label."""
    number, (corner, *across) = rows[0]
    if is_value(corner) and parse_number(corner) != 0:
        raise InputError(
            f"row {number} must start with a label such as `rpm \\ Nm`, then torques; "
            "a list needs the headings speed, torque and efficiency"
        )
    table = _numbers([(number, ["", *across]), *rows[1:]])
    table = table[:, ~np.isnan(table).all(axis=0)]
    if _speeds_run_across(corner, table, notes):
        table = table.T
    if not _has(_TORQUE, corner) and _has(r"\bk?w\b|power", corner):
        raise InputError("an axis is power; give the efficiency by speed and torque")
    # The first cell of each axis may have a unit too.
    label = " ".join([corner, *across[:1], rows[1][1][0]])
    return _RawGrid(table[1:, 0], table[0, 1:], table[1:, 1:], label)


def _list_columns(above: list[list[str]], rows: list[Row]) -> dict[int, str]:
    """The headings of speed, torque and efficiency by column, if one row names all three."""
    for cells in reversed(above[-2:]):
        speeds, torques, shares = (
            [index for index, cell in enumerate(cells) if _has(words, cell)]
            for words in (_SPEED, _TORQUE, _EFFICIENCY)
        )
        # An effective current or voltage is no efficiency.
        shares = [at for at in shares if not _has(r"[(\[]k?[avw][)\]]", cells[at])]
        whole = [at for at in shares if _has("total|combined|system|overall", cells[at])]
        indices = [*speeds[:1], *torques[:1], *(whole or shares)]
        if speeds and torques and len(set(indices)) >= 3 and is_value(rows[0][1][0]):
            if len(indices) > 3:
                raise InputError(
                    "it has several efficiencies; head that of the whole drive `total`"
                )
            return {at: cells[at] for at in indices}
    return {}


def _from_list(lines: list[Row], headings: dict[int, str]) -> _RawGrid:
    """Each line has a speed, a torque and an efficiency, in the columns of `headings`."""
    picked = [
        (number, [cells[at] if at < len(cells) else "" for at in headings])
        for number, cells in lines
    ]
    columns = _numbers(picked).T
    speeds, rows = np.unique(columns[0], return_inverse=True)
    torques, indices = np.unique(columns[1], return_inverse=True)
    if 2 * len(speeds) > len(rows) or len(speeds) * len(torques) > _MOST_CELLS:
        raise InputError("a list needs several torques at each speed; round the speeds to a grid")
    if len(set(zip(rows.tolist(), indices.tolist(), strict=True))) < len(rows):
        raise InputError("the list has a speed and torque twice; keep one voltage or temperature")
    efficiency = np.full((len(speeds), len(torques)), np.nan)
    efficiency[rows, indices] = columns[2]
    return _RawGrid(speeds, torques, efficiency, " ".join(headings.values()))


def _speeds_run_across(label: str, table: Array, notes: list[str]) -> bool:
    """Sizes that leave no doubt win over the label, whose order people write either way."""
    down, across = (
        np.abs(np.nan_to_num(axis)).max(initial=0) for axis in (table[1:, 0], table[0, 1:])
    )
    labelled = _label_puts_speeds_across(label)
    if max(down, across) > max(_LEAST_TOP_RPM, _SPEED_AXIS_RATIO * min(down, across)):
        if labelled != (across > down):
            where = "first row" if across > down else "first column"
            notes.append(f"took the motor map's {where} as its speeds, by their size")
        return bool(across > down)
    if labelled is None:
        raise InputError(f"either axis may be the speed; {_ADD_LABEL}")
    return labelled


def _label_puts_speeds_across(label: str) -> bool | None:
    """A label names the rows first. `None` if it names neither axis."""
    speed_at = _find(_SPEED, label)
    torque_at = _find(_TORQUE, label)
    if speed_at is None:
        return None if torque_at is None else True
    return torque_at is not None and torque_at < speed_at


def _fractions(speeds: Array, torques: Array, efficiency: Array) -> Array:
    """From fractions or per cent. Zero, like a blank, is outside the envelope."""
    working = np.outer(speeds, torques) != 0
    efficiency = np.where(working & (efficiency != 0), efficiency, np.nan)
    efficiency = efficiency / (100 if (efficiency > 10).any() else 1)
    bad = (efficiency < 0) | (efficiency > 1)
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"the efficiency at the speed {speeds[row]:g} and the torque {torques[column]:g} "
            "must be in 0 to 1, or in per cent"
        )
    if not (efficiency > _LEAST_PEAK_EFFICIENCY).any():
        raise InputError(
            f"no efficiency is above {_LEAST_PEAK_EFFICIENCY:.0%}; give efficiencies, not losses"
        )
    return efficiency


def _forwards(speeds: Array, torques: Array, efficiency: Array) -> tuple[Array, Array, Array]:
    """Sorted, for a car that drives forwards. Backwards against a positive torque is braking."""
    efficiency = efficiency[np.argsort(speeds)][:, np.argsort(torques)]
    speeds = np.sort(speeds)
    torques = np.sort(torques)
    forwards = speeds >= 0
    driving = torques > 0
    result = efficiency[forwards]
    mirrored = np.array_equal(-speeds[~forwards][::-1], speeds[speeds > 0])
    if torques[0] >= 0 and mirrored and not forwards.all():
        braking = np.full((len(result), driving.sum()), np.nan)
        braking[speeds[forwards] > 0] = efficiency[~forwards][::-1][:, driving][:, ::-1]
        return (
            speeds[forwards],
            np.append(-torques[driving][::-1], torques),
            np.hstack([braking, result]),
        )
    return speeds[forwards], torques, result
