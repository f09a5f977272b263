"""A user's table as one vehicle's speeds in time, with a note of all that was worked out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.drives import by_distance
from eacc_core.io.drives.battery_columns import BatteryColumns, BatteryReader, battery_columns
from eacc_core.io.files.sources import open_table
from eacc_core.io.tables import cross_checks, time_axis
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.grades import grades_from_altitudes, read_grades
from eacc_core.io.tables.headings import SPEED_UNITS, Heading, chosen, listed, velocity_components
from eacc_core.io.tables.samples import Indices, row_range, usable_samples
from eacc_core.io.tables.vehicle_choice import is_label, take_vehicle
from eacc_core.model.battery_log import BatteryLog
from eacc_core.settings import TraceSettings

#: A stated unit is refused if another column says that it is off by this factor.
_CONTRADICTION = 1.13


class Series(NamedTuple):
    """`at` gives the values of any column at these times. `kept` are the rows that they are of."""

    times: Array
    speeds: Array
    grades: Array | None
    #: The m/s in one unit of the file's speeds.
    scale: float
    kept: Indices
    #: The time of every row, if it is by time.
    row_times: Array
    at: Callable[[Array], Array | None]
    battery: BatteryLog | None = None


class Log:
    """Choose from `headings`, and then call `series`, `frame_times` or `load`, once."""

    def __init__(self, path: Path, options: TraceSettings, also: str = "") -> None:
        self.options, self.notes = options, list[str]()
        choices = [options.speed_column, options.time_column, also]
        choices += options.battery_columns.split("+")
        self.headings, rows = open_table(path, options.sheet, choices, self.notes)
        wanted = row_range(options.rows)
        self._rows = (row for row in rows if row[0] in wanted) if options.rows else rows
        self._used: dict[Heading, str] = {}
        self._clock: Heading | None = None
        #: The velocity at right angles to the speed's column, where that is only a component.
        self._across: Heading | None = None
        self.columns: Columns

    def load(self, keys: Sequence[Heading], others: Sequence[Heading | None]) -> Columns:
        width = max(
            (one.index + 1 for one in self.headings if one.text), default=len(self.headings)
        )
        self.columns = Columns(self._rows, [*keys, *filter(None, others)], width, len(keys))
        if self.columns.footer:
            self.notes.append(f"left out {self.columns.footer} closing rows of text")
        if self.options.rows and not self.columns.rows:
            raise InputError(f"it has no data in --rows {self.options.rows}")
        return self.columns

    def speed_column(self) -> Heading | None:
        """`None` if the speed must come from positions."""
        if self.options.speed_column:
            return chosen(self.headings, self.options.speed_column, "--speed-column")
        if components := velocity_components(self.headings):
            along, self._across = components
            return along
        found = [one for one in self.headings if one.is_speed]
        if len(found) > 1:
            raise InputError(f"several speed columns {listed(found)}; use --speed-column")
        mentions = [one for one in self.headings if one.mentions_speed]
        if len(mentions) == 1 and mentions[0].has("set|setpoint|desired"):
            # A cycle is a speed to be driven.
            return mentions[0]
        stated = any(one.speed_unit for one in mentions)
        if found or (cross_checks.witnesses(self.headings) and not stated):
            return found[0] if found else None
        clocks = self._clocks()
        others = [one for one in self.headings if one not in clocks and not one.is_grade]
        if len(others) == 1 and not _is_known(others[0]):
            return others[0]
        likeliest = sorted(self.headings, key=lambda one: not one.mentions_speed)
        raise InputError(f"no speed column in {listed(likeliest)}; use --speed-column")

    def grade_column(self, speed: Heading | None = None) -> Heading | None:
        slopes = [one for one in self.headings if one.is_grade and one != speed]
        return min(slopes, key=lambda one: not one.has("road|grade"), default=None)

    def unit(self, heading: Heading, implied: str | None = None) -> str:
        stated, given = heading.speed_unit, self.options.speed_unit
        if stated and given not in ("header", stated):
            self.notes.append(f"read {heading} as {given}, as --speed-unit says")
        if (unit := given if given != "header" else stated or implied) is None:
            raise InputError(
                f"column {heading} states no known unit; use --speed-unit {'|'.join(SPEED_UNITS)}"
            )
        return unit

    def _clocks(self) -> list[Heading]:
        if self.options.time_column:
            return [chosen(self.headings, self.options.time_column, "--time-column")]
        if len(self.headings) == 2 and not any(one.text for one in self.headings):
            return self.headings[:1]
        return [one for one in self.headings if one.is_time]

    def series(
        self,
        speed: Heading | None,
        others: dict[Heading, str] | None = None,
        implied: Callable[[Array], str | None] = lambda times: None,
        needs_grade: bool = False,
    ) -> Series:
        """`others` are further columns, with their roles. `implied` is a unit's last resort.

        Altitudes are noisy. They give the grade only if it `needs_grade`, or has measured energy.
        """
        headings, others = [one for one in self.headings if one != speed], others or {}
        clocks = [one for one in self._clocks() if one != speed]
        witnesses = cross_checks.witnesses([one for one in headings if one not in others])
        places = [one for one in headings if one.is_distance or one.text.lower() in ("s", "x")]
        # Only a lone speed can be given by distance.
        places = [one for one in places if one not in clocks and not others][:1]
        labels = [one for one in headings if one not in others and is_label(one)]
        grade = self.grade_column(speed)
        wait = next(
            (one for one in headings if one.is_just("stop|stops|time|s") and one.has("stops?")),
            None,
        )
        keys = clocks or places or [speed or witnesses[0]]
        battery = battery_columns(headings, self.options.battery_columns)
        altitude = next((one for one in headings if one.is_altitude), None)
        self.load(
            keys,
            [
                speed,
                self._across,
                grade,
                wait,
                altitude,
                *others,
                *witnesses,
                *places,
                *labels,
                *battery,
            ],
        )
        if label := take_vehicle(self.columns, labels, clocks, self.options.vehicle.strip()):
            self._used[label] = "vehicle"

        times = self._times(clocks, places, speed)
        if times is None:
            assert speed
            series = self._by_distance(places[0], speed, wait)
        else:
            odometers = list(cross_checks.odometers(self.columns, witnesses))
            series = self._with_battery(self._in_time(times, speed, odometers, implied), battery)
        if (
            grade
            and (grades := series.at(read_grades(self.columns, grade, self.notes))) is not None
        ):
            series, self._used[grade] = series._replace(grades=grades), "grade"
        has_energy = series.battery is not None and series.battery.energies is not None
        if altitude and series.grades is None and (needs_grade or has_energy):
            series = self._with_altitudes(series, altitude)
        self.note_columns(others)
        return series

    def _with_battery(self, series: Series, found: BatteryColumns) -> Series:
        if not any(found):
            return series
        self._used |= found.roles
        speeds = np.interp(series.row_times, series.times, series.speeds)
        reader = BatteryReader(self.columns, series.at, self.notes)
        return series._replace(battery=reader.read(found, series.row_times, speeds))

    def _with_altitudes(self, series: Series, heading: Heading) -> Series:
        try:
            altitudes = series.at((heading.length_scale or 1.0) * self.columns.numbers(heading))
        except InputError as error:
            self.notes.append(f"left out {heading}: {error}")
            return series
        if altitudes is None:
            return series
        self._used[heading] = "altitude, for the grade"
        grades = grades_from_altitudes(series.times, series.speeds, altitudes, self.notes)
        return series._replace(grades=grades)

    def frame_times(self, speed: Heading, others: dict[Heading, str]) -> Array:
        """The time of each row, in a table whose rows share times. Call it in place of `series`."""
        if self.options.time_step:
            raise InputError("its rows share their times, so --time-step cannot tell them")
        clocks = [one for one in self._clocks() if one != speed and one not in others]
        if not clocks:
            raise InputError(f"no time column among {listed(self.headings)}; use --time-column")
        columns = self.load(clocks, [speed, *others])
        times = self._times(clocks, [], speed)
        assert times is not None
        if (blank := np.isnan(times)).any():
            self.notes.append(
                f"left out {blank.sum()} rows with no time, from row {columns.rows[blank.argmax()]}"
            )
            columns.keep(np.flatnonzero(~blank).tolist())
        self._used |= others
        return times[~blank]

    def note_columns(self, roles: dict[Heading, str]) -> None:
        self._used |= roles
        left = [one for one in self.headings if one not in self._used and one.text]
        used = ", ".join(f"{heading} as the {role}" for heading, role in self._used.items())
        self.notes.append(f"took {used}" + f"; left {listed(left, 8)}" * bool(left))

    def _times(
        self, clocks: list[Heading], places: list[Heading], speed: Heading | None
    ) -> Array | None:
        """`None` for a table by distance."""
        columns, options = self.columns, self.options
        if options.time_step:
            self.notes.append(f"took the rows as {options.time_step:g} s apart, as told")
            return options.time_step * np.arange(len(columns.rows))
        found = time_axis.best_clock(columns, clocks)
        if (
            not found
            and clocks
            and (options.time_column or clocks[0].is_plain_time or not clocks[0].text)
        ):
            found = clocks[0], time_axis.seconds(columns, clocks[0])
        if (
            not found
            and places
            and speed
            and places[0].text.lower() == "s"
            and not places[0].length_scale
        ):
            found = places[0], time_axis.bare_s(columns, places[0], speed)
        if found:
            self._clock, self._used[found[0]] = found[0], "time"
            return found[1]
        if places and speed:
            return None
        raise InputError(
            f"no time column among {listed(self.headings)}; use --time-column, "
            "or --time-step if the rows are evenly spaced in time"
        )

    def _in_time(
        self,
        times: Array,
        speed: Heading | None,
        odometers: list[cross_checks.Odometer],
        implied: Callable[[Array], str | None],
    ) -> Series:
        values = self.columns.numbers(speed) if speed else np.full(len(times), np.nan)
        if self._across:
            values = np.hypot(values, self.columns.numbers(self._across))
            self._used[self._across] = "speed's other component"
        values = self._forwards(values)
        if speed and not (np.isnan(values).all() and odometers):
            scale = self._checked_scale(speed, times, values, odometers, implied)
        elif odometers:
            scale, values = 1.0, cross_checks.derived_speeds(times, odometers[0].metres)
            self._used |= dict.fromkeys(odometers[0].headings, "position")
            self.notes.append("it has no speeds, so they come from its positions")
        else:
            raise InputError(f"no speed column in {listed(self.headings)}; use --speed-column")
        speeds = scale * values
        kept = usable_samples(times, speeds, self.columns.rows, notes=self.notes)
        if self._clock and not self.columns.has_stamps(self._clock):
            time_axis.check_unit(self._clock, times[kept], speeds[kept])

        def at(column: Array) -> Array | None:
            known = ~np.isnan(times + column)
            return np.interp(times[kept], times[known], column[known]) if known.any() else None

        # Rounded to a microsecond, past which epoch stamps hold only rounding error.
        rounded = np.round(times[kept] - times[kept[0]], 6)
        return Series(
            rounded, np.maximum(speeds[kept], 0.0), None, scale, kept, times - times[kept[0]], at
        )

    def _forwards(self, values: Array) -> Array:
        if (values < -1).any() and not (values > 0).any():
            self.notes.append("its speeds are all negative, so they count along the other way")
            return -values
        if (values == -1).sum() > 1 and not (values[values != -1] < 0).any():
            self.notes.append("took a speed of -1 as none, as phones write it")
            return np.where(values == -1, np.nan, values)
        return values

    def _checked_scale(
        self,
        speed: Heading,
        times: Array,
        values: Array,
        odometers: list[cross_checks.Odometer],
        implied: Callable[[Array], str | None],
    ) -> float:
        scales = ((one, cross_checks.implied_scale(times, values, one.metres)) for one in odometers)
        witness, scale = next(((one, scale) for one, scale in scales if scale), (None, None))
        shown, names = cross_checks.unit_like(scale), listed(witness.headings) if witness else ""
        given = self.options.speed_unit != "header"
        unsaid = not (given or speed.speed_unit)
        unit = self.unit(speed, (shown or implied(times)) if unsaid else None)
        self._used[speed] = f"speed in {unit}"
        if unsaid and shown:
            self.notes.append(f"{names} show that the speeds are in {unit}")
        ratio = (scale or SPEED_UNITS[unit]) / SPEED_UNITS[unit]
        if not 1 / _CONTRADICTION < ratio < _CONTRADICTION:
            conflict = f"by {names} the car went {ratio:.3g} times as far as by {speed} in {unit}"
            if self.options.time_step:
                raise InputError(f"{conflict}, so the rows are not --time-step apart; leave it out")
            if any(math.isclose(ratio, off, rel_tol=0.1) for off in (1e-3, 1e-6, 1e-9, 60, 3600)):
                raise InputError(
                    f"{conflict}; put the units of time and distance in their headings"
                )
            if shown and not given:
                raise InputError(f"{conflict}; use --speed-unit {shown}, or {unit} to insist")
            # Degrees that are radians, or a distance that is a gap, are no reason to doubt it.
            self.notes += [conflict] * (given or 0.25 < ratio < 4)
        return SPEED_UNITS[unit]

    def _by_distance(self, place: Heading, speed: Heading, wait: Heading | None) -> Series:
        unit = self.unit(speed)
        speeds = SPEED_UNITS[unit] * self.columns.numbers(speed)
        times, speeds, at = by_distance.read(self.columns, place, speeds, wait, self.notes)
        self._used |= {place: "distance", speed: f"speed in {unit}"}
        self._used |= {wait: "stops"} if wait else {}
        return Series(times, speeds, None, SPEED_UNITS[unit], np.zeros(0, int), np.zeros(0), at)


def _is_known(heading: Heading) -> bool:
    """As something other than the car's speed."""
    kinds = heading.is_acceleration, heading.is_distance, heading.is_force, heading.time_scale
    return heading.mentions_speed or any(kinds)
