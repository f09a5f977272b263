"""The one reader of leader traces."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.errors import InputError, unknown
from eacc_core.io.bags import is_bag, read_odometry
from eacc_core.io.columns import Columns
from eacc_core.io.cycles import CYCLES, cycle_name, load_cycle
from eacc_core.io.headings import SPEED_UNITS, Heading, split_table
from eacc_core.io.radar import RadarColumns, radar_columns, split_targets
from eacc_core.io.samples import usable_samples
from eacc_core.io.table import Row, read_rows
from eacc_core.model.drive import Drive
from eacc_core.model.radar_log import SMOOTHING, RadarLog
from eacc_core.settings import TraceSettings

#: Layouts of the OpenACC data, all in SI: the leader's speed, the follower's, and their gap.
_RECORDINGS = (("speed1", "speed2", "ivs1"), ("v_leader", "v_follower", "spacing"))
_MAX_GRADE = 0.5


def load_drive(config: Config) -> Drive:
    """The drive that `sim.cycle` names."""
    source = config.sim.cycle
    path = Path(source).expanduser()
    if (name := cycle_name(source)) and not path.is_file():
        return load_cycle(name)
    if not path.exists() and path.name == source and not path.suffix:
        raise unknown("cycle", source, CYCLES)
    return (
        read_odometry(path, config.trace.topic) if is_bag(path) else read_trace(path, config.trace)
    )


def read_trace(path: Path, options: TraceSettings) -> Drive:
    try:
        headings, rows = split_table(read_rows(path, options.sheet))
        if not (first := next(rows, None)):
            raise InputError("it has no rows of numbers")
        rows = itertools.chain([first], rows)
        table = _Table(path.name, headings, options)
        return table.segments(rows) if table.segment_columns else table.series(rows)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _filled(times: Array, values: Array) -> Array | None:
    known = ~np.isnan(values)
    return np.interp(times, times[known], values[known]) if known.any() else None


def _listed(headings: list[Heading]) -> str:
    return ", ".join(repr(heading.text or heading.index + 1) for heading in headings[:12])


@dataclass
class _Table:
    name: str
    headings: list[Heading]
    options: TraceSettings

    def __post_init__(self) -> None:
        self._notes: list[str] = []

    def _named(self, name: str) -> Heading | None:
        return next((h for h in self.headings if h.text.lower() == name.lower().strip()), None)

    def _columns(self, rows: Iterator[Row], wanted: list[Heading | None]) -> Columns:
        width = max((h.index + 1 for h in self.headings if h.text), default=len(self.headings))
        columns = Columns(rows, [heading for heading in wanted if heading], width)
        if columns.footer:
            self._notes.append(f"left out {columns.footer} closing rows of text")
        return columns

    def _time_column(self) -> Heading | None:
        if self.options.time_step:
            self._notes.append(f"took the rows as {self.options.time_step:g} s apart, as told")
            return None
        found = [heading for heading in self.headings if heading.is_time]
        found = [heading for heading in found if heading.text.lower() != "date"] or found
        if len(found) > 1:
            self._notes.append(f"took the time from {found[0].text!r}")
        if not found and len(self.headings) == 2 and not any(h.text for h in self.headings):
            self._notes.append("it has no headings; took the columns as seconds and speed")
            return self.headings[0]
        if not found:
            raise InputError(
                f"no time column among {_listed(self.headings)}; "
                "name one `time`, or use --time-step"
            )
        return found[0]

    def _speed_column(self, time: Heading | None) -> Heading:
        if choice := self.options.speed_column:
            if named := self._named(choice):
                return named
            if choice.isdecimal() and 1 <= int(choice) <= len(self.headings):
                return self.headings[int(choice) - 1]
            raise unknown("--speed-column", choice, [h.text for h in self.headings if h.text])
        others = [h for h in self.headings if h != time and not h.is_time and not h.is_grade]
        found = [heading for heading in others if heading.is_speed] or others
        if len(found) != 1:
            kind = "several speed columns" if found and found[0].is_speed else "no speed column in"
            raise InputError(f"{kind} {_listed(found or self.headings)}; use --speed-column")
        return found[0]

    def _unit(self, heading: Heading, implied: str | None = None) -> float:
        stated, given = heading.speed_unit, self.options.speed_unit
        if stated and given not in ("header", stated):
            self._notes.append(f"read {heading.text!r} as {given}, as --speed-unit says")
        unit = given if given != "header" else stated or implied
        if unit is None:
            raise InputError(
                f"column {_listed([heading])} states no known unit; use --speed-unit m/s|km/h|mph"
            )
        return SPEED_UNITS[unit]

    def _recording(self) -> tuple[Heading, Heading, Heading] | None:
        for names in _RECORDINGS:
            leader, follower, gap = map(self._named, names)
            if leader and follower and gap:
                return leader, follower, gap
        return None

    def series(self, rows: Iterator[Row]) -> Drive:
        time, recording = self._time_column(), self._recording()
        if (
            not recording
            and not self.options.speed_column
            and (radar := radar_columns(self.headings))
        ):
            return self._radar_log(rows, time, radar)
        follower = gap = None
        if recording and not self.options.speed_column:
            speed = recording[0]
            self._notes.append(f"OpenACC layout: the leader is {speed.text!r}, in m/s")
        else:
            speed = self._speed_column(time)
        if recording and speed == recording[0]:
            _, follower, gap = recording
        scale = self._unit(speed, "m/s" if recording else None)
        grade = next((heading for heading in self.headings if heading.is_grade), None)

        columns = self._columns(rows, [time, speed, grade, follower, gap])
        speeds = scale * columns.numbers(speed)
        times, kept = self._times(columns, time, speeds)

        def filled(values: Array) -> Array | None:
            return _filled(times, values[kept])

        return Drive(
            self.name,
            times,
            np.maximum(speeds[kept], 0.0),
            filled(self._grades(columns, grade)) if grade else None,
            filled(scale * columns.numbers(follower)) if follower else None,
            filled(columns.numbers(gap)) if gap else None,
            tuple(self._notes),
        )

    def _times(self, columns: Columns, time: Heading | None, speeds: Array) -> tuple[Array, Array]:
        """The times of the usable rows, from 0, and the indices of those rows."""
        times = columns.seconds(time) if time else self.options.time_step * np.arange(len(speeds))
        kept = usable_samples(times, speeds, columns.rows)
        if len(kept) < len(speeds):
            self._notes.append(f"bridged {len(speeds) - len(kept)} blank or repeated rows")
        # Rounded to a microsecond, past which epoch stamps hold only rounding error.
        return np.round(times[kept] - times[kept[0]], 6), kept

    def _radar_log(self, rows: Iterator[Row], time: Heading | None, radar: RadarColumns) -> Drive:
        grade = next((heading for heading in self.headings if heading.is_grade), None)
        columns = self._columns(rows, [time, *radar, grade])
        speeds = self._unit(radar.speed) * columns.numbers(radar.speed)
        times, kept = self._times(columns, time, speeds)
        ahead = self._unit(radar.leader_speed) * columns.numbers(radar.leader_speed)
        targets = split_targets(
            times,
            speeds[kept],
            radar.gap_scale * columns.numbers(radar.gap)[kept],
            (ahead + radar.relative * speeds)[kept],
            columns.labels(radar.target)[kept] if radar.target else None,
        )
        self._notes.append(
            f"a radar log with {len(targets)} targets: the car takes the place of the driver, "
            f"whose {radar.speed.text!r} is smoothed over {SMOOTHING:g} s"
        )
        grades = _filled(times, self._grades(columns, grade)[kept]) if grade else None
        driven = np.maximum(speeds[kept], 0.0)
        return RadarLog(self.name, times, driven, grades, notes=tuple(self._notes), targets=targets)

    def _grades(self, columns: Columns, heading: Heading) -> Array:
        percent = columns.percentages(heading) or "%" in heading.text or heading.has("percent|pct")
        grades = columns.numbers(heading)
        if percent:
            grades = grades / 100
        elif heading.has("deg|degrees?") or "°" in heading.text:
            grades = np.tan(np.radians(grades))
        elif heading.has("rad|radians?"):
            grades = np.tan(grades)
        elif np.nan_to_num(grades).any():
            self._notes.append(f"read {heading.text!r} as rise over run")
        if (steep := np.abs(grades) > _MAX_GRADE).any():
            raise InputError(
                f"row {columns.rows[int(steep.argmax())]}: a grade of "
                f"{grades[steep][0]:.0%} is impossible; put its unit (%, deg) in the heading"
            )
        return grades

    @property
    def segment_columns(self) -> tuple[Heading, Heading, Heading] | None:
        speeds = [heading for heading in self.headings if heading.is_speed]
        start = next((h for h in speeds if h.has("start|initial|from|begin")), None)
        end = next((h for h in speeds if h.has("end|final|to")), None)
        duration = next((h for h in self.headings if h.has("duration|dt")), None)
        return (start, end, duration) if start and end and duration else None

    def segments(self, rows: Iterator[Row]) -> Drive:
        assert self.segment_columns
        start, end, duration = self.segment_columns
        rate = next((heading for heading in self.headings if heading.is_acceleration), None)
        columns = self._columns(rows, [duration, start, end, rate])
        starts, ends = columns.numbers(start), columns.numbers(end)
        durations = columns.numbers(duration) * (duration.time_scale or 1.0)
        if (bad := ~(durations > 0) | np.isnan(starts + ends)).any():
            row = columns.rows[int(bad.argmax())]
            raise InputError(f"row {row}: a segment needs two speeds and a duration above 0")
        implied = None
        if rate and not start.speed_unit and self.options.speed_unit == "header":
            implied = _unit_from_accelerations((ends - starts) / durations, columns.numbers(rate))
            self._notes.append(f"its accelerations in m/s² show that the speeds are in {implied}")
        scale = self._unit(start, implied)
        if (steps := np.abs(starts[1:] - ends[:-1]) * scale > 0.1).any():
            row = columns.rows[int(steps.argmax()) + 1]
            raise InputError(f"row {row}: impossible jump from the end of the segment before")
        times, speeds = np.append(0.0, np.cumsum(durations)), scale * np.append(starts[:1], ends)
        usable_samples(times, speeds, columns.rows[:1] + columns.rows, holes=False)
        return Drive(self.name, times, np.maximum(speeds, 0.0), notes=tuple(self._notes))


def _unit_from_accelerations(slopes: Array, accelerations: Array) -> str | None:
    """The unit in which the segments' slopes are the stated m/s², if there is one."""
    changing = (slopes != 0) & ~np.isnan(accelerations)
    ratio = float(np.median(accelerations[changing] / slopes[changing])) if changing.any() else 0.0
    # A ratio of one only shows that both columns use the same unit.
    units = (
        unit for unit in ("km/h", "mph") if math.isclose(ratio, SPEED_UNITS[unit], rel_tol=0.03)
    )
    return next(units, None)
