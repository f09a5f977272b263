"""Chooses a table's clock on the evidence of its cells, and reads it in seconds."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import Heading, listed

_DAY = 86400.0
#: A clock goes back in at most this share of rows, where logs are joined.
_MOST_BACKWARDS = 0.25
#: Two clocks agree if their spans differ by no more than this share, and this many seconds.
_AGREEMENT, _RESOLUTION = 0.1, 2.0
#: A log in hhmmss has rows at most this far apart, in s.
_HHMMSS_STEP = 10.0
#: So many even rows this far apart, with no more acceleration than this, may not be in seconds.
_FEWEST, _SPARSE, _GENTLE = 10, 10.0, 0.25
#: Nor may any whose speed changes by this much, in m/s, and never faster than this, in m/s².
_CHANGE, _SLUGGISH = 3.0, 0.1


def seconds(columns: Columns, heading: Heading) -> Array:
    """Times from counts, epoch stamps, hhmmss, GPS weeks, clock times or dates."""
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
        return np.round((values - first) * _DAY, 3)
    # Epoch stamps of this century differ a thousandfold between units.
    epoch = 1000.0 ** -min(max(math.floor(math.log10(abs(first) + 1) - 8) // 3, 0), 3)
    return (values - first) * (heading.time_scale or epoch)


def _span(times: Array) -> float:
    known = times[~np.isnan(times)]
    return float(np.ptp(known)) if len(known) else 0.0


def _over_midnight(times: Array) -> Array:
    known = ~np.isnan(times)
    if known.any() and times[known].max() < _DAY:
        times[known] += _DAY * np.cumsum(np.diff(times[known], prepend=0) < 600 - _DAY)
    return times


def _from_hhmmss(values: Array) -> Array:
    return _over_midnight(values // 10000 * 3600 + values // 100 % 100 * 60 + values % 100)


def _looks_like_hhmmss(values: Array) -> bool:
    """No count of seconds skips from 59 to 100, and it matters only where this one does."""
    known = values[~np.isnan(values)]
    if len(known) < 3 or not ((known >= 0) & (known < 240000)).all():
        return False
    if (known % 100 >= 60).any() or (known // 100 % 100 >= 60).any():
        return False
    steps, crossing = np.diff(_from_hhmmss(known)), np.diff(known // 100) != 0
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else math.inf
    return bool(
        usual < _HHMMSS_STEP and (crossing & (steps > 0) & (steps <= max(2 * usual, 1))).any()
    )


def is_rising(times: Array) -> bool:
    return bool((np.diff(times[~np.isnan(times)]) > 0).all())


def best_clock(columns: Columns, candidates: list[Heading]) -> tuple[Heading, Array] | None:
    """Of the columns that run as a clock does, one with a plain name, and of those the finest."""
    readings, errors = {}, []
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
    if max(spans) - min(spans) > _AGREEMENT * max(spans) + _RESOLUTION:
        lengths = ", ".join(f"{span:.4g} s" for span in spans)
        raise InputError(f"the times {listed(plain)} disagree ({lengths}); use --time-column")
    return best, readings[best]


def bare_s(columns: Columns, heading: Heading, speed: Heading) -> Array:
    """`s` is the unit of time, and also the symbol for distance, which no car covers at rest."""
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
    if clock.time_scale or not clock.text or len(times) < _FEWEST:
        return
    steps = np.diff(times)
    usual = float(np.median(steps))
    even = (np.abs(steps - usual) < usual / 4).mean() > 0.8
    hardest, stretched = np.abs(np.diff(speeds) / steps).max(), usual >= 2 or not clock.is_time
    sluggish = stretched and hardest < _SLUGGISH and np.ptp(speeds) > _CHANGE
    if sluggish or (usual >= _SPARSE and even and hardest < _GENTLE):
        raise InputError(
            f"the rows of {clock} are {usual:g} apart, which may be seconds or not; "
            "put (s) or (ms) in its heading, or use --time-step"
        )
