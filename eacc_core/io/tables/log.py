"""A user's table, opened: its headings, its clock, and notes of all that was worked out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.files.sources import open_table
from eacc_core.io.tables import cross_checks, time_axis
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import SPEED_UNITS, Heading, chosen, listed, velocity_components
from eacc_core.io.tables.samples import row_range
from eacc_core.settings import TraceSettings

#: The note of what was read names at most so many unused columns.
_MOST_UNUSED_SHOWN = 8


class Log:
    """An open table, whose rows can be read once.

    Choose from `headings`, and then call one of `load`, `frame_times` and `series.read_series`.
    """

    def __init__(self, path: Path, options: TraceSettings, also: str = "") -> None:
        """`also` is a column that the user named outside `options`."""
        self.options = options
        #: For the user: what was assumed, mended or left out.
        self.notes: list[str] = []
        choices = [options.speed_column, options.time_column, also]
        choices += options.battery_columns.split("+")
        self.headings, rows = open_table(path, options.sheet, choices, self.notes)
        wanted = row_range(options.rows)
        self._rows = (row for row in rows if row[0] in wanted) if options.rows else rows
        #: What each column in use was taken for.
        self.roles: dict[Heading, str] = {}
        #: The column that `row_times` has chosen.
        self.clock: Heading | None = None
        #: The velocity at right angles to the speed's column, where that is only a component.
        self.other_component: Heading | None = None
        #: The cells, once they are loaded.
        self.columns: Columns

    @property
    def is_unit_given(self) -> bool:
        """Whether the user gave `--speed-unit`."""
        return self.options.speed_unit != "header"

    def load(self, keys: Sequence[Heading], others: Sequence[Heading | None]) -> Columns:
        """Read these columns into `columns`. Each row of data has a value in one of the `keys`."""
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
        """The column of the car's speed, or `None` if the speed must come from positions."""
        if self.options.speed_column:
            return chosen(self.headings, self.options.speed_column, "--speed-column")
        if components := velocity_components(self.headings):
            along, self.other_component = components
            return along
        found = [one for one in self.headings if one.is_speed]
        if len(found) > 1:
            raise InputError(f"several speed columns {listed(found)}; use --speed-column")
        mentions = [one for one in self.headings if one.mentions_speed]
        if len(mentions) == 1 and mentions[0].has("set|setpoint|desired"):
            # A cycle is a speed to be driven.
            return mentions[0]
        if found:
            return found[0]
        has_speed_unit = any(one.speed_unit for one in mentions)
        if cross_checks.position_columns(self.headings) and not has_speed_unit:
            return None
        return self._only_other_column()

    def _only_other_column(self) -> Heading:
        """A lone column beside the time and the grade is the speed, whatever its name."""
        clocks = self.clocks()
        others = [one for one in self.headings if one not in clocks and not one.is_grade]
        if len(others) == 1 and not _is_other_quantity(others[0]):
            return others[0]
        likeliest = sorted(self.headings, key=lambda one: not one.mentions_speed)
        raise InputError(f"no speed column in {listed(likeliest)}; use --speed-column")

    def grade_column(self, speed: Heading | None = None) -> Heading | None:
        slopes = [one for one in self.headings if one.is_grade and one != speed]
        return min(slopes, key=lambda one: not one.has("road|grade"), default=None)

    def unit(self, heading: Heading, implied: str | None = None) -> str:
        """The unit of a column of speeds: by `--speed-unit`, by its heading, or else `implied`."""
        if self.is_unit_given:
            given = self.options.speed_unit
            if heading.speed_unit not in (None, given):
                self.notes.append(f"read {heading} as {given}, as --speed-unit says")
            return given
        unit = heading.speed_unit or implied
        if unit is None:
            raise InputError(
                f"column {heading} states no known unit; use --speed-unit {'|'.join(SPEED_UNITS)}"
            )
        return unit

    def clocks(self) -> list[Heading]:
        """The columns that may hold the time."""
        if self.options.time_column:
            return [chosen(self.headings, self.options.time_column, "--time-column")]
        if len(self.headings) == 2 and not any(one.text for one in self.headings):
            return self.headings[:1]
        return [one for one in self.headings if one.is_time]

    def frame_times(self, speed: Heading, others: dict[Heading, str]) -> Array:
        """Load a table whose rows share their times, and return the time of each row, in s."""
        if self.options.time_step:
            raise InputError("its rows share their times, so --time-step cannot tell them")
        clocks = [one for one in self.clocks() if one != speed and one not in others]
        if not clocks:
            raise InputError(f"no time column among {listed(self.headings)}; use --time-column")
        columns = self.load(clocks, [speed, *others])
        times = self.row_times(clocks, None, speed)
        assert times is not None
        blank = np.isnan(times)
        if blank.any():
            self.notes.append(
                f"left out {blank.sum()} rows with no time, from row {columns.rows[blank.argmax()]}"
            )
            columns.keep(np.flatnonzero(~blank).tolist())
        self.roles |= others
        return times[~blank]

    def note_columns(self, roles: Mapping[Heading, str]) -> None:
        """Add these last `roles`, and note which columns were used and which were not."""
        self.roles.update(roles)
        used = ", ".join(f"{heading} as the {role}" for heading, role in self.roles.items())
        unused = [one for one in self.headings if one not in self.roles and one.text]
        left = f"; left {listed(unused, _MOST_UNUSED_SHOWN)}" if unused else ""
        self.notes.append(f"took {used}{left}")

    def row_times(
        self, clocks: list[Heading], distance: Heading | None, speed: Heading | None
    ) -> Array | None:
        """The time of each loaded row, in s, or `None` for a table by distance."""
        if step := self.options.time_step:
            self.notes.append(f"took the rows as {step:g} s apart, as told")
            return step * np.arange(len(self.columns.rows))
        if found := self._choose_clock(clocks, distance, speed):
            self.clock, times = found
            self.roles[self.clock] = "time"
            return times
        if distance and speed:
            return None
        raise InputError(
            f"no time column among {listed(self.headings)}; use --time-column, "
            "or --time-step if the rows are evenly spaced in time"
        )

    def _choose_clock(
        self, clocks: list[Heading], distance: Heading | None, speed: Heading | None
    ) -> tuple[Heading, Array] | None:
        """The column of time and its readings in s, if there is one."""
        if best := time_axis.best_clock(self.columns, clocks):
            return best
        # A column that is plainly meant as the time is taken even so, and its fault is named later.
        if clocks and (self.options.time_column or clocks[0].is_plain_time or not clocks[0].text):
            return clocks[0], time_axis.seconds(self.columns, clocks[0])
        if distance and speed and distance.text.lower() == "s" and not distance.length_scale:
            return distance, time_axis.bare_s(self.columns, distance, speed)
        return None


def _is_other_quantity(heading: Heading) -> bool:
    """Whether it is known to be something other than the car's speed."""
    kinds = heading.is_acceleration, heading.is_distance, heading.is_force, heading.time_scale
    return heading.mentions_speed or any(kinds)
