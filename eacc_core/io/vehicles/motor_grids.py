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

_SPEED = r"rpm|rad|speed|spd|omega|ω|drehzahl|/min|min\^?-1|^n\b|转速"
_TORQUE = r"n\W?m\b|torque|trq|moment|lb\W?ft|ft\W?lb|^[tm]\b|[转扭]矩"
_EFFICIENCY = r"eff|eta\b|η|wirkungsgrad|效率"
_SPEED_UNITS = {
    r"rad\W?(per\W)?s": 30 / math.pi,
    r"krpm": 1000.0,
    r"(?<!k)rpm|/min|min\^?-1": 1.0,
}
_NEWTON_METRES, _POUNDS = r"\bn\W?m\b", r"lbf?\W?ft|ft\W?lb"
#: No motor of a car turns faster, in rpm, or is never more efficient.
_FASTEST, _POOREST = 40000.0, 0.5
_POUND_FOOT = 1.3558179
#: A car's motor turns faster than this, in rpm, which it does in no other unit. An axis is
#: plainly the speed if it goes that far, and this many times as far as the other.
_FAST, _PLAINLY = 2500.0, 3.0
_MOST_CELLS = 10**6
_LABEL = "start the grid with a label, rows first, such as `rpm \\ Nm` or `Nm \\ rad/s`"


class Grid(NamedTuple):
    """Both axes rise, and speeds are not negative. NaN is outside the motor's envelope."""

    rpms: Array
    torques: Array
    efficiency: Array
    notes: tuple[str, ...]


def _find(pattern: str, text: str) -> int | None:
    match = re.search(pattern, text.replace("_", " "), re.IGNORECASE)
    return match.start() if match else None


def _speed_scale(text: str) -> float | None:
    """That of the one unit which the text names."""
    found = [scale for form, scale in _SPEED_UNITS.items() if _find(form, text) is not None]
    return found[0] if len(found) == 1 else None


def _numbers(rows: list[Row]) -> Array:
    if len(rows) * (width := max(len(cells) for _, cells in rows)) > _MOST_CELLS:
        raise InputError(f"it has more than the limit of {_MOST_CELLS:,} cells")
    bare = [[cell.removesuffix(cell_unit([cell])).rstrip() for cell in cells] for _, cells in rows]
    mark = decimal_mark(cell for cells in bare for cell in cells)
    table = np.full((len(rows), width), np.nan)
    for place, cells in enumerate(bare):
        for column, cell in enumerate(cells):
            value = parse_number(cell, mark)
            if value is None and not is_blank(cell):
                raise InputError(f"row {rows[place][0]}: cannot read {cell!r:.40}")
            table[place, column] = np.nan if value is None else value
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
    above, rows = _split(path)
    if len(rows) < 3:
        raise InputError("a grid needs a row of torques (Nm), then a row for each speed (rpm)")
    (number, top), notes = rows[0], list[str]()
    titles = " ".join(cell for cells in above for cell in cells)
    if headings := _list_columns(above, rows):
        columns, label = list(headings), " ".join(headings.values())
        picked = [(row, ["".join(cells[at : at + 1]) for at in columns]) for row, cells in rows]
        speeds, torques, efficiency = _from_list(_numbers(picked).T)
    else:
        if is_value(top[0]) and parse_number(top[0]) != 0:
            raise InputError(
                f"row {number} must start with a label such as `rpm \\ Nm`, then torques; "
                "a list needs the headings speed, torque and efficiency"
            )
        label = " ".join([top[0], *top[1:2], rows[1][1][0]])
        table = _numbers([(number, ["", *top[1:]]), *rows[1:]])
        table = table[:, ~np.isnan(table).all(axis=0)]
        table = table.T if _speeds_run_across(top[0], table, notes) else table
        speeds, torques, efficiency = table[1:, 0], table[0, 1:], table[1:, 1:]
        if _find(_TORQUE, top[0]) is None and _find(r"\bk?w\b|power", top[0]) is not None:
            raise InputError("an axis is power; give the efficiency by speed and torque")
    if np.isnan(speeds).any() or np.isnan(torques).any() or min(efficiency.shape) < 1:
        raise InputError("a speed or a torque on its axes is missing")
    if _find(r"(torque|trq|moment)\W*(%|kgf?\W?m)|kgf?\W?m\b", label) is not None:
        raise InputError("its torques are in per cent or kgm; give them in Nm")
    if (scale := _speed_scale(label) or _speed_scale(titles)) is None:
        if np.abs(speeds).max() < _FAST:
            raise InputError(f"its speeds may be rpm or rad/s; {_LABEL}")
        notes.append("took the motor map's speeds as rpm, by their size")
    stated = label if _find(f"{_NEWTON_METRES}|{_POUNDS}", label) is not None else titles
    pounds = _find(_POUNDS, stated) is not None and _find(_NEWTON_METRES, stated) is None
    efficiency = _fractions(speeds, torques, efficiency)
    speeds, torques = speeds * (scale or 1.0), torques * (_POUND_FOOT if pounds else 1.0)
    if np.abs(speeds).max() > _FASTEST:
        raise InputError(f"no car's motor turns at {np.abs(speeds).max():.0f} rpm; {_LABEL}")
    return Grid(*_forwards(speeds, torques, efficiency), tuple(notes))


