"""Reads motor maps: SUMO vehicle types and CSV efficiency grids."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.files.formats import is_xml
from eacc_core.io.files.text import read_bytes
from eacc_core.io.files.xml_files import vehicle_types
from eacc_core.io.resources import shipped
from eacc_core.io.tables.cells import parse_number
from eacc_core.io.vehicles.motor_grids import read_grid, read_numbers
from eacc_core.model.powertrain import Powertrain, lossless
from eacc_core.settings import MotorSettings

#: In rad/s.
_RPM = math.pi / 30
#: No motor map is larger.
_MAX_BYTES = 10**7
#: A grid describes the motor alone. It gets a gear with this ratio over the wheel's radius, in 1/m.
_GRID_RATIO = 21.0
#: The efficiency of that gear.
_GRID_GEAR_EFFICIENCY = 0.96


def motor_path(settings: MotorSettings) -> Path:
    """The file that `motor.map` names."""
    if settings.map == "e-up":
        return shipped("motors") / "VW_eUp.xml"
    return Path(settings.map).expanduser()


def load_powertrain(settings: MotorSettings) -> Powertrain:
    """The powertrain that `settings` describe. A bad motor map is an `InputError`."""
    if settings.map == "none":
        return lossless(_GRID_RATIO).configured(settings)
    path = motor_path(settings)
    data = read_bytes(path, _MAX_BYTES)
    try:
        motor = _from_vehicle_type(read_vehicle_type(path)) if is_xml(data) else _from_grid(path)
    except InputError as error:
        raise InputError(f"motor map {path}: {error}") from None
    return motor.configured(settings)


def read_vehicle_type(path: Path) -> dict[str, str]:
    """The attributes and parameters of the file's one `vType` with a loss map."""
    types = [values for values in vehicle_types(path) if "powerLossMap" in values]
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


def _from_grid(path: Path) -> Powertrain:
    """Efficiency means nothing at zero speed or torque, so those cells are bridged."""
    rpms, torques, efficiency, notes = read_grid(path)
    torques, efficiency = _with_braking(torques, efficiency)
    _check_axes(rpms, torques)
    torques, efficiency = _with_zero_torque(torques, efficiency)
    moving = (rpms > 0) & np.isfinite(efficiency[:, torques != 0]).any(axis=1)
    if not moving.any():
        raise InputError("it has no efficiency above zero")
    rpms = rpms[moving]
    efficiency = np.where(torques == 0, np.nan, efficiency[moving])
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
        notes=notes,
    )


def _with_braking(torques: Array, efficiency: Array) -> tuple[Array, Array]:
    """A grid with no negative torques brakes as efficiently as it drives."""
    if torques[0] < 0:
        return torques, efficiency
    driving = torques > 0
    return (
        np.append(-torques[driving][::-1], torques),
        np.hstack([efficiency[:, driving][:, ::-1], efficiency]),
    )


def _with_zero_torque(torques: Array, efficiency: Array) -> tuple[Array, Array]:
    """Add a blank column at zero torque, if there is none."""
    if 0 in torques:
        return torques, efficiency
    zero = int(torques.searchsorted(0))
    return np.insert(torques, zero, 0), np.insert(efficiency, zero, np.nan, axis=1)


def _regeneration_torques(path: Path, rpms: Array, greatest: float) -> Array:
    """From `NAME_torque_limits` beside `NAME_efficiency`, or else the grid's edge."""
    limits = path.with_name(path.name.replace("efficiency", "torque_limits"))
    if limits == path or not limits.is_file():
        return np.full(len(rpms), greatest)
    table, rpms_per_unit = read_numbers(limits)
    if table.shape[1] != 3 or np.isnan(table).any():
        raise InputError(f"{limits} must have three full columns: rpm, drive Nm, regeneration Nm")
    table = table[np.argsort(table[:, 0])]
    return np.asarray(np.interp(rpms, rpms_per_unit * table[:, 0], np.abs(table[:, 2])))
