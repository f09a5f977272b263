"""The plans that a leader shares, and whether it keeps to them."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from eacc_core.arrays import Array
from eacc_core.interface import LeaderReport

#: So many plans are kept, to be checked against what the leader then did.
_KEPT_PLANS = 4
#: They are more than this far apart, in s.
_PLAN_SPACING = 0.325
#: A plan may miss the measured speed by this, in m/s.
_TOLERANCE = 0.4
#: It may miss by this much more for each second of its age, in m/s².
_TOLERANCE_RATE = 0.3
#: After a miss, plans must hold for this long, in s, to be used again.
_DISTRUST_TIME = 3.0


class SharedPlan:
    """The speeds that a leader announces, in m/s, one each `time_step` from `stamp` to `end`."""

    def __init__(self, report: LeaderReport) -> None:
        self.stamp = report.stamp
        self.time_step = report.time_step
        self.speeds: Array = np.asarray(report.speeds)
        self.end = self.stamp + self.time_step * (len(self.speeds) - 1)

    def speed_at(self, time: float) -> float:
        """Interpolated, in m/s. Outside the plan, its first or last speed holds."""
        if not self.stamp < time < self.end:
            return float(self.speeds.item(0 if time <= self.stamp else -1))
        steps = (time - self.stamp) / self.time_step
        index = min(int(steps), len(self.speeds) - 2)
        before = self.speeds.item(index)
        after = self.speeds.item(index + 1)
        return float(before * (index + 1 - steps) + after * (steps - index))


class PlanRecord:
    """One track's latest plan, and the earlier ones by which it is judged."""

    def __init__(self) -> None:
        self.latest: SharedPlan | None = None
        self._past: deque[SharedPlan] = deque(maxlen=_KEPT_PLANS)
        self._distrusted_until = -math.inf

    def keep(self, report: LeaderReport) -> None:
        """Take the report's plan. A report with a single speed has none."""
        self.latest = SharedPlan(report) if len(report.speeds) > 1 else None
        if self.latest and (not self._past or report.stamp - self._past[-1].stamp > _PLAN_SPACING):
            self._past.append(self.latest)

    def is_trusted(self, now: float, stamp: float, speed: float, error: float) -> bool:
        """Whether recent plans foretold a `speed` measured at `stamp` to within `error`, in m/s."""
        for plan in self._past:
            age = stamp - plan.stamp
            if 0 <= age <= 2 * _KEPT_PLANS * _PLAN_SPACING and stamp <= plan.end:
                miss = abs(plan.speed_at(stamp) - speed)
                if miss > error + _TOLERANCE + _TOLERANCE_RATE * age:
                    self._distrusted_until = now + _DISTRUST_TIME
        return now >= self._distrusted_until
