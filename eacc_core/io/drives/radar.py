"""Finds the columns of a radar log, and cuts it into its targets."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.headings import TIME_WORDS, Heading
from eacc_core.model.radar_log import RadarTrack

#: Words for the vehicle ahead.
_LEADER = r"lead(er|ing)?|target|front|preceding|ahead|object"
#: Words for a speed that is relative to the car's.
_RELATIVE = r"rel(ative)?|range rate"
#: Words for the gap.
_GAP = r"gap|range|spacing|headway|clearance"
#: A false speed lasts less than half of this, in s, so a median over it gives the true one.
_GLITCH_WINDOW = 1.5
#: With no column of targets, a lasting jump of the gap by this much, in m, is a new one.
_NEW_TARGET = 4.0
#: A target that is missed for longer than this, in s, has left the road clear.
_LONGEST_MISS = 1.0
#: The change in the gap is checked against the speeds over intervals of this length, in s.
_CHECK_TIME = 2.0
#: The check is made once the speeds explain this much change in the gap, in m.
_CHECK_DISTANCE = 10.0
#: Its changes may be off from theirs by this factor. A wrong unit is off by 1.6 or more.
_CHECK_FACTOR = 1.4


class RadarColumns(NamedTuple):
    """The columns of a radar log. `target` names the vehicle that the radar follows."""

    speed: Heading
    gap: Heading
    leader_speed: Heading
    target: Heading | None

    @property
    def relative(self) -> bool:
        return self.leader_speed.has(_RELATIVE)

    @property
    def gap_scale(self) -> float:
        return self.gap.length_scale or 1.0


def radar_columns(headings: list[Heading]) -> RadarColumns | None:
    """One own speed, one gap and one speed of the leader, or else it is no radar log."""
    speeds = [
        one for one in headings if one.is_speed or (one.mentions_speed and one.has(_RELATIVE))
    ]
    theirs = [
        one for one in speeds if one.has(f"{_LEADER}|{_RELATIVE}") and not one.has("wheel|axle")
    ]
    own = [one for one in speeds if one not in theirs]
    others = [
        one for one in headings if not (one.mentions_speed or one.has(TIME_WORDS) or one.time_scale)
    ]
    gaps = [one for one in others if one.has(_GAP) or (one.has(_LEADER) and one.has("dist(ance)?"))]
    # A range in km or miles is the battery's.
    gaps = [one for one in gaps if (one.length_scale or 1) <= 1]
    if not len(own) == len(theirs) == len(gaps) == 1:
        return None
    targets = (one for one in others if one not in gaps and one.has("^target$|^track$|id"))
    return RadarColumns(own[0], gaps[0], theirs[0], next(targets, None))


def split_targets(
    times: Array, speeds: Array, gaps: Array, leader_speeds: Array, names: Array | None
) -> tuple[RadarTrack, ...]:
    """Each vehicle that the radar followed, in turn. A blank or zero gap means no target."""
    step = float(np.median(np.diff(times)))
    window = 2 * round(_GLITCH_WINDOW / step / 2) + 1
    seen = (gaps > 0) & np.isfinite(gaps + leader_speeds)
    if not seen.any():
        raise InputError("no row has both a gap and a leader's speed")
    end = times[-1]
    times, speeds, gaps, sensed = (values[seen] for values in (times, speeds, gaps, leader_speeds))
    closing = np.diff(times, prepend=times[0]) * (
        median_filter(sensed, window, mode="nearest") - speeds
    )
    holes = np.diff(times) > max(_LONGEST_MISS, 2 * step)
    if names is None or not any(names):
        unexplained = median_filter(gaps - np.cumsum(closing), window, mode="nearest")
        changes = np.abs(np.diff(unexplained)) > _NEW_TARGET
    else:
        changes = names[seen][1:] != names[seen][:-1]
    starts = [0, *(np.flatnonzero(changes | holes) + 1).tolist(), len(times)]
    _check_units(starts, max(round(_CHECK_TIME / step), 1), gaps, np.cumsum(closing))
    targets = []
    for start, stop in itertools.pairwise(starts):
        leaves = float(times[stop - 1]) + step
        if stop < len(times) and not holes[stop - 1]:
            leaves = float(times[stop])
        true = median_filter(sensed[start:stop], window, mode="nearest")
        own = times[start:stop], gaps[start:stop], true, sensed[start:stop]
        targets.append(RadarTrack(*own, math.inf if leaves > end + step / 2 else leaves))
    return tuple(targets)


def _check_units(starts: list[int], stride: int, gaps: Array, explained: Array) -> None:
    seen, expected = (
        np.concatenate([np.diff(values[a:b:stride]) for a, b in itertools.pairwise(starts)])
        for values in (gaps, explained)
    )
    if np.abs(expected).sum() > _CHECK_DISTANCE and expected @ expected > _CHECK_DISTANCE:
        ratio = float(seen @ expected / (expected @ expected))
        if not 1 / _CHECK_FACTOR < ratio < _CHECK_FACTOR:
            raise InputError(
                f"the gap changes {ratio:.2g} times as fast as the two speeds say; "
                "check their units, and which of them is the leader's"
            )
