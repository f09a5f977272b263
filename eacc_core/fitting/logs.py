"""Reads a drive for the fit: its speeds, and its forces or its battery, from a bag or a table."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError, naming
from eacc_core.fitting.force_columns import NoForceError, Origin, force_columns
from eacc_core.interface import Mode
from eacc_core.io.bags import ODOMETRY, Bag, is_bag, open_bag, read_battery, read_odometry
from eacc_core.io.drives.battery_columns import battery_columns
from eacc_core.io.tables.log import Log
from eacc_core.io.tables.samples import Indices, row_range
from eacc_core.io.tables.series import read_series
from eacc_core.io.trace import series_drive, with_noise_found
from eacc_core.model.drive import Drive
from eacc_core.settings import TraceSettings
from eacc_core.stack.messages import MODES, seconds
from eacc_core.stack.pose import Pose
from eacc_core.stack.recording import TOPICS

#: A fit uses speeds above this, in m/s. Below it the brakes hold the car, and wheel speeds read 0.
MOVING_SPEED = 1.0
#: No controller commands more seldom, in s.
_SLOWEST_CONTROL = 0.3
#: While the last command has one of these modes, something else moves the car.
_NOT_OURS = (MODES.index(Mode.OVERRIDDEN), MODES.index(Mode.INACTIVE))
#: Joined logs lie this far apart, in s, so that no stretch spans two of them.
_PAUSE = 30.0

_Rows = list[tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class ForceLog:
    """Speeds and forces, each at their own times. Grades are in rad, and all else in SI units.

    Each force holds until the next, and is NaN while it is not known.
    """

    times: Array
    speeds: Array
    grades: Array | None
    force_times: Array
    forces: Array
    origin: Origin = Origin.COMMANDED
    #: Whether nothing said that the speeds are in m/s.
    unit_assumed: bool = False

    @property
    def sampled_every(self) -> float:
        """The step of forces that are too far apart to be every command, in s, and otherwise 0."""
        step = float(np.median(np.diff(self.force_times))) if len(self.forces) > 1 else 0.0
        return step if step > _SLOWEST_CONTROL else 0.0


class FitLog(NamedTuple):
    """One file's log. It has forces, or a drive with measured energy, or both."""

    drive: Drive
    forces: ForceLog | None


def read_log(
    path: Path, options: TraceSettings, force_column: str = "", ratio: float = 0.0
) -> FitLog:
    """The log in a bag or a table. `ratio`, in 1/m, turns a motor's torque into force."""
    with naming(path):
        if is_bag(path):
            return _from_bag(path, options)
        return _from_table(path, options, force_column, ratio)


def joined(logs: Sequence[ForceLog]) -> ForceLog:
    """The logs one after the other."""
    if len(logs) == 1:
        return logs[0]
    lengths = [max(log.times[-1], log.force_times[-1]) + _PAUSE for log in logs]
    placed = list(zip(logs, np.cumsum([0.0, *lengths[:-1]]), strict=True))
    grades = [np.zeros(len(log.times)) if log.grades is None else log.grades for log in logs]
    origins = {log.origin for log in logs}
    return ForceLog(
        np.concatenate([log.times + start for log, start in placed]),
        np.concatenate([log.speeds for log in logs]),
        None if all(log.grades is None for log in logs) else np.concatenate(grades),
        np.concatenate([log.force_times + start for log, start in placed]),
        np.concatenate([log.forces for log in logs]),
        next(one for one in (Origin.MEASURED, Origin.UNSTATED, Origin.COMMANDED) if one in origins),
        any(log.unit_assumed for log in logs),
    )


def _without_force(drive: Drive, reason: InputError) -> FitLog:
    if drive.measured_energies is None:
        left_out = [note for note in drive.notes if note.startswith("left out")]
        raise InputError("; ".join([str(reason), *left_out]))
    notes = (*drive.notes, f"no force is used: {reason}")
    return FitLog(with_noise_found(dataclasses.replace(drive, notes=notes)), None)


def _force_topic(bag: Bag, odometry: str) -> str:
    """The commands in the odometry's namespace, or else the only ones."""
    beside = odometry.rpartition("/")[0] + "/wheel_force"
    chosen = beside if beside in bag.topics else ""
    return bag.topic(TOPICS["wheel_force"], chosen, "a bag of one car")


def _read_messages(bag: Bag, odometry: str, forces: str) -> tuple[_Rows, _Rows]:
    """The states and the commands. Each row starts with its stamp and its time of recording.

    A state goes on with the speed and the grade, and a command with the force.
    """
    states: _Rows = []
    commands: _Rows = []
    for name, recorded, one in bag.messages([odometry, forces]):
        stamp = seconds(one.header.stamp)
        if name == forces:
            commands.append((stamp, recorded, math.nan if one.mode in _NOT_OURS else one.force))
        else:
            grade = Pose.from_message(one.pose.pose).grade
            states.append((stamp, recorded, one.twist.twist.linear.x, grade))
    return states, commands


