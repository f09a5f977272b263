"""Reads a recording of a leader and the car behind it."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.io.tables.headings import FOOT, Heading
from eacc_core.io.tables.log import Log
from eacc_core.io.tables.samples import MAX_DURATION
from eacc_core.model.drive import Drive

#: In feet, a drive this long, in s, through this range of speeds would somewhere show more
#: acceleration than this, or never come this close. So one that does neither is in metres.
_LONG, _RANGE, _HARDEST, _CLOSEST = 30.0, 10.0, 3.5, 8.0
#: Nor is it faster than this, and its gaps follow its speeds within this share.
_FASTEST, _MISMATCH = 50.0, 0.2


class Pair(NamedTuple):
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
    return bool((pair := pair_columns(headings, None)) and pair.is_openacc)


def read_pair(log: Log, name: str, pair: Pair) -> Drive:
    def implied(times: Array) -> str | None:
        if pair.is_openacc:
            log.notes.append(f"OpenACC layout: the leader is {pair.leader}, in m/s")
        elif _is_metric(times, *map(log.columns.numbers, pair[:3])):
            log.notes.append("its gaps and accelerations are a car's in metres, and not in feet")
        else:
            return None
        return "m/s"

    series = log.series(pair.leader, {pair.follower: "follower's speed", pair.gap: "gap"}, implied)
    follower = series.at(series.scale * log.columns.numbers(pair.follower))
    gaps = series.at((FOOT if series.scale == FOOT else 1.0) * log.columns.numbers(pair.gap))
    return Drive(name, series.times, series.speeds, series.grades, follower, gaps, tuple(log.notes))


def _is_metric(times: Array, leader: Array, follower: Array, gaps: Array) -> bool:
    known = ~np.isnan(times + leader + follower + gaps)
    if not known.any() or not _LONG < np.ptp(times[known]) < MAX_DURATION:
        return False
    seconds = np.arange(times[known].min(), times[known].max())
    leader, follower, gaps = (
        np.interp(seconds, times[known], values[known]) for values in (leader, follower, gaps)
    )
    gentle = np.ptp(leader) > _RANGE and np.percentile(np.abs(np.diff(leader)), 99.5) < _HARDEST
    # The gap changes as the speeds say only if both are in one unit of length, and by the second.
    opening = (leader - follower)[1:] / 2 + (leader - follower)[:-1] / 2
    alike = abs(np.diff(gaps) @ opening - opening @ opening) <= _MISMATCH * (opening @ opening)
    close = ((gaps > 0) & (gaps < _CLOSEST)).any()
    return bool(gentle and alike and close and leader.max() < _FASTEST)
