"""Chooses a table's clock on the evidence of its cells, and reads it in seconds."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.cells import DAY
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import Heading, listed

#: A clock goes back in at most this share of rows, where logs are joined.
_MOST_BACKWARDS = 0.25
#: Two clocks agree if their spans differ by no more than this share.
_SPAN_TOLERANCE = 0.1
#: A further difference that is allowed, in s, since a clock may count whole seconds.
_SPAN_RESOLUTION = 2.0
#: A log in hhmmss has rows at most this far apart, in s.
_HHMMSS_STEP = 10.0
#: Fewer rows than this say nothing of the clock's unit.
_LEAST_ROWS = 10
#: Evenly spaced rows are sparse from this far apart. Their clock may then not be in seconds.
_SPARSE_STEP = 10.0
#: The clock of sparse rows is in doubt if the car never reaches this acceleration, in m/s².
_SPARSE_ACCELERATION = 0.25
#: A drive whose speed changes by more than this in all, in m/s, should show some acceleration.
_SLUGGISH_SPEED_RANGE = 3.0
#: The clock of such a drive is in doubt if the car never reaches this acceleration, in m/s².
_SLUGGISH_ACCELERATION = 0.1


def seconds(columns: Columns, heading: Heading) -> Array:
    """The column in s, from counts, epoch stamps, hhmmss, GPS weeks, clock times or dates."""
    if columns.has_stamps(heading):
        # 01/02 and 02/01 differ only across midnight, where just one reading is continuous.
        orders = (False, True) if columns.spans_days(heading) else (False,)
        readings = (columns.stamps(heading, day_first) for day_first in orders)
        return _over_midnight(min(readings, key=_span))
    values = columns.numbers(heading)
    first = next((value for value in values if not math.isnan(value)), 0.0)
    if heading.has("hhmmss") or (not heading.time_scale and _looks_like_hhmmss(values)):
        return _from_hhmmss(values)
    # A spreadsheet's dates are days since 1900, and no log has rows under 1 ms apart.
    if 2e4 < first < 8e4 and np.nanmax(values) - first < 5e-4 * (len(values) - 1):
        return np.round((values - first) * DAY, 3)
    return (values - first) * (heading.time_scale or _epoch_scale(first))


def _epoch_scale(stamp: float) -> float:
    """The seconds in a stamp's unit: s, ms, µs or ns, which differ a thousandfold in size."""
    thousands = math.floor(math.log10(abs(stamp) + 1) - 8) // 3
    return 1000.0 ** -min(max(thousands, 0), 3)


def _span(times: Array) -> float:
    known = times[~np.isnan(times)]
    return float(np.ptp(known)) if len(known) else 0.0


def _over_midnight(times: Array) -> Array:
    """Add a day to times of day wherever they wrap round. It changes `times` in place."""
    known = ~np.isnan(times)
    if known.any() and times[known].max() < DAY:
        times[known] += DAY * np.cumsum(np.diff(times[known], prepend=0) < 600 - DAY)
    return times


def _from_hhmmss(values: Array) -> Array:
    return _over_midnight(values // 10000 * 3600 + values // 100 % 100 * 60 + values % 100)


def _looks_like_hhmmss(values: Array) -> bool:
    """Whether the values skip from 59 to 100, as no count of seconds does."""
    known = values[~np.isnan(values)]
    if len(known) < 3 or not ((known >= 0) & (known < 240000)).all():
        return False
    if (known % 100 >= 60).any() or (known // 100 % 100 >= 60).any():
        return False
    steps = np.diff(_from_hhmmss(known))
    new_minute = np.diff(known // 100) != 0
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else math.inf
    return bool(
        usual < _HHMMSS_STEP and (new_minute & (steps > 0) & (steps <= max(2 * usual, 1))).any()
    )


def is_rising(times: Array) -> bool:
    return bool((np.diff(times[~np.isnan(times)]) > 0).all())


def best_clock(columns: Columns, candidates: list[Heading]) -> tuple[Heading, Array] | None:
    """Of the columns that run as a clock does, one with a plain name, and of those the finest."""
    readings: dict[Heading, Array] = {}
    errors = []
    for heading in candidates:
        try:
            times = seconds(columns, heading)
        except InputError as error:
            errors.append(error)
            continue
        steps = np.diff(times[~np.isnan(times)])
        runs = (steps > 0).any() and (steps < 0).sum() <= max(_MOST_BACKWARDS * len(steps), 1)
        if runs and (heading.is_plain_time or (steps > 0).mean() > 0.5):
            readings[heading] = times
    if errors and not readings:
        raise errors[0]
    plain = [heading for heading in readings if heading.is_plain_time] or list(readings)
    plain = [heading for heading in plain if not heading.is_just("date")] or plain
    if not plain:
        return None
    best = max(plain, key=lambda heading: int((np.diff(readings[heading]) > 0).sum()))
    spans = [_span(readings[heading]) for heading in plain]
    if max(spans) - min(spans) > _SPAN_TOLERANCE * max(spans) + _SPAN_RESOLUTION:
        lengths = ", ".join(f"{span:.4g} s" for span in spans)
        raise InputError(f"the times {listed(plain)} disagree ({lengths}); use --time-column")
    return best, readings[best]


def bare_s(columns: Columns, heading: Heading, speed: Heading) -> Array:
    """The seconds in a column headed `s`. Raises `InputError` if they may as well be metres.

    They are seconds if they run on while the car stands, or if the speed's heading is a unit too.
    """
    values, speeds = columns.numbers(heading), columns.numbers(speed)
    stands = ((speeds[1:] == 0) & (speeds[:-1] == 0) & (np.diff(values) > 0)).sum() > 1
    if not (stands or speed.is_just("km|h|m|s|mph|kph|kmh|mps")):
        raise InputError(
            "column 's' may be seconds or metres; use --time-column s for seconds, "
            "or head it `distance (m)`"
        )
    return values


def check_unit(clock: Heading, times: Array, speeds: Array) -> None:
    """A count with no unit is taken as seconds, unless no car drives so."""
    if clock.time_scale or not clock.text or len(times) < _LEAST_ROWS:
        return
    steps = np.diff(times)
    usual = float(np.median(steps))
    even = (np.abs(steps - usual) < usual / 4).mean() > 0.8
    hardest = np.abs(np.diff(speeds) / steps).max()
    may_be_stretched = usual >= 2 or not clock.is_time
    sluggish = (
        may_be_stretched
        and hardest < _SLUGGISH_ACCELERATION
        and np.ptp(speeds) > _SLUGGISH_SPEED_RANGE
    )
    if sluggish or (usual >= _SPARSE_STEP and even and hardest < _SPARSE_ACCELERATION):
        raise InputError(
            f"the rows of {clock} are {usual:g} apart, which may be seconds or not; "
            "put (s) or (ms) in its heading, or use --time-step"
        )
