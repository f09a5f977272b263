"""Reads motor maps: SUMO vehicle types and CSV efficiency grids."""

from __future__ import annotations

import dataclasses
import math
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.cells import decimal_mark, is_blank, is_value, parse_number
from eacc_core.io.table import Row, read_rows
from eacc_core.io.text import decode, read_bytes
from eacc_core.model.powertrain import Powertrain
from eacc_core.resources import shipped
from eacc_core.settings import MotorSettings

_RPM = math.pi / 30
_MAX_BYTES = 10**7
#: A grid describes the motor alone. It gets this gear: 1/m, and an efficiency.
_GRID_RATIO = 21.0
_GRID_GEAR_EFFICIENCY = 0.96


def motor_path(settings: MotorSettings) -> Path:
    if settings.map == "e-up":
        return shipped("motors") / "VW_eUp.xml"
    return Path(settings.map).expanduser()


def load_powertrain(settings: MotorSettings) -> Powertrain:
    path = motor_path(settings)
    data = read_bytes(path, _MAX_BYTES)
    is_xml = not data.startswith(b"PK") and decode(data, path).lstrip().startswith("<")
    try:
        motor = _from_vehicle_type(read_vehicle_type(path)) if is_xml else _from_grid(path)
    except InputError as error:
        raise InputError(f"motor map {path}: {error}") from None
    return dataclasses.replace(
        motor,
        ratio=settings.ratio or motor.ratio,
        auxiliary_power=settings.auxiliary_power,
        battery_resistance=settings.battery_resistance,
        battery_voltage=settings.battery_voltage,
    )


def read_vehicle_type(path: Path) -> dict[str, str]:
    """The attributes and parameters of the file's one `vType` with a loss map."""
    text = decode(read_bytes(path, _MAX_BYTES), path).lstrip()
    if "<!ENTITY" in text:
        raise InputError("XML entities are not supported")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"broken XML: {error}") from None
    types = [
        {**item.attrib, **{child.get("key", ""): child.get("value", "") for child in item}}
        for item in root.iter()
        if item.tag.rpartition("}")[2] == "vType"
    ]
    types = [values for values in types if "powerLossMap" in values]
    if len(types) != 1:
        raise InputError(f"it must hold one vType with a powerLossMap, not {len(types)}")
    return types[0]


def _from_vehicle_type(values: dict[str, str]) -> Powertrain:
    def positive(key: str, greatest: float = math.inf) -> float:
        value = parse_number(values.get(key, "").strip())
        if value is None or not 0 < value <= greatest:
            raise InputError(f"parameter {key} is missing, or out of range")
        return value

    try:
        _, axes, table = values["powerLossMap"].split("|")
        rpms, torques = (np.array(axis.split(","), dtype=float) for axis in axes.split(";"))
        losses = np.array(table.split(","), dtype=float).reshape(len(torques), len(rpms)).T
    except ValueError:
        raise InputError("powerLossMap must read `2,1|rpm,...;Nm,...|watts,...`") from None
    _check_axes(rpms, torques)
    return Powertrain(
        rpms * _RPM,
        torques,
        _filled(torques, losses, rpms),
        np.full(len(rpms), positive("maximumRecuperationTorque")),
        positive("maximumRecuperationPower"),
        positive("gearRatio") / positive("wheelRadius"),
        positive("gearEfficiency", 1.0),
    )


def _check_axes(rpms: Array, torques: Array) -> None:
    for name, axis in (("speeds", rpms), ("torques", torques)):
        if len(axis) < 2 or not np.isfinite(axis).all() or (np.diff(axis) <= 0).any():
            raise InputError(f"it needs two or more different {name}, in order")
    if rpms[0] < 0 or not torques[0] < 0 < torques[-1]:
        raise InputError("speeds must not be negative, and torques must cover drive and braking")


def _filled(torques: Array, losses: Array, rpms: Array) -> Array:
    """Bridge the cells that are not known, along each speed."""
    result = np.empty_like(losses)
    for index, row in enumerate(losses):
        known = np.isfinite(row)
        if not known.any() or (row[known] < 0).any():
            raise InputError(f"the losses at {rpms[index]:g} rpm are missing or negative")
        result[index] = np.interp(torques, torques[known], row[known])
    return result


