"""Reads a drive's speeds and commanded forces, from a bag or a table."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError, naming
from eacc_core.io.bags import ODOMETRY, is_bag, open_bag
from eacc_core.io.headings import Heading, chosen, listed
from eacc_core.io.log import Log
from eacc_core.io.samples import Indices, row_range
from eacc_core.settings import TraceSettings
from eacc_core.signals import Mode
from eacc_core.stack.messages import MODES, seconds
from eacc_core.stack.pose import Pose
from eacc_core.stack.recording import TOPICS

_FORCE_UNITS = {
    "kn|kilonewtons?": 1000.0,
    "lb[fs]?|pounds?": 4.44822,
    "dan": 10.0,
    "kgf|kp": 9.80665,
}
#: No controller commands more seldom, in s.
_SLOWEST_CONTROL = 0.3
#: Forces that are not the whole of it at the wheels.
_PART = r"brak\w*|pedal|drag|aero\w*|roll\w*|lateral|normal|vertical|y|z|max\w*|min|limit|nm|torque"
_COMMANDED = r"command\w*|cmd|demand\w*|request\w*|desired|target|set ?point"
_MEASURED = r"measured|actual|true|estimated|sensed"
#: While the last command has one of these modes, something else moves the car.
_NOT_OURS = (MODES.index(Mode.OVERRIDDEN), MODES.index(Mode.INACTIVE))


@dataclass(frozen=True, eq=False)
class ForceLog:
    """Each force holds until the next, and is NaN while it is not known. Grades are in rad."""

    times: Array
    speeds: Array
    grades: Array | None
    force_times: Array
    forces: Array
    notes: tuple[str, ...] = ()
    #: Whether the forces are commands, and whether nothing said that the speeds are in m/s.
    commanded: bool = True
    unit_assumed: bool = False

    @property
    def sampled_every(self) -> float:
        """The step of forces that are too far apart to be every command, in s, and otherwise 0."""
        step = float(np.median(np.diff(self.force_times))) if len(self.forces) > 1 else 0.0
        return step * (step > _SLOWEST_CONTROL)


def read_log(path: Path, options: TraceSettings, force_column: str = "") -> ForceLog:
    with naming(path):
        return (
            _from_bag(path, options.topic, row_range(options.rows))
            if is_bag(path)
            else _from_table(path, options, force_column)
        )


def _from_bag(path: Path, topic: str, rows: range) -> ForceLog:
    states: list[tuple[float, ...]] = []
    commands: list[tuple[float, ...]] = []
    with open_bag(path) as bag:
        odometry = bag.topic(ODOMETRY, topic, "--topic")
        beside = odometry.rpartition("/")[0] + "/wheel_force"
        forces = bag.topic(
            TOPICS["wheel_force"], beside * (beside in bag.topics), "a bag of one car"
        )
        for name, recorded, one in bag.messages([odometry, forces]):
            stamp = seconds(one.header.stamp)
            if name == forces:
                commands.append((stamp, recorded, math.nan if one.mode in _NOT_OURS else one.force))
            else:
                grade = Pose.from_message(one.pose.pose).grade
                states.append((stamp, recorded, one.twist.twist.linear.x, grade))
    if not (states := states[max(rows.start - 1, 0) : rows.stop - 1]):
        raise InputError("it has no odometry in --rows")
    # Both must be on one clock, so if either has no stamps, both go by the time of recording.
    column = int(not (any(row[0] for row in states) and any(row[0] for row in commands)))
    times, speeds, grades = _in_order(np.array(states)[:, [column, 2, 3]])
    force_times, values = _in_order(np.array(commands)[:, [column, 2]])
    known, grades = np.isfinite(speeds), np.nan_to_num(grades)
    return ForceLog(
        times[known] - times[0],
        speeds[known],
        grades[known] if grades.any() else None,
        force_times - times[0],
        values,
        (f"took the speed from {odometry}, and the force from {forces}", *bag.notes),
    )


def _in_order(rows: Array) -> Array:
    """The columns, with only the last row of each instant."""
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return rows[np.append(np.diff(rows[:, 0]) > 0, True)].T


def _force_column(headings: list[Heading], choice: str) -> Heading:
    if choice:
        return chosen(headings, choice, "--force-column")
    found = [one for one in headings if one.is_force and not one.has(_PART)]
    # In eacc's own trace, `force` is the command and `wheel_force` what came of it.
    found = [one for one in found if one.has(_COMMANDED) or one.is_just("force")] or found
    if len(found) != 1:
        kind = "several force columns" if found else "no column of wheel force in"
        raise InputError(f"{kind} {listed(found or headings)}; use --force-column")
    return found[0]


def _newtons(log: Log, heading: Heading) -> Array:
    scale = next((scale for unit, scale in _FORCE_UNITS.items() if heading.has(unit)), None)
    if scale is None and re.search(r"[(\[]\S{1,4}[)\]]", heading.text) and not heading.has("n|cmd"):
        raise InputError(f"{heading} is in no unit of force that is known; give it in N")
    return (scale or 1.0) * log.columns.numbers(heading)


def _readings(speeds: Array) -> Indices:
    """The rows with a new speed, where a slow one is held over several rows."""
    changes = np.flatnonzero(np.diff(speeds)) + 1
    waits = np.diff(changes)
    every = int(np.percentile(waits, 20)) if len(waits) else 1
    # A speed in coarse steps repeats too, but at no one rhythm.
    if every < 2 or (waits % every == 0).mean() < 0.9:
        return np.arange(len(speeds))
    return np.arange(np.bincount(changes % every).argmax(), len(speeds), every)


def _from_table(path: Path, options: TraceSettings, choice: str) -> ForceLog:
    log = Log(path, options, choice)
    force, assumed = _force_column(log.headings, choice), []
    if force.has("nm|torque"):
        raise InputError(f"{force} is a torque; give the force at the wheels, in N")
    own = [one for one in log.headings if one.is_speed and not one.has("lead\\w*|rel\\w*")]
    speed = own[0] if len(own) == 1 and not options.speed_column else log.speed_column()

    def implied(times: Array) -> str:
        assumed.append(True)
        return "m/s"

    brake = next((one for one in log.headings if one.is_force and one.has(r"brak\w*")), None)
    brake = None if choice or force.has("total|net|wheel") else brake
    series = log.series(speed, {force: "force"} | ({brake: "braking"} if brake else {}), implied)
    forces = _newtons(log, force)
    if brake and (force.has(r"driv\w*|traction|motor|propuls\w*") or not (forces < 0).any()):
        forces -= np.abs(np.nan_to_num(_newtons(log, brake)))
    elif brake:
        raise InputError(f"{force} may or may not include {brake}; if it does, use --force-column")
    known = ~np.isnan(forces + series.row_times)
    if not known.any():
        raise InputError(f"column {force} is empty")
    force_times, forces = _in_order(np.column_stack([series.row_times, forces])[known])
    new = _readings(series.speeds)
    grades = None if series.grades is None else np.arctan(series.grades[new])
    measured = force.has(_MEASURED)
    return ForceLog(
        series.times[new],
        series.speeds[new],
        grades,
        force_times,
        forces,
        tuple(log.notes),
        not measured,
        bool(assumed),
    )
