"""A replayed bag as columns with a row for each command, and the events in it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.interface import Status
from eacc_core.sim.occurrences import (
    LEADER,
    Occurrence,
    OccurrenceLog,
    alerts,
    new_leader,
    troubles,
)
from eacc_core.stack.replay import Pair, Reasons

#: A bag does not say who leads, so a jump in the gap of more than this, in m, counts as a new
#: leader. Two vehicles in a lane are at least a short car apart.
_LEAST_JUMP = 3.0
#: The jump must also pass this share of the gap, since a radar's range jumps on one vehicle too.
_LEAST_JUMP_SHARE = 0.1

_T = TypeVar("_T")


class RecordedDrive:
    """What the recorded controller said of each step, or else what the replayed one says."""

    def __init__(self, pairs: Sequence[Pair], reasons: Reasons) -> None:
        self.pairs = pairs
        self.config = pairs[-1].config or Config()
        self.notes = [
            "the gap and the leader's speed are estimates, and the window is the replay's"
        ]
        periods = np.diff([pair.time for pair in pairs], prepend=pairs[0].time)
        if (periods < 0).any():
            self.notes.append("the bag's clock jumps back; the times here run on")
        self.time = np.cumsum(np.where(periods < 0, self.config.time_step, periods))
        self.statuses, self.step_time = _statuses(pairs, reasons)
        limits = _matched(pairs, reasons.limits)
        self.limits = [
            (pair.status.limit if limit is None else limit) or "unknown"
            for pair, limit in zip(pairs, limits, strict=True)
        ]
        for topic, found in (("status", reasons.statuses), ("limit", reasons.limits)):
            if not found:
                self.notes.append(f"the bag has no {topic} topic, so the replay's own is shown")
        if not reasons.alerts and any(status.alert for status in self.statuses):
            self.notes.append("the bag has no display topic, so the alerts are the replay's")
        self.speed = np.array([pair.speed for pair in pairs])
        self.speed[~np.isfinite(self.speed)] = np.nan
        self.force = np.array([pair.recorded_force for pair in pairs])
        self.gap = np.array([status.gap for status in self.statuses])
        self.leader_speed = np.array([status.leader_speed for status in self.statuses])


def _matched(pairs: Sequence[Pair], by_stamp: Mapping[float, Sequence[_T]]) -> list[_T | None]:
    """The recorded message of each step, or `None`. Steps of one stamp take theirs in order."""
    unused = {stamp: iter(found) for stamp, found in by_stamp.items()}
    return [next(unused[pair.time], None) if pair.time in unused else None for pair in pairs]


def _statuses(pairs: Sequence[Pair], reasons: Reasons) -> tuple[list[Status], Array]:
    """Each step's status with its alert, and its step time in s, which is NaN if unknown."""
    statuses = []
    step_times = []
    for pair, recorded, displayed in zip(
        pairs, _matched(pairs, reasons.statuses), _matched(pairs, reasons.alerts), strict=True
    ):
        status, step_time = recorded or (pair.status, math.nan)
        alert, reason = displayed or (pair.status.alert, pair.status.alert_reason)
        if (alert, reason) != (status.alert, status.alert_reason):
            status = dataclasses.replace(status, alert=alert, alert_reason=reason)
        statuses.append(status)
        # A simulation records no step time, and puts zero.
        step_times.append(step_time or math.nan)
    return statuses, np.array(step_times)


def _leader_changed(drive: RecordedDrive, before: int, step: int) -> bool:
    """Whether the road cleared or filled, or the gap jumped by more than the speeds explain."""
    earlier = drive.gap[before]
    gap = drive.gap[step]
    if math.isinf(earlier) or math.isinf(gap):
        return bool(earlier != gap)
    opening = drive.leader_speed[before] - drive.speed[before]
    jump = gap - earlier - opening * (drive.time[step] - drive.time[before])
    return step == before + 1 and bool(abs(jump) > max(_LEAST_JUMP, _LEAST_JUMP_SHARE * earlier))


def recorded_events(drive: RecordedDrive) -> tuple[Occurrence, ...]:
    """Return each emergency, alert, problem and change of leader, in order of time."""
    log = OccurrenceLog()
    known = None
    for step, (pair, status) in enumerate(zip(drive.pairs, drive.statuses, strict=True)):
        holding = troubles(pair.recorded_mode, status.problems) + alerts(status)
        if not math.isnan(status.gap):
            if known is not None and _leader_changed(drive, known, step):
                holding.append((LEADER, new_leader(status.gap)))
            known = step
        log.step(float(drive.time[step]), holding)
    return log.occurrences()