def _numbers(rows: list[Row]) -> Array:
    mark = decimal_mark(cell for _, cells in rows for cell in cells)
    table = np.full((len(rows), max(len(cells) for _, cells in rows)), np.nan)
    for place, (number, cells) in enumerate(rows):
        for column, cell in enumerate(cells):
            value = parse_number(cell.rstrip("% "), mark)
            if value is None and not is_blank(cell):
                raise InputError(f"row {number}: cannot read {cell!r:.40}")
            table[place, column] = np.nan if value is None else value
    return table


def _numeric_rows(path: Path) -> list[Row]:
    """The rows from the first with two numbers on, without comments."""
    rows = [row for row in read_rows(path) if not row[1][0].startswith("#")]
    counts = [sum(map(is_value, cells)) for _, cells in rows]
    return [
        row for row, count in zip(rows, counts, strict=True) if count >= 2 or is_value(row[1][0])
    ]


def _from_grid(path: Path) -> Powertrain:
    """Efficiency means nothing at zero speed or torque, so those cells are bridged."""
    rows = _numeric_rows(path)
    if len(rows) < 3:
        raise InputError("a grid needs a row of torques (Nm), then a row for each speed (rpm)")
    number, top = rows[0]
    turned = bool(re.match(r"\W*(nm|torque)", top[0], re.IGNORECASE))
    if is_value(top[0]) and parse_number(top[0]) != 0:
        raise InputError(f"row {number} must start with a label such as `rpm \\ Nm`, then torques")
    table = _numbers([(number, ["", *top[1:]]), *rows[1:]])
    table = table[:, ~np.isnan(table).all(axis=0)]
    table = table.T if turned else table
    by_speed, by_torque = np.argsort(table[1:, 0]), np.argsort(table[0, 1:])
    rpms, torques = table[1:, 0][by_speed], table[0, 1:][by_torque]
    efficiency = table[1:, 1:][by_speed][:, by_torque]
    if np.nan_to_num(efficiency).max(initial=0) > 10:
        efficiency = efficiency / 100
    if torques[0] >= 0:
        driving = torques > 0
        efficiency = np.hstack([efficiency[:, driving][:, ::-1], efficiency])
        torques = np.append(-torques[driving][::-1], torques)
    _check_axes(rpms, torques)
    if 0 not in torques:
        zero = int(torques.searchsorted(0))
        torques, efficiency = (
            np.insert(torques, zero, 0),
            np.insert(efficiency, zero, np.nan, axis=1),
        )
    moving = rpms > 0
    rpms, efficiency = rpms[moving], np.where(torques == 0, np.nan, efficiency[moving])
    if (bad := (efficiency <= 0) | (efficiency > 1)).any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"the efficiency at {rpms[row]:g} rpm and {torques[column]:g} Nm must be in (0, 1]"
        )
    power = np.abs(np.outer(rpms * _RPM, torques))
    losses = _filled(
        torques, power * np.where(torques > 0, 1 / efficiency - 1, 1 - efficiency), rpms
    )
    # At rest only the loss that comes with torque is left.
    at_rest = np.maximum(losses[0] - np.interp(0.0, torques, losses[0]), 0.0)
    rpms = np.append(0.0, rpms)
    return Powertrain(
        rpms * _RPM,
        torques,
        np.vstack([at_rest, losses]),
        _regeneration_torques(path, rpms, -torques[0]),
        math.inf,
        _GRID_RATIO,
        _GRID_GEAR_EFFICIENCY,
    )


def _regeneration_torques(path: Path, rpms: Array, greatest: float) -> Array:
    """From `NAME_torque_limits` beside `NAME_efficiency`, or else the grid's edge."""
    limits = path.with_name(path.name.replace("efficiency", "torque_limits"))
    if limits == path or not limits.is_file():
        return np.full(len(rpms), greatest)
    rows = _numeric_rows(limits)
    table = _numbers(rows) if rows else np.empty((0, 0))
    if table.shape[1] != 3 or np.isnan(table).any():
        raise InputError(f"{limits} must have three full columns: rpm, drive Nm, regeneration Nm")
    table = table[np.argsort(table[:, 0])]
    return np.asarray(np.interp(rpms, table[:, 0], np.abs(table[:, 2])))