def _from_bag(path: Path, options: TraceSettings) -> FitLog:
    with open_bag(path) as bag:
        odometry = bag.topic(ODOMETRY, options.topic, "--topic")
        if TOPICS["wheel_force"] in bag.topics.values():
            return _with_force(bag, odometry, options, path.name)
    reason = InputError(f"{path} has no {TOPICS['wheel_force']} messages")
    return _without_force(read_odometry(path, options.topic, options.rows), reason)


def _with_force(bag: Bag, odometry: str, options: TraceSettings, name: str) -> FitLog:
    forces = _force_topic(bag, odometry)
    states, commands = _read_messages(bag, odometry, forces)
    rows = row_range(options.rows)
    states = states[max(rows.start - 1, 0) : rows.stop - 1]
    if not states:
        raise InputError("it has no odometry in --rows")
    # Both must be on one clock, so if either has no stamps, both go by the time of recording.
    by_stamps = any(row[0] for row in states) and any(row[0] for row in commands)
    column = 0 if by_stamps else 1
    times, speeds, grades = _in_order(np.array(states)[:, [column, 2, 3]])
    force_times, values = _in_order(np.array(commands)[:, [column, 2]])
    known = np.isfinite(speeds)
    if known.sum() < 2:
        raise InputError("it has fewer than two speeds")
    times, speeds, grades = times[known], speeds[known], grades[known]
    grades = np.nan_to_num(grades)
    notes = [f"took the speed from {odometry}, and the force from {forces}", *bag.notes]
    battery = read_battery(bag, times, speeds, by_stamps, notes)
    times, force_times = times - times[0], force_times - times[0]
    log = ForceLog(times, speeds, grades if grades.any() else None, force_times, values)
    slopes = None if log.grades is None else np.tan(grades)
    drive = Drive(name, times, speeds.clip(0), slopes, notes=tuple(notes), battery=battery)
    return FitLog(_smoothed_for_energy(drive), log)


def _smoothed_for_energy(drive: Drive) -> Drive:
    return drive if drive.measured_energies is None else with_noise_found(drive)


def _in_order(rows: Array) -> Array:
    """The columns, with only the last row of each instant."""
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return rows[np.append(np.diff(rows[:, 0]) > 0, True)].T


def _fresh_speeds(speeds: Array) -> Indices:
    """The rows with a new speed, where a slow one is held over several rows."""
    changes = np.flatnonzero(np.diff(speeds)) + 1
    waits = np.diff(changes)
    every = int(np.percentile(waits, 20)) if len(waits) else 1
    # A speed in coarse steps repeats too, but at no one rhythm.
    if every < 2 or (waits % every == 0).mean() < 0.9:
        return np.arange(len(speeds))
    return np.arange(np.bincount(changes % every).argmax(), len(speeds), every)


def _from_table(path: Path, options: TraceSettings, choice: str, ratio: float) -> FitLog:
    log = Log(path, options, choice)
    own = [one for one in log.headings if one.is_speed and not one.has("lead\\w*|rel\\w*")]
    speed = own[0] if len(own) == 1 and not options.speed_column else log.speed_column()
    try:
        columns = force_columns(log.headings, choice, ratio)
    except NoForceError as reason:
        found = battery_columns(log.headings, options.battery_columns)
        if not (found.power or found.current):
            raise
        series = read_series(log, speed, needs_grade=True)
        return _without_force(series_drive(path.name, series, log.notes), reason)
    unit_assumed = False

    def fallback_unit(times: Array) -> str:
        nonlocal unit_assumed
        unit_assumed = True
        return "m/s"

    series = read_series(log, speed, columns.roles, fallback_unit, needs_grade=True)
    drive = series_drive(path.name, series, log.notes)
    forces = columns.newtons(log.columns)
    known = ~np.isnan(forces + series.row_times)
    if not known.any():
        return _without_force(drive, InputError(f"column {columns.force} is empty"))
    force_times, forces = _in_order(np.column_stack([series.row_times, forces])[known])
    new = _fresh_speeds(series.speeds)
    grades = None if series.grades is None else np.arctan(series.grades[new])
    return FitLog(
        _smoothed_for_energy(drive),
        ForceLog(
            series.times[new],
            series.speeds[new],
            grades,
            force_times,
            forces,
            columns.origin,
            unit_assumed,
        ),
    )
