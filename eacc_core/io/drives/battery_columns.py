"""Reads what a table says of its battery, and of the air's temperature."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.drives.battery_samples import drawn_energy, is_traction_voltage
from eacc_core.io.tables.columns import Columns, Resampler
from eacc_core.io.tables.headings import Heading, chosen
from eacc_core.model.battery_log import BatteryLog

# The words in a heading that name the battery, each of its quantities, and the outside air.
_BATTERY = r"\w*batt\w*|bat|akku|hv|pack|r?ess|bms|traction"
_POWER = r"\w*power|pwr|\w*leistung"
_CURRENT = r"\w*current|curr?|amps?|amperes?|\w*strom"
_VOLTAGE = r"\w*voltage|volts?|\w*spannung"
_CHARGE = r"soc|state of charge"
_TEMPERATURE = r"\w*temp(erature?)?|oat"
_AIR = r"ambient|amb|outside|outdoor|exterior|external|oat|test cell|au(ss|ß)en\w*|^air"
#: These make a reading that of another part, or a bound and no measurement.
_OTHER = (
    r"heat\w*|ptc|cool\w*|air ?con\w*|a/?c|hvac|compressor|aux\w*|dc ?-?dc|lv|12 ?v\w*|motor|engine"
    r"|inverter|wheel|charger|evse|max\w*|min|minimum|limit|lim|available|request\w*|target"
    r"|open|ocv|nominal|module|mode|state$|status|steering|cabin|oil|intake|cell ?\d+"
)
#: These make a power or a current that of one direction, or the state of charge.
_ONE_WAY = r"(dis)?charg\w*|regen\w*|soc"
#: Beside these, a heading names nothing else, and so may well be the battery's.
_PLAIN = r"electric(al)?|total|net|dc|k?w|k|a|v|c|f|deg"
#: With no unit, a greatest power below this is in kW.
_MOST_KILOWATTS = 1000.0
#: A log's usual temperature, of the air or the battery, is no lower than this, in °C.
_COLDEST = -50.0
#: A log's usual temperature is no higher than this, in °C.
_HOTTEST = 60.0
#: A CAN signal of temperature that is all zeros reads as this, in °C.
_UNSET_TEMPERATURE = -40.0


class BatteryColumns(NamedTuple):
    """The column for each quantity, where the table has one. `charge` is the state of charge."""

    power: Heading | None
    current: Heading | None
    voltage: Heading | None
    charge: Heading | None
    air_temperature: Heading | None
    battery_temperature: Heading | None

    @property
    def roles(self) -> dict[Heading, str]:
        """What each column is taken for, for the note of what was read."""
        names = (name.replace("_", " ") for name in self._fields)
        named = zip(self, names, strict=True)
        return {one: name if " " in name else f"battery {name}" for one, name in named if one}


def _first(headings: Sequence[Heading], quantity: str, owner: str = _BATTERY) -> Heading | None:
    """The column of `quantity` that names `owner`, or else one that names nothing else."""
    found = [one for one in headings if one.has(quantity) and not one.has(_OTHER)]
    owned = [one for one in found if one.has(owner)]
    owned.sort(
        key=lambda one: (
            not one.has(r"hv\w*|pack|\w*batt\w*"),
            not one.has(r"hv\w*|pack|traction"),
            one.has("cell"),
        )
    )
    plain = [one for one in found if one.is_just(f"{quantity}|{_PLAIN}")]
    return next(iter(owned + plain), None)


def may_be_of_battery(heading: Heading) -> bool:
    """Whether a channel is worth reading, where the others are not yet known."""
    quantities = _POWER, _CURRENT, _VOLTAGE, _CHARGE, _TEMPERATURE
    return any(_first([heading], one, f"{_BATTERY}|{_AIR}|{_CHARGE}") for one in quantities)


def battery_columns(headings: Sequence[Heading], choice: str = "") -> BatteryColumns:
    """`choice` names a column of power, or one of current and one of voltage with a `+`.

    `none` leaves the power out.
    """
    power, current, voltage = _electric_columns(headings, choice)
    charges = [one for one in headings if one.has(_CHARGE) and not one.has(_OTHER)]
    charge = min(charges, key=lambda one: one.has("display\\w*"), default=None)
    air, battery = _temperature_columns(headings, has_power=bool(power or current))
    return BatteryColumns(power, current, voltage, charge, air, battery)


def _electric_columns(
    headings: Sequence[Heading], choice: str
) -> tuple[Heading | None, Heading | None, Heading | None]:
    """The power, the current and the voltage. The last two come together or not at all."""
    if choice == "none":
        return None, None, None
    if choice:
        named = [chosen(headings, name, "--battery-columns") for name in choice.split("+", 1)]
        return (named[0], None, None) if len(named) == 1 else (None, named[0], named[1])
    electric = [one for one in headings if not one.has(f"{_TEMPERATURE}|{_ONE_WAY}")]
    power = _first(electric, _POWER)
    voltage = _first(electric, _VOLTAGE)
    # "Current" also means the present value of anything.
    current = _first([one for one in electric if not one.has(f"{_POWER}|{_VOLTAGE}")], _CURRENT)
    if not (current and voltage):
        return power, None, None
    if power and power.has(_BATTERY):
        return power, current, voltage
    return None, current, voltage


def _temperature_columns(
    headings: Sequence[Heading], has_power: bool
) -> tuple[Heading | None, Heading | None]:
    """The air's and the battery's. A bare `temperature` is the air's only beside a power."""
    temperatures = [one for one in headings if one.has(_TEMPERATURE)]
    batteries = [one for one in temperatures if one.has(_BATTERY)]
    others = [one for one in temperatures if one not in batteries and (has_power or one.has(_AIR))]
    # Beside a dynamometer, the cell is the room.
    air = f"{_AIR}|cell" if any(one.has("dyno") for one in headings) else _AIR
    return _first(others, _TEMPERATURE, air), _first(batteries, _TEMPERATURE)


