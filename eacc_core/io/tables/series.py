"""Reads one vehicle's speeds in time from a log, with its grades and its battery."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.drives import by_distance
from eacc_core.io.drives.battery_columns import BatteryColumns, BatteryReader, battery_columns
from eacc_core.io.tables import cross_checks, time_axis
from eacc_core.io.tables.columns import Resampler
from eacc_core.io.tables.grades import grades_from_altitudes, read_grades, without_dropouts
from eacc_core.io.tables.headings import SPEED_UNITS, Heading, listed
from eacc_core.io.tables.log import Log
from eacc_core.io.tables.samples import Indices, usable_samples
from eacc_core.io.tables.speed_unit import FallbackUnit, checked_unit
from eacc_core.io.tables.vehicle_choice import is_label, take_vehicle
from eacc_core.model.battery_log import BatteryLog


class Series(NamedTuple):
    """One vehicle's speeds, in m/s, at times in s from 0. Grades are rise over run."""

    times: Array
    speeds: Array
    grades: Array | None
    #: The m/s in one unit of the file's speeds.
    scale: float
    #: The row of each sample, and the time of every row. Both are empty in a table by distance.
    kept: Indices
    row_times: Array
    #: Gives the values of any column at `times`.
    resample: Resampler
    battery: BatteryLog | None = None


class _Layout(NamedTuple):
    """The columns beside the speed that a series may need."""

    clocks: list[Heading]
    #: Stands in for the clock, in a table by distance.
    distance: Heading | None
    #: How long the car stands at each distance.
    stop_time: Heading | None
    grade: Heading | None
    altitude: Heading | None
    #: Distances and coordinates, to check the speed against.
    positions: list[Heading]
    #: Those that may tell vehicles apart.
    labels: list[Heading]
    battery: BatteryColumns


def read_series(
    log: Log,
    speed: Heading | None,
    others: Mapping[Heading, str] | None = None,
    fallback_unit: FallbackUnit = lambda times: None,
    needs_grade: bool = False,
) -> Series:
    """Load `log`, and return its drive. With no `speed` column, speeds come from its positions.

    `others` are further columns to load, with their roles. Altitudes are noisy, so they give the
    grade only if the caller `needs_grade`, or the log has measured energy.
    """
    others = others or {}
    layout = _find_layout(log, speed, others)
    _load_one_vehicle(log, speed, others, layout)
    times = log.row_times(layout.clocks, layout.distance, speed)
    if times is None:
        series = _by_distance(log, speed, layout)
    else:
        series = _by_time(log, times, speed, layout.positions, fallback_unit)
    graded = series._replace(grades=_grades(log, series, layout, needs_grade))
    battery = None if times is None else _battery(log, graded, layout.battery)
    log.note_columns(others)
    return graded._replace(battery=battery)


def _find_layout(log: Log, speed: Heading | None, others: Mapping[Heading, str]) -> _Layout:
    headings = [one for one in log.headings if one != speed]
    unclaimed = [one for one in headings if one not in others]
    clocks = [one for one in log.clocks() if one != speed]
    distances = (
        one
        for one in headings
        if (one.is_distance or one.text.lower() in ("s", "x")) and one not in clocks
    )
    stop_times = (one for one in headings if one.is_just("stop|stops|time|s") and one.has("stops?"))
    return _Layout(
        clocks=clocks,
        # Only a lone speed can be given by distance.
        distance=None if others else next(distances, None),
        stop_time=next(stop_times, None),
        grade=log.grade_column(speed),
        altitude=next((one for one in headings if one.is_altitude), None),
        positions=cross_checks.position_columns(unclaimed),
        labels=[one for one in unclaimed if is_label(one)],
        battery=battery_columns(headings, log.options.battery_columns),
    )


def _load_one_vehicle(
    log: Log, speed: Heading | None, others: Mapping[Heading, str], layout: _Layout
) -> None:
    keys = layout.clocks or [layout.distance or speed or layout.positions[0]]
    wanted = [speed, log.other_component, layout.grade, layout.stop_time, layout.altitude, *others]
    wanted += [*layout.positions, layout.distance, *layout.labels, *layout.battery]
    columns = log.load(keys, wanted)
    if label := take_vehicle(columns, layout.labels, layout.clocks, log.options.vehicle.strip()):
        log.roles[label] = "vehicle"


