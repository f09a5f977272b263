"""Fits a whole car to its logs: first its motion to the force, then its energy to the battery."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eacc_core.config import Config, describes_world
from eacc_core.declaration import Value
from eacc_core.errors import InputError
from eacc_core.fitting.energy_verdict import EnergyVerdict
from eacc_core.fitting.estimate import Fit, fit
from eacc_core.fitting.logs import FitLog, ForceLog, joined
from eacc_core.fitting.verdict import FittedSetting, braking_line, verdict
from eacc_core.io.motors import load_powertrain
from eacc_core.model.drive import Drive
from eacc_core.sim.evaluation import measured

#: The note for a log with neither grades nor altitudes.
_NO_GRADE = "with no grade the road is taken as flat; 1 m of climb a km adds 0.001 to rolling"
#: Braking is read off the speeds over this long, in s.
_BRAKING_TIME = 1.5
#: The road load and the slope may give this much of a deceleration, in m/s².
_UNBRAKED_DECELERATION = 0.5
#: A model that misses a drive's own energy by more than this, in per cent, is worth a warning.
_POOR_FIT = 5.0
#: Beyond this it is refused.
_NO_FIT = 30.0
#: The fit aims at that energy, so the power is checked too. Missing this share of it is warned of.
_POOR_SHAPE = 0.35
#: Beyond this share it is refused.
_NO_SHAPE = 0.7


@dataclass(frozen=True, eq=False)
class CarFit:
    """All that `eacc fit` reports."""

    lines: list[FittedSetting]
    #: The user's own settings that no line replaces.
    others: dict[str, Value]
    notes: list[str]
    #: The forces of all logs, joined, and their fit. `None` if none could be fitted.
    motion: tuple[ForceLog, Fit] | None
    #: For each drive with measured energy.
    energies: list[tuple[Drive, measured.Energies]]


def fit_car(logs: Sequence[FitLog], given: Mapping[str, Value]) -> CarFit:
    """Fit one car to all `logs`. Raises `InputError` if no car fits.

    `given` are the user's settings, which stand where the logs cannot tell.
    """
    given = {key: value for key, value in given.items() if not describes_world(key)}
    drives = [log.drive for log in logs if log.drive.measured_energies is not None]
    notes = _reader_notes(logs)
    try:
        motion, lines = _fit_motion(logs, given, notes)
    except InputError as error:
        if not drives:
            raise
        motion, lines = None, []
        notes.append(f"no force is used: {error}")
    if not drives:
        return _assembled(lines, given, notes, motion, [])
    try:
        with_energy = _with_energy(lines, drives, given)
        return _assembled(with_energy, given, notes + _overruled(drives, given), motion, drives)
    except InputError as error:
        if motion is None:
            raise
        return _assembled(lines, given, [*notes, f"the energy is not fitted: {error}"], motion, [])


def _assembled(
    lines: list[FittedSetting],
    given: Mapping[str, Value],
    notes: list[str],
    motion: tuple[ForceLog, Fit] | None,
    drives: Sequence[Drive],
) -> CarFit:
    """Raises `InputError` if the `lines` give no valid config, or miss a drive's energy by far."""
    known = _values(lines)
    others = {key: value for key, value in given.items() if key not in known}
    config = Config.from_mapping(others | known)
    energies = [(drive, _energies(config, drive)) for drive in drives]
    for drive, one in energies:
        _check_energies(drive.name, one, notes)
    return CarFit(lines, others, notes, motion, energies)


def _overruled(drives: Sequence[Drive], given: Mapping[str, Value]) -> list[str]:
    """A note for each temperature or charge that the user gave, and that a log has too."""
    logged = {key for drive in drives if drive.battery for key in drive.battery.conditions()}
    return [f"{key} counts only for logs that lack it" for key in sorted(logged & given.keys())]


