"""Reads a recording of a leader and the car behind it."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.io.tables.headings import FOOT, Heading
from eacc_core.io.tables.log import Log
from eacc_core.io.tables.samples import MAX_DURATION
from eacc_core.io.tables.series import read_series
from eacc_core.model.drive import Drive

# A pair with no unit is taken to be in metres if it would be no real drive in feet.

#: A pair's unit of speed is judged only if the pair lasts longer than this, in s.
_LEAST_DURATION = 30.0
#: Judging the unit also needs a leader whose speed spans more than this, in the file's unit.
_LEAST_SPEED_RANGE = 10.0
#: In feet, such a drive would show more acceleration than this somewhere.
_GREATEST_ACCELERATION = 3.5
#: In feet, no gap would be below this.
_CLOSE_GAP = 8.0
#: In m/s, no leader is faster than this.
_GREATEST_SPEED = 50.0
#: The gap must follow the speeds within this share.
_MISMATCH = 0.2


class Pair(NamedTuple):
    """The columns of two cars' speeds, and of the gap between them."""

    leader: Heading
    follower: Heading
    gap: Heading
    #: OpenACC is published in SI. The other layout is used for data in feet too.
    is_openacc: bool


def pair_columns(headings: list[Heading], leader: Heading | None) -> Pair | None:
    """The first pair, or the one with this `leader`."""
    named = {one.text.lower(): one for one in headings}
    numbers = sorted(
        int(found[1]) for name in named if (found := re.fullmatch(r"ivs(\d{1,3})", name))
    )
    layouts = [(f"speed{n}", f"speed{n + 1}", f"ivs{n}") for n in numbers]
    for ahead, behind, gap in (*layouts, ("v_leader", "v_follower", "spacing")):
        if {ahead, behind, gap} <= named.keys() and leader in (None, named[ahead]):
            return Pair(named[ahead], named[behind], named[gap], gap != "spacing")
    return None


def is_openacc(headings: list[Heading]) -> bool:
    pair = pair_columns(headings, None)
    return pair is not None and pair.is_openacc


def read_pair(log: Log, name: str, pair: Pair) -> Drive:
    """The leader's drive, with the follower's speeds and gaps beside it."""

    def fallback_unit(times: Array) -> str | None:
        if pair.is_openacc:
            log.notes.append(f"OpenACC layout: the leader is {pair.leader}, in m/s")
        elif _is_metric(times, *map(log.columns.numbers, pair[:3])):
            log.notes.append("its gaps and accelerations are a car's in metres, and not in feet")
        else:
            return None
        return "m/s"

    series = read_series(
        log, pair.leader, {pair.follower: "follower's speed", pair.gap: "gap"}, fallback_unit
    )
    follower = series.resample(series.scale * log.columns.numbers(pair.follower))
    gaps = series.resample((FOOT if series.scale == FOOT else 1.0) * log.columns.numbers(pair.gap))
    return Drive(name, series.times, series.speeds, series.grades, follower, gaps, tuple(log.notes))


def _is_metric(times: Array, leader: Array, follower: Array, gaps: Array) -> bool:
    known = ~np.isnan(times + leader + follower + gaps)
    if not known.any() or not _LEAST_DURATION < np.ptp(times[known]) < MAX_DURATION:
        return False
    seconds = np.arange(times[known].min(), times[known].max())
    leader, follower, gaps = (
        np.interp(seconds, times[known], values[known]) for values in (leader, follower, gaps)
    )
    gentle = (
        np.ptp(leader) > _LEAST_SPEED_RANGE
        and np.percentile(np.abs(np.diff(leader)), 99.5) < _GREATEST_ACCELERATION
    )
    # The gap changes as the speeds say only if both are in one unit of length, and by the second.
    opening = (leader - follower)[1:] / 2 + (leader - follower)[:-1] / 2
    alike = abs(np.diff(gaps) @ opening - opening @ opening) <= _MISMATCH * (opening @ opening)
    close = ((gaps > 0) & (gaps < _CLOSE_GAP)).any()
    return bool(gentle and alike and close and leader.max() < _GREATEST_SPEED)