def _by_distance(log: Log, speed: Heading | None, layout: _Layout) -> Series:
    assert speed
    assert layout.distance
    unit = log.unit(speed)
    row_speeds = SPEED_UNITS[unit] * log.columns.numbers(speed)
    times, speeds, resample = by_distance.read(
        log.columns, layout.distance, row_speeds, layout.stop_time, log.notes
    )
    log.roles |= {layout.distance: "distance", speed: f"speed in {unit}"}
    if layout.stop_time:
        log.roles[layout.stop_time] = "stops"
    return Series(times, speeds, None, SPEED_UNITS[unit], np.zeros(0, int), np.zeros(0), resample)


def _by_time(
    log: Log,
    times: Array,
    speed: Heading | None,
    positions: Sequence[Heading],
    fallback_unit: FallbackUnit,
) -> Series:
    speeds, scale = _row_speeds(log, times, speed, positions, fallback_unit)
    kept = usable_samples(times, speeds, log.columns.rows, notes=log.notes)
    if log.clock and not log.columns.has_stamps(log.clock):
        time_axis.check_unit(log.clock, times[kept], speeds[kept])

    def resample(column: Array) -> Array | None:
        known = ~np.isnan(times + column)
        return np.interp(times[kept], times[known], column[known]) if known.any() else None

    row_times = times - times[kept[0]]
    # Rounded to a microsecond, past which epoch stamps hold only rounding error.
    rounded = np.round(row_times[kept], 6)
    return Series(rounded, np.maximum(speeds[kept], 0.0), None, scale, kept, row_times, resample)


def _row_speeds(
    log: Log,
    times: Array,
    speed: Heading | None,
    positions: Sequence[Heading],
    fallback_unit: FallbackUnit,
) -> tuple[Array, float]:
    """The speed of each row in m/s, and the m/s in one unit of the file's speeds."""
    odometers = list(cross_checks.odometers(log.columns, positions))
    values = _forwards(_speed_values(log, speed), log.notes)
    if odometers and np.isnan(values).all():
        log.roles |= dict.fromkeys(odometers[0].headings, "position")
        log.notes.append("it has no speeds, so they come from its positions")
        return cross_checks.derived_speeds(times, odometers[0].metres), 1.0
    if speed is None:
        raise InputError(f"no speed column in {listed(log.headings)}; use --speed-column")
    unit = checked_unit(log, speed, times, values, odometers, fallback_unit)
    log.roles[speed] = f"speed in {unit}"
    return SPEED_UNITS[unit] * values, SPEED_UNITS[unit]


def _speed_values(log: Log, speed: Heading | None) -> Array:
    """The speeds in the file's own unit. They are all NaN if it has no such column."""
    values = log.columns.numbers(speed) if speed else np.full(len(log.columns.rows), np.nan)
    if log.other_component is None:
        return values
    log.roles[log.other_component] = "speed's other component"
    return np.hypot(values, log.columns.numbers(log.other_component))


def _forwards(values: Array, notes: list[str]) -> Array:
    """Undo the two conventions that give negative speeds to a car that drives forwards."""
    if (values < -1).any() and not (values > 0).any():
        notes.append("its speeds are all negative, so they count along the other way")
        return -values
    if (values == -1).sum() > 1 and not (values[values != -1] < 0).any():
        notes.append("took a speed of -1 as none, as phones write it")
        return np.where(values == -1, np.nan, values)
    return values


def _battery(log: Log, series: Series, found: BatteryColumns) -> BatteryLog | None:
    if not any(found):
        return None
    log.roles |= found.roles
    speeds = np.interp(series.row_times, series.times, series.speeds)
    reader = BatteryReader(log.columns, series.resample, log.notes)
    if series.grades is None:
        return reader.read(found, series.row_times, speeds, 0.0)
    grades = np.interp(series.row_times, series.times, series.grades)
    return reader.read(found, series.row_times, speeds, grades)


def _grades(log: Log, series: Series, layout: _Layout, needs_grade: bool) -> Array | None:
    """From the column of grades, or else from the altitudes."""
    if layout.grade:
        grades = series.resample(read_grades(log.columns, layout.grade, log.notes))
        if grades is not None:
            log.roles[layout.grade] = "grade"
            return grades
    has_energy = bool(layout.battery.power or layout.battery.current)
    if layout.altitude and (needs_grade or has_energy):
        return _altitude_grades(log, series, layout.altitude)
    return None


def _altitude_grades(log: Log, series: Series, heading: Heading) -> Array | None:
    try:
        metres = (heading.length_scale or 1.0) * log.columns.numbers(heading)
        altitudes = series.resample(without_dropouts(metres, log.notes))
    except InputError as error:
        log.notes.append(f"left out {heading}: {error}")
        return None
    if altitudes is None:
        return None
    log.roles[heading] = "altitude, for the grade"
    return grades_from_altitudes(series.times, series.speeds, altitudes, log.notes)
