"""The battery's figures that can be read off its logs, with no model of the car."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.model.battery import JOULES_PER_WH, MILD
from eacc_core.model.drive import Drive

#: Power, current and voltage are taken this far apart, in s.
_STEP = 1.0
#: The charge must fall by this share in all, to tell the capacity.
_LEAST_DISCHARGE = 0.05
#: The voltage must follow the current with this correlation, to tell the resistance.
_LEAST_CORRELATION = 0.7
#: Temperatures must span this much, in K, to tell what depends on them.
LEAST_SPAN = 8.0
#: The car stands below this speed, in m/s.
_AT_REST_SPEED = 0.1


class Resistance(NamedTuple):
    """The battery's internal resistance, and how it rises in the cold."""

    #: In ohms at 20 °C, or at the drives' temperature if `rise` is not known.
    ohms: float
    #: In 1/K, or NaN.
    rise: float


def _each_second(drive: Drive, values: Array) -> Array:
    return np.asarray(np.interp(np.arange(0, drive.duration, _STEP), drive.times, values))


def _powers(drive: Drive) -> Array:
    assert drive.measured_energies is not None
    return np.diff(_each_second(drive, drive.measured_energies)) / _STEP


def greatest_charging(drives: Sequence[Drive]) -> float:
    """The most that went into the battery for a second, in W."""
    return max(float(-_powers(drive).min(initial=0)) for drive in drives)


def greatest_standing_load(drives: Sequence[Drive]) -> float:
    """The most that the car drew at rest, in W, but for peaks. It is 0 if it never stood."""
    loads = []
    for drive in drives:
        stands = _each_second(drive, drive.speeds) < _AT_REST_SPEED
        loads += _powers(drive)[stands[1:] & stands[:-1]].tolist()
    return float(np.quantile(loads, 0.98)) if loads else 0.0


def capacity(drives: Sequence[Drive]) -> float:
    """The battery's capacity, in Wh, or NaN if the charge hardly falls."""
    energy = discharge = 0.0
    for drive in drives:
        log = drive.battery
        if log and log.charges is not None and log.energies is not None:
            energy += float(log.energies[-1] - log.energies[0])
            discharge -= float(np.diff(log.charges) @ drive.measured_shares(drive.times))
    return energy / discharge / JOULES_PER_WH if discharge >= _LEAST_DISCHARGE else math.nan


def open_circuit_voltage(drives: Sequence[Drive]) -> float:
    """The median voltage, in V, or NaN. A car's mean current takes little off it."""
    logs = (drive.battery for drive in drives)
    voltages = [log.voltages for log in logs if log and log.voltages is not None]
    return float(np.median(np.concatenate(voltages))) if voltages else math.nan


def resistance(drives: Sequence[Drive], temperatures: Sequence[float]) -> Resistance | None:
    """From how the voltage sags as the current changes. `temperatures` are the battery's."""
    found = [
        (MILD - temperature, math.log(ohms))
        for ohms, temperature in zip(map(_sag, drives), temperatures, strict=True)
        if ohms
    ]
    if not found:
        return None
    colder, logarithms = np.array(found).T
    if np.ptp(colder) < LEAST_SPAN:
        return Resistance(math.exp(logarithms.mean()), math.nan)
    rise = max(float(np.polyfit(colder, logarithms, 1)[0]), 0.0)
    return Resistance(math.exp(np.mean(logarithms - rise * colder)), rise)


def _sag(drive: Drive) -> float | None:
    """The resistance in one drive, in ohms, if its voltage follows its current."""
    log = drive.battery
    if log is None or log.currents is None or log.voltages is None:
        return None
    current, voltage = (np.diff(_each_second(drive, one)) for one in (log.currents, log.voltages))
    sag = -float(current @ voltage)
    if sag <= _LEAST_CORRELATION * np.linalg.norm(current) * np.linalg.norm(voltage):
        return None
    return sag / float(current @ current)
