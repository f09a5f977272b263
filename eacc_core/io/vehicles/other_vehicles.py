"""Takes a vehicle's figures from the files of Autoware, SUMO and FASTSim."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from eacc_core.config import checked
from eacc_core.declaration import Value
from eacc_core.errors import InputError, naming
from eacc_core.io.files.formats import is_xml
from eacc_core.io.files.table import rows_in
from eacc_core.io.files.text import read_bytes
from eacc_core.io.files.xml_files import vehicle_types

#: At 20 °C, in kg/m³.
_AIR_DENSITY = 1.204
#: No description of a vehicle is larger.
_MAX_BYTES = 10**7
# FASTSim's names for one figure, in its first, second and third versions, as `_Figures` has them.
_AREA = ("frontalaream2", "frontalareasquaremeters")
_BATTERY = ("maxesskwh", "essmaxkwh")
_MOTOR = ("maxmotorkw", "mcmaxkw")
_ENGINE = ("maxfuelconvkw", "fcmaxkw")
_FUEL = ("fuelstorkwh", "fskwh")


class Found(NamedTuple):
    """What another tool's file gives, by the keys of our settings. NaN is a figure it lacks."""

    tool: str
    values: dict[str, float | str]

    def settings(self, path: Path, note: Callable[[str], None]) -> dict[str, Value]:
        """The figures that the file has, rounded and checked. `note` is told what they are."""
        values = {
            key: value if isinstance(value, str) else float(f"{value:.6g}")
            for key, value in self.values.items()
            if isinstance(value, str) or math.isfinite(value)
        }
        try:
            if not values:
                raise InputError("it has none of the figures that eacc uses")
            result = checked(values)
        except InputError as error:
            raise InputError(f"{path}, a vehicle of {self.tool}: {error}") from None
        taken = ", ".join(f"{key}={value}" for key, value in result.items())
        note(f"{path.name} is a vehicle of {self.tool}: took {taken}. Its brakes are not given")
        return result


class _Figures:
    """Numbers by their names in lower case and with no marks. A missing one is NaN."""

    def __init__(self, pairs: Iterable[tuple[Any, Any]]) -> None:
        self._values = {}
        for key, value in pairs:
            with contextlib.suppress(TypeError, ValueError, OverflowError):
                self._values[re.sub(r"[\W_]", "", str(key)).lower()] = float(value)

    def __call__(self, *names: str) -> float:
        found = (self._values.get(name, math.nan) for name in names)
        return next((value for value in found if math.isfinite(value)), math.nan)

    def positive(self, *names: str) -> float:
        return next((value for value in map(self, names) if value > 0), math.nan)


def from_file(path: Path) -> Found | None:
    """The vehicle in a SUMO file or a FASTSim table. `None` for any other file."""
    data = read_bytes(path, _MAX_BYTES)
    with naming(path):
        if is_xml(data):
            return _sumo(path)
        if path.suffix.lower() in (".csv", ".xlsx"):
            return _fastsim_table([cells for _, cells in rows_in(data, path)])
    return None


def from_document(document: Mapping[Any, Any], nodes: list[Any]) -> Found | None:
    """The vehicle in a YAML document of Autoware or FASTSim, if it is one.

    `nodes` are the parameters of each node, if it is a ROS parameter file.
    """
    for node in nodes:
        if isinstance(node, Mapping) and {"wheel_base", "front_overhang"} <= node.keys():
            own = _Figures(node.items())
            front = own("wheelbase") + own("frontoverhang")
            rear = own("rearoverhang")
            return Found(
                "Autoware", {"vehicle.front_overhang": front, "vehicle.rear_overhang": rear}
            )
    chassis = document.get("chassis")
    figures = _Figures(
        [*(chassis.items() if isinstance(chassis, Mapping) else ()), *document.items()]
    )
    return _fastsim(figures) if math.isfinite(figures("dragcoef") + figures(*_AREA)) else None


def _sumo(path: Path) -> Found:
    types = vehicle_types(path)
    if len(types) > 1:
        types = [
            one for one in types if {"powerLossMap", "mass", "vehicleMass"} & one.keys()
        ] or types
    if len(types) != 1:
        raise InputError(f"it must hold one vType, not {len(types)}; copy one to a file of its own")
    own = _Figures(types[0].items())
    gear = own("gearratio") * own("gearefficiency") / own.positive("wheelradius")
    values: dict[str, float | str] = {
        "vehicle.mass": own("mass", "vehiclemass") + (own("loading") if own("loading") > 0 else 0),
        "vehicle.drag": _AIR_DENSITY / 2 * own("airdragcoefficient") * own("frontsurfacearea"),
        "vehicle.rolling": own("rolldragcoefficient"),
        "vehicle.max_force": own("maximumtorque") * gear,
        "motor.auxiliary_power": own("constantpowerintake"),
        "motor.battery_resistance": own("internalbatteryresistance"),
        "motor.battery_voltage": own("nominalbatteryvoltage"),
    }
    if "powerLossMap" in types[0]:
        values["motor.map"] = str(path.resolve())
    return Found("SUMO", values)


def _fastsim_table(rows: list[list[str]]) -> Found:
    """A row for each figure, or a row for each vehicle."""
    head = rows[0] if rows else []
    if "Param Name" in head:
        column = head.index("Param Name")
        return _fastsim(
            _Figures((row[column], row[column + 1]) for row in rows if len(row) > column + 1)
        )
    if not {"drag_coef", "dragCoef"} & set(head):
        raise InputError("it is a table, and no FASTSim vehicle; a drive goes with --cycle")
    if len(rows) != 2:
        raise InputError(f"it has {len(rows) - 1} FASTSim vehicles; keep the headings and one row")
    return _fastsim(_Figures(zip(*rows, strict=False)))


def _fastsim_mass(own: _Figures) -> float:
    """In kg: as it is stated, or else from the parts, as FASTSim sums them."""
    stated = own.positive("vehoverridekg", "vehkg", "masskilograms")
    if not math.isnan(stated):
        return stated
    # Each part's size, its mass for each unit of that, and its base mass.
    parts = (
        (own(*_BATTERY), own("esskgperkwh"), own("essbasekg")),
        (own(*_MOTOR), own("mcpekgperkw"), own("mcpebasekg")),
        (
            own(*_ENGINE),
            1 / own.positive("fuelconvkwperkg", "fckwperkg"),
            own("fuelconvbasekg", "fcbasekg"),
        ),
        (own(*_FUEL), 1 / own.positive("fuelstorkwhperkg", "fskwhperkg"), 0.0),
    )
    powertrain = own("transkg") + sum(size * each + base for size, each, base in parts if size > 0)
    return own("gliderkg") + own("cargokg") + own("compmassmultiplier") * powertrain


def _fastsim(own: _Figures) -> Found:
    watts = own("pwrauxbasewatts")
    values: dict[str, float | str] = {
        "vehicle.mass": _fastsim_mass(own),
        "vehicle.drag": _AIR_DENSITY / 2 * own("dragcoef") * own(*_AREA),
        "vehicle.rolling": own("wheelrrcoef"),
        "motor.auxiliary_power": watts if math.isfinite(watts) else 1000 * own("auxkw"),
    }
    return Found("FASTSim", values)