class BatteryReader:
    """Reads the battery's columns in SI units, at the times that `resample` takes them to."""

    def __init__(self, columns: Columns, resample: Resampler, notes: list[str]) -> None:
        self._columns = columns
        self._resample = resample
        self._notes = notes

    def read(
        self, found: BatteryColumns, row_times: Array, speeds: Array, grades: Array | float
    ) -> BatteryLog:
        """Arrays are at `row_times`. A column that cannot be used is left out, with a note."""
        currents, voltages = self._numbers(found.current), self._numbers(found.voltage)
        if voltages is not None and not is_traction_voltage(voltages):
            self._notes.append(f"left out {found.voltage}, which is no traction battery's")
            voltages = None
        power = self._power(found.power)
        if currents is None or voltages is None:
            currents = voltages = None
        else:
            product = currents * voltages
            if power is None or not np.nan_to_num(power).any():
                power = product
            electric = drawn_energy(row_times, product, speeds, [], grades)
            currents = electric.sign * currents if electric else None
        drawn = (
            None if power is None else drawn_energy(row_times, power, speeds, self._notes, grades)
        )
        return BatteryLog(
            self._resample(drawn.energies) if drawn else None,
            self._resample(drawn.missing) if drawn else None,
            None if currents is None else self._resample(currents),
            None if voltages is None else self._resample(voltages),
            self._charges(found.charge),
            self._temperature(found.air_temperature),
            self._temperature(found.battery_temperature),
        )

    def _numbers(self, heading: Heading | None) -> Array | None:
        if heading is None:
            return None
        try:
            values = self._columns.numbers(heading)
        except InputError as error:
            self._notes.append(f"left out {heading}: {error}")
            return None
        if np.isfinite(values).sum() < 2:
            self._notes.append(f"left out {heading}, which is empty")
            return None
        return values / 1000 if heading.has("ma|mv") else values

    def _power(self, heading: Heading | None) -> Array | None:
        """In W."""
        values = self._numbers(heading)
        if heading is None or values is None:
            return None
        if heading.has("kw|kilowatts?"):
            return 1000 * values
        if heading.has("w|watts?"):
            return values
        if "(" in heading.text or "[" in heading.text:
            self._notes.append(f"left out {heading}, which is in neither W nor kW")
            return None
        is_in_kilowatts = np.nanmax(np.abs(values)) < _MOST_KILOWATTS
        self._notes.append(f"read {heading} as {'kW' if is_in_kilowatts else 'W'}, by its size")
        return 1000 * values if is_in_kilowatts else values

    def _charges(self, heading: Heading | None) -> Array | None:
        """The state of charge at the drive's times, as a share."""
        values = self._numbers(heading)
        if heading is None or values is None:
            return None
        if "%" in heading.text + heading.cell_unit or np.nanmax(values) > 1:
            values = values / 100
        # A logger writes zeros until the battery first answers.
        charges = self._resample(np.where((values > 0) & (values <= 1), values, np.nan))
        if charges is None:
            self._notes.append(f"left out {heading}, which is no state of charge")
        return charges

    def _temperature(self, heading: Heading | None) -> float:
        """The median, in °C, or NaN."""
        values = self._numbers(heading)
        if heading is None or values is None:
            return math.nan
        usual = float(np.nanmedian(values))
        if heading.has("f|degf|fahrenheit"):
            usual = (usual - 32) / 1.8
        elif heading.has("k|kelvin"):
            usual -= 273.15
        elif not heading.has("c|degc|celsius"):
            self._notes.append(
                f"read {heading} as °C; if it is not, put (°F) or (K) in its heading"
            )
        if usual == _UNSET_TEMPERATURE and np.nanmin(values) == np.nanmax(values):
            self._notes.append(f"left out {heading}, since a steady -40 °C means that it is unset")
            return math.nan
        if not _COLDEST <= usual <= _HOTTEST:
            self._notes.append(f"left out {heading}, since {usual:.0f} °C cannot be right")
            return math.nan
        return usual
