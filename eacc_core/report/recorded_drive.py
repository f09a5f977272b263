"""A replayed bag as columns with a row for each command, and the events in it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from eacc_core.config import Config
from eacc_core.sim.occurrences import (
    LEADER,
    Occurrence,
    OccurrenceLog,
    alerts,
    new_leader,
    troubles,
)
from eacc_core.stack.replay import Pair, Reasons

#: A bag does not say who leads. Two vehicles in a lane are at least a short car apart, in m,
_LEAST_JUMP = 3.0
#: and a radar's range may jump by some of this share with no change of leader.
_LEAST_JUMP_SHARE = 0.1


class RecordedDrive:
    """What the recorded controller said of each step, or else what the replayed one says."""

    def __init__(self, pairs: Sequence[Pair], reasons: Reasons) -> None:
        self.pairs, self.config = pairs, pairs[-1].config or Config()
        self.notes = [
            "the gap and the leader's speed are estimates, and the window is the replay's"
        ]
        periods = np.diff([pair.time for pair in pairs], prepend=pairs[0].time)
        if (periods < 0).any():
            self.notes.append("the bag's clock jumps back; the times here run on")
        self.time = np.cumsum(np.where(periods < 0, self.config.time_step, periods))
        self.statuses, self.limits, step_times = [], [], []
        statuses = {stamp: iter(found) for stamp, found in reasons.statuses.items()}
        limits = {stamp: iter(found) for stamp, found in reasons.limits.items()}
        shown = {stamp: iter(found) for stamp, found in reasons.alerts.items()}
        for pair in pairs:
            status, step_time = next(statuses.get(pair.time, iter(())), (pair.status, math.nan))
            limit = next(limits.get(pair.time, iter(())), pair.status.limit)
            replayed = pair.status.alert, pair.status.alert_reason
            alert, reason = next(shown.get(pair.time, iter(())), replayed)
            if (alert, reason) != (status.alert, status.alert_reason):
                status = dataclasses.replace(status, alert=alert, alert_reason=reason)
            self.statuses.append(status)
            self.limits.append(limit or "unknown")
            # A simulation records no step time, and puts zero.
            step_times.append(step_time or math.nan)
        for topic, found in (("status", reasons.statuses), ("limit", reasons.limits)):
            if not found:
                self.notes.append(f"the bag has no {topic} topic, so the replay's own is shown")
        if not reasons.alerts and any(status.alert for status in self.statuses):
            self.notes.append("the bag has no display topic, so the alerts are the replay's")
        self.step_time = np.array(step_times)
        self.speed = np.array([pair.speed for pair in pairs])
        self.speed[~np.isfinite(self.speed)] = np.nan
        self.force = np.array([pair.recorded_force for pair in pairs])
        self.gap = np.array([status.gap for status in self.statuses])
        self.leader_speed = np.array([status.leader_speed for status in self.statuses])


def _leader_changed(drive: RecordedDrive, before: int, step: int) -> bool:
    """Whether the road cleared or filled, or the gap jumped by more than the speeds explain."""
    earlier, gap = drive.gap[before], drive.gap[step]
    if math.isinf(earlier) or math.isinf(gap):
        return bool(earlier != gap)
    opening = drive.leader_speed[before] - drive.speed[before]
    jump = gap - earlier - opening * (drive.time[step] - drive.time[before])
    return step == before + 1 and bool(abs(jump) > max(_LEAST_JUMP, _LEAST_JUMP_SHARE * earlier))


def recorded_events(drive: RecordedDrive) -> tuple[Occurrence, ...]:
    log, known = OccurrenceLog(), None
    for step, (pair, status) in enumerate(zip(drive.pairs, drive.statuses, strict=True)):
        holding = troubles(pair.recorded_mode, status.problems) + alerts(status)
        if not math.isnan(status.gap):
            if known is not None and _leader_changed(drive, known, step):
                holding.append((LEADER, new_leader(status.gap)))
            known = step
        log.step(float(drive.time[step]), holding)
    return log.occurrences()