def _list_columns(above: list[list[str]], rows: list[Row]) -> dict[int, str]:
    """The headings of speed, torque and efficiency by column, if one row names all three."""
    for cells in reversed(above[-2:]):
        speeds, torques, shares = (
            [place for place, cell in enumerate(cells) if _find(words, cell) is not None]
            for words in (_SPEED, _TORQUE, _EFFICIENCY)
        )
        # An effective current or voltage is no efficiency.
        shares = [at for at in shares if _find(r"[(\[]k?[avw][)\]]", cells[at]) is None]
        whole = [
            at for at in shares if _find("total|combined|system|overall", cells[at]) is not None
        ]
        places = [*speeds[:1], *torques[:1], *(whole or shares)]
        if speeds and torques and len(set(places)) >= 3 and is_value(rows[0][1][0]):
            if len(places) > 3:
                raise InputError(
                    "it has several efficiencies; head that of the whole drive `total`"
                )
            return {at: cells[at] for at in places}
    return {}


def _from_list(columns: Array) -> tuple[Array, Array, Array]:
    speeds, rows = np.unique(columns[0], return_inverse=True)
    torques, places = np.unique(columns[1], return_inverse=True)
    if 2 * len(speeds) > len(rows) or len(speeds) * len(torques) > _MOST_CELLS:
        raise InputError("a list needs several torques at each speed; round the speeds to a grid")
    if len(set(zip(rows.tolist(), places.tolist(), strict=True))) < len(rows):
        raise InputError("the list has a speed and torque twice; keep one voltage or temperature")
    efficiency = np.full((len(speeds), len(torques)), np.nan)
    efficiency[rows, places] = columns[2]
    return speeds, torques, efficiency


def _speeds_run_across(label: str, table: Array, notes: list[str]) -> bool:
    """Sizes that leave no doubt win over the label, whose order people write either way."""
    down, across = (
        np.abs(np.nan_to_num(axis)).max(initial=0) for axis in (table[1:, 0], table[0, 1:])
    )
    speed, torque = _find(_SPEED, label), _find(_TORQUE, label)
    labelled = (
        None
        if speed is torque is None
        else speed is None or (torque is not None and torque < speed)
    )
    if max(down, across) > max(_FAST, _PLAINLY * min(down, across)):
        if labelled != (across > down):
            where = "first row" if across > down else "first column"
            notes.append(f"took the motor map's {where} as its speeds, by their size")
        return bool(across > down)
    if labelled is None:
        raise InputError(f"either axis may be the speed; {_LABEL}")
    return labelled


def _fractions(speeds: Array, torques: Array, efficiency: Array) -> Array:
    """From fractions or per cent. Zero, like a blank, is outside the envelope."""
    working = np.outer(speeds, torques) != 0
    efficiency = np.where(working & (efficiency != 0), efficiency, np.nan)
    efficiency = efficiency / (100 if (efficiency > 10).any() else 1)
    if (bad := (efficiency < 0) | (efficiency > 1)).any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"the efficiency at the speed {speeds[row]:g} and the torque {torques[column]:g} "
            "must be in 0 to 1, or in per cent"
        )
    if not (efficiency > _POOREST).any():
        raise InputError(f"no efficiency is above {_POOREST:.0%}; give efficiencies, not losses")
    return efficiency


def _forwards(speeds: Array, torques: Array, efficiency: Array) -> tuple[Array, Array, Array]:
    """Sorted, for a car that drives forwards. Backwards against a positive torque is braking."""
    by_speed, by_torque = np.argsort(speeds), np.argsort(torques)
    speeds, torques, efficiency = (
        speeds[by_speed],
        torques[by_torque],
        efficiency[by_speed][:, by_torque],
    )
    forwards, driving = speeds >= 0, torques > 0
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
