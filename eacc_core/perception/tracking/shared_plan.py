"""The plans that a leader shares, and whether it keeps to them."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from eacc_core.arrays import Array
from eacc_core.interface import LeaderReport

#: So many plans are kept, this many seconds apart, to be checked against what the leader did.
_KEPT, _SPACING = 4, 0.325
#: A plan may miss by this, in m/s, and by this much more for each second of its age.
_TOLERANCE, _TOLERANCE_RATE = 0.4, 0.3
#: After a miss, plans must hold for this long, in s, to be used again.
_DISTRUST_TIME = 3.0


class SharedPlan:
    """A leader's speeds, in time."""

    def __init__(self, report: LeaderReport) -> None:
        self.stamp, self.time_step = report.stamp, report.time_step
        self.speeds: Array = np.asarray(report.speeds)
        self.end = self.stamp + self.time_step * (len(self.speeds) - 1)

    def speed_at(self, time: float) -> float:
        if not self.stamp < time < self.end:
            return float(self.speeds.item(0 if time <= self.stamp else -1))
        place = (time - self.stamp) / self.time_step
        cell = min(int(place), len(self.speeds) - 2)
        before, after = self.speeds.item(cell), self.speeds.item(cell + 1)
        return float(before * (cell + 1 - place) + after * (place - cell))


class PlanRecord:
    def __init__(self) -> None:
        self.latest: SharedPlan | None = None
        self._past: deque[SharedPlan] = deque(maxlen=_KEPT)
        self._distrusted_until = -math.inf

    def keep(self, report: LeaderReport) -> None:
        self.latest = SharedPlan(report) if len(report.speeds) > 1 else None
        if self.latest and (not self._past or report.stamp - self._past[-1].stamp > _SPACING):
            self._past.append(self.latest)

    def is_trusted(self, now: float, stamp: float, speed: float, error: float) -> bool:
        """Judge recent plans by a `speed` that was measured at `stamp`, to within `error`."""
        for plan in self._past:
            age = stamp - plan.stamp
            if 0 <= age <= 2 * _KEPT * _SPACING and stamp <= plan.end:
                miss = abs(plan.speed_at(stamp) - speed)
                if miss > error + _TOLERANCE + _TOLERANCE_RATE * age:
                    self._distrusted_until = now + _DISTRUST_TIME
        return now >= self._distrusted_until
