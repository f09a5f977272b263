"""Reads a cycle that is given as segments: two speeds and a duration each."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.cross_checks import unit_like
from eacc_core.io.tables.grades import read_grades
from eacc_core.io.tables.headings import SPEED_UNITS, Heading
from eacc_core.io.tables.log import Log
from eacc_core.io.tables.samples import usable_samples
from eacc_core.model.drive import Drive

#: A segment must start within this of the speed that the last one ended at, in m/s.
_JOIN_TOLERANCE = 0.1


def segment_columns(headings: list[Heading]) -> tuple[Heading, Heading, Heading] | None:
    """The columns of the first speed, the last speed and the duration, if it has them all."""
    speeds = [heading for heading in headings if heading.is_speed]
    start = next((one for one in speeds if one.has("start|initial|from|begin")), None)
    end = next((one for one in speeds if one.has("end|final|to")), None)
    duration = next((one for one in headings if one.has("duration|dt")), None)
    return (start, end, duration) if start and end and duration else None


def read_segments(log: Log, name: str, start: Heading, end: Heading, duration: Heading) -> Drive:
    rate = next((heading for heading in log.headings if heading.is_acceleration), None)
    grade = next((heading for heading in log.headings if heading.is_grade), None)
    columns = log.load([duration], [start, end, rate, grade])
    starts, ends = columns.numbers(start), columns.numbers(end)
    durations = columns.numbers(duration) * (duration.time_scale or 1.0)
    bad = ~(durations > 0) | np.isnan(starts + ends)
    if bad.any():
        row = columns.rows[int(bad.argmax())]
        raise InputError(f"row {row}: a segment needs two speeds and a duration above 0")
    implied = None
    if rate and not start.speed_unit and not log.is_unit_given:
        implied = _unit_from_accelerations((ends - starts) / durations, columns.numbers(rate))
        log.notes.append(f"its accelerations in m/s² show that the speeds are in {implied}")
    scale = SPEED_UNITS[log.unit(start, implied)]
    jumps = np.abs(starts[1:] - ends[:-1]) * scale > _JOIN_TOLERANCE
    if jumps.any():
        row = columns.rows[int(jumps.argmax()) + 1]
        raise InputError(f"row {row}: impossible jump from the end of the segment before")
    times = np.append(0.0, np.cumsum(durations))
    speeds = scale * np.append(starts[:1], ends)
    usable_samples(times, speeds, columns.rows[:1] + columns.rows, holes=False)
    roles = {start: "first speed", end: "last speed", duration: "duration"}
    grades = None
    if grade:
        # Each point gets the mean of the two segments that meet there.
        padded = np.pad(np.nan_to_num(read_grades(columns, grade, log.notes)), 1, mode="edge")
        grades = (padded[1:] + padded[:-1]) / 2
        roles[grade] = "grade"
    log.note_columns(roles)
    return Drive(name, times, np.maximum(speeds, 0.0), grades, notes=tuple(log.notes))


def _unit_from_accelerations(slopes: Array, accelerations: Array) -> str | None:
    """The unit in which the segments' slopes are the stated m/s², if there is one."""
    changing = (slopes != 0) & ~np.isnan(accelerations)
    ratio = float(np.median(accelerations[changing] / slopes[changing])) if changing.any() else 0.0
    unit = unit_like(ratio)
    # A ratio of one only shows that both columns use the same unit.
    return unit if unit in ("km/h", "mph") else None
