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
from eacc_core.settings import MotorSettings
from eacc_core.sim.trip import Trip, driven_trip

#: A model with no heating or cooling gets a note if a drive needs this many degrees more of it.
NOTICEABLE_DEGREES = 5.0
#: A model within this many per cent of the measurement can be trusted for a saving.
_TRUSTED_ERROR_PERCENT = 10.0
#: Powers are compared as means over this long, in s, which outlasts a log's channel offsets.
POWER_WINDOW = 10.0


class Energies(NamedTuple):
    """The energy drawn at the battery's terminals by each of the `times`, in J."""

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
        marks = np.linspace(0, self.times[-1], int(self.times[-1] / POWER_WINDOW) + 2)
        true, model = (np.diff(np.interp(marks, self.times, one)) for one in self[1:])
        return float(np.linalg.norm(model - true) / max(float(np.linalg.norm(true)), 1e-9))

    @property
    def verdict(self) -> str:
        """A note for beside a saving, which says whether the model can be trusted."""
        note = f"for the recorded drive {self}"
        if abs(self.error_percent) <= _TRUSTED_ERROR_PERCENT:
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
    """Return the measured and the modelled energy, or `None` if the drive measured none."""
    measured = drive.measured_energies
    if measured is None:
        return None
    at_terminals = motor.configured(config.updated({"motor.energy_at": "terminals"}).motor)
    trip = recorded_trip(config, at_terminals, drive, min(duration, drive.duration))
    modelled = where_measured(trip.energy, drive.measured_shares(trip.times))
    return Energies(trip.times, np.interp(trip.times, drive.times, measured), modelled)


def where_measured(energies: Array, shares: Array) -> Array:
    """Return the cumulative `energies`, with only the measured share of each interval."""
    return np.append(0.0, np.cumsum(np.diff(energies) * shares))


def conditions_of(
    config: Config, drive: Drive, chosen: Collection[str] = ()
) -> tuple[Config, list[str]]:
    """Return `config` with the drive's temperature and charge, and notes about that.

    The `chosen` settings are the user's own, and are kept.
    """
    logged = drive.battery.conditions() if drive.battery else {}
    taken = {key: value for key, value in logged.items() if key not in chosen}
    if not taken:
        return config, []
    updated = config.updated(taken)
    listed = ", ".join(f"{key}={value:g}" for key, value in taken.items())
    notes = [f"the log gives {listed}; --set overrides that"]
    if missing := _missing_climate_control(config.motor, updated.motor):
        temperature = updated.motor.temperature
        notes.append(f"the model has no {missing}, so it reads low at {temperature:.0f} °C")
    return updated, notes


def _missing_climate_control(before: MotorSettings, after: MotorSettings) -> str:
    """What the new temperature calls for and the model lacks: "heating", "cooling" or ""."""
    colder = degrees_cold(after.temperature) - degrees_cold(before.temperature)
    hotter = degrees_hot(after.temperature) - degrees_hot(before.temperature)
    if colder > NOTICEABLE_DEGREES and not after.heating:
        return "heating"
    if hotter > NOTICEABLE_DEGREES and not after.cooling:
        return "cooling"
    return ""