def _reader_notes(logs: Sequence[FitLog]) -> list[str]:
    notes = [
        f"{log.drive.name}: {note}" if len(logs) > 1 else note
        for log in logs
        for note in log.drive.notes
    ]
    if any(log.drive.grades is None for log in logs):
        notes.append(_NO_GRADE)
    return notes


def _fit_motion(
    logs: Sequence[FitLog], given: Mapping[str, Value], notes: list[str]
) -> tuple[tuple[ForceLog, Fit] | None, list[FittedSetting]]:
    """The joined forces with their fit, if any log has forces, and the settings that they give."""
    forces = [log.forces for log in logs if log.forces]
    if not forces:
        return None, []
    whole = joined(forces)
    found = fit(whole)
    lines = verdict(whole, found, given)
    notes.extend(_motion_notes(whole, found))
    return (whole, found), lines


def _check_energies(name: str, energies: measured.Energies, notes: list[str]) -> None:
    """Note a poor fit to a drive's battery, and refuse a hopeless one."""
    error = abs(energies.error_percent)
    unexplained = energies.unexplained_share
    if unexplained > _POOR_SHAPE:
        fault = (
            f"the model misses the power of {name} by {unexplained:.0%} of its "
            "size; check its columns, units and altitudes, or cut it with --rows"
        )
    else:
        fault = f"for {name} {energies}; check its columns, units, grade and temperature"
    if error > _NO_FIT or unexplained > _NO_SHAPE:
        raise InputError(f"no car fits: {fault}")
    if error > _POOR_FIT or unexplained > _POOR_SHAPE:
        notes.append(f"the energy fits poorly: {fault}")


def _values(lines: Sequence[FittedSetting]) -> dict[str, Value]:
    return {key: value for key, value, _ in lines if value is not None}


def _motion_notes(log: ForceLog, found: Fit) -> list[str]:
    miss = float(np.sqrt(np.nanmean((log.speeds - found.speeds) ** 2)))
    notes = [
        f"the model is within {miss:.3f} m/s (RMS) over {found.stretches} stretches of the drive"
    ]
    if log.unit_assumed:
        notes.append("the speeds state no unit; in m/s they give the figures of a car")
    if found.left_out:
        notes.append(f"left out {found.left_out} that fit far worse, as when a driver brakes")
    return notes


def _with_energy(
    lines: list[FittedSetting], drives: list[Drive], given: Mapping[str, Value]
) -> list[FittedSetting]:
    """The `lines` from the force, with those from the battery laid over them."""
    by_key = {line.key: line for line in lines}
    weighed = "vehicle.mass" in given and "vehicle.mass" not in _values(lines)
    for line in EnergyVerdict(drives, {**given, **_values(lines)}, weighed).lines():
        before = by_key.get(line.key)
        if before and before.value is None:
            by_force = before.remark.removeprefix("not known: ")
            line = line._replace(remark=f"{line.remark}. By the force, {by_force}")
        by_key[line.key] = line
    mass = float({**given, **_values(list(by_key.values()))}["vehicle.mass"])
    if mass != _values(lines).get("vehicle.mass"):
        # The force says nothing, or is off by a factor. The speeds still show how the car braked.
        braking = mass * min(map(_hardest_braking, drives))
        by_key["vehicle.min_force"] = braking_line(braking, mass, given.get("vehicle.min_force"))
        by_key.pop("vehicle.max_force", None)
    return list(by_key.values())


def _hardest_braking(drive: Drive) -> float:
    """The hardest acceleration that the brakes surely gave, in m/s². It is not above 0."""
    speeds = drive.smooth_speeds_at(np.arange(0, drive.duration, _BRAKING_TIME))
    return min(float(np.diff(speeds).min(initial=0)) / _BRAKING_TIME + _UNBRAKED_DECELERATION, 0.0)


def _energies(config: Config, drive: Drive) -> measured.Energies:
    config, _ = measured.conditions_of(config, drive)
    energies = measured.energies(config, load_powertrain(config.motor), drive)
    assert energies
    return energies
