"""Sets the model's energy for a recorded drive beside what its battery measured."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model.battery import JOULES_PER_WH, degrees_cold, degrees_hot
from eacc_core.model.drive import Drive
from eacc_core.model.powertrain import Powertrain
from eacc_core.sim.trip import Trip, driven_trip

#: Heating or cooling is missed in a model that has none, from this many degrees of need.
NOTICEABLE_DEGREES = 5.0
#: A model within this many per cent of the measurement can be trusted for a saving.
_TRUSTED = 10.0
#: In s. It outlasts an offset between a log's channels.
_POWER_WINDOW = 10.0


class Energies(NamedTuple):
    """By each of the `times`, in J, at the battery's terminals."""

    times: Array
    measured: Array
    modelled: Array

    @property
    def measured_wh(self) -> float:
        return float(self.measured[-1]) / JOULES_PER_WH

    @property
    def modelled_wh(self) -> float:
        return float(self.modelled[-1]) / JOULES_PER_WH

    @property
    def error_percent(self) -> float:
        """Positive if the model reads high."""
        measured = self.measured_wh
        return 100 * (self.modelled_wh - measured) / abs(measured) if measured else math.nan

    @property
    def unexplained_share(self) -> float:
        """The RMS misfit of the power over a few seconds, over the RMS of that power."""
        marks = np.linspace(0, self.times[-1], int(self.times[-1] / _POWER_WINDOW) + 2)
        true, model = (np.diff(np.interp(marks, self.times, one)) for one in self[1:])
        return float(np.linalg.norm(model - true) / max(float(np.linalg.norm(true)), 1e-9))

    @property
    def verdict(self) -> str:
        """For a note beside a saving."""
        note = f"for the recorded drive {self}"
        if abs(self.error_percent) <= _TRUSTED:
            return note
        return f"{note}, so do not trust the saving; check the log's units, or run `eacc fit`"

    def figures(self) -> dict[str, float]:
        return {
            "measured_wh": self.measured_wh,
            "modelled_wh": self.modelled_wh,
            "error_percent": self.error_percent,
        }

    def __str__(self) -> str:
        return (
            f"the battery measured {self.measured_wh:.1f} Wh, "
            f"and the model gives {self.modelled_wh:.1f} Wh ({self.error_percent:+.1f}%)"
        )


def recorded_trip(config: Config, motor: Powertrain, drive: Drive, duration: float) -> Trip:
    """The configured car, driven as the recorded one was for `duration`."""
    times = config.time_step * np.arange(int(duration / config.time_step + 1e-6) + 1)
    grades = drive.grades_at(np.interp(times, drive.times, drive.positions)) + config.plant.grade
    return driven_trip(config, motor, times, drive.smooth_speeds_at(times), grades)


def energies(
    config: Config, motor: Powertrain, drive: Drive, duration: float = math.inf
) -> Energies | None:
    """`None` if the drive has no measured energy."""
    if (measured := drive.measured_energies) is None:
        return None
    at_terminals = motor.configured(config.updated({"motor.energy_at": "terminals"}).motor)
    trip = recorded_trip(config, at_terminals, drive, min(duration, drive.duration))
    modelled = where_measured(trip.energy, drive.measured_shares(trip.times))
    return Energies(trip.times, np.interp(trip.times, drive.times, measured), modelled)


def where_measured(energies: Array, shares: Array) -> Array:
    """A running sum, without what falls into the times that the log has no power for."""
    return np.append(0.0, np.cumsum(np.diff(energies) * shares))


def conditions_of(
    config: Config, drive: Drive, chosen: Collection[str] = ()
) -> tuple[Config, list[str]]:
    """`config` in the drive's temperature and charge, but for the `chosen` settings; and notes."""
    logged = drive.battery.conditions() if drive.battery else {}
    taken = {key: value for key, value in logged.items() if key not in chosen}
    if not taken:
        return config, []
    before, config = config.motor, config.updated(taken)
    listed = ", ".join(f"{key}={value:g}" for key, value in taken.items())
    notes, after = [f"the log gives {listed}; --set overrides that"], config.motor
    colder = degrees_cold(after.temperature) - degrees_cold(before.temperature)
    hotter = degrees_hot(after.temperature) - degrees_hot(before.temperature)
    lacks_heating = colder > NOTICEABLE_DEGREES and not after.heating
    if lacks_heating or (hotter > NOTICEABLE_DEGREES and not after.cooling):
        need = "heating" if lacks_heating else "cooling"
        notes.append(f"the model has no {need}, so it reads low at {after.temperature:.0f} °C")
    return config, notes
