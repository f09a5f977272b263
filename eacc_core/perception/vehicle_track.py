"""One source's view of one vehicle ahead."""

from __future__ import annotations

import math
import weakref
from collections import deque

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.drift_filter import DriftFilter
from eacc_core.signals import LeaderReport

#: No road vehicle changes speed faster, in m/s². A greater change is another vehicle.
_IMPOSSIBLE_ACCELERATION = 12.0
#: A plan is kept this long, in s, to be checked against what the leader then did.
_PLAN_MEMORY = 1.3
_DISTRUST_TIME = 3.0
#: A speed that is lost in the noise is averaged over this long, in s, to tell a creep from rest.
_CREEP_TIME = 2.5
#: Reported speeds are compared with the distance covered over about this long, in s.
_LAG_TIME = 2.0


class SharedPlan:
    """A leader's speeds, in time."""

    def __init__(self, report: LeaderReport) -> None:
        self.stamp, self.time_step = report.stamp, report.time_step
        self.speeds: Array = np.asarray(report.speeds)
        self.end = self.stamp + self.time_step * (len(self.speeds) - 1)

    def speed_at(self, time: float) -> float:
        place = min(max((time - self.stamp) / self.time_step, 0.0), len(self.speeds) - 1)
        cell = min(int(place), len(self.speeds) - 2)
        return float(
            self.speeds[cell] * (cell + 1 - place) + self.speeds[cell + 1] * (place - cell)
        )


class Track:
    """Position is on the ego car's odometer, so a late report still says where the leader was."""

    def __init__(self, report: LeaderReport, position: float, interval: float, now: float) -> None:
        self.source = report.source
        self.clear = math.isinf(report.gap)
        self.stamp, self.position = report.stamp, position
        self._reported_speed = 0.0 if self.clear else float(report.speeds[0])
        self._speed = DriftFilter(self._reported_speed, 0.002, drift_walk=0.06, noise=0.1)
        self._place = DriftFilter(position, 0.002, drift_walk=0.05, noise=0.15)
        #: The age that this source's data usually reaches before more arrives, and the oldest
        #: that a step has lately had to work with.
        self.cadence = now - report.stamp + interval
        self.usual_age = 0.0
        #: The tracks that agreed with this one when it was last fresh, the sources that did not,
        #: and whether another source has since taken its place.
        self.companions: weakref.WeakSet[Track] = weakref.WeakSet()
        self.missed_by: set[str] = set()
        self.handed_over = False
        self.plan: SharedPlan | None = None
        self._past_plans: deque[SharedPlan] = deque(maxlen=4)
        self._distrusted_until = -math.inf
        self._keep_plan(report)
        self._creep = self._lag = 0.0

    def continues(self, report: LeaderReport, position: float) -> bool:
        """Whether `report` can be of the same vehicle. Ids flicker, so only the motion counts."""
        if self.clear or math.isinf(report.gap):
            return self.clear == math.isinf(report.gap)
        elapsed, speed = report.stamp - self.stamp, float(report.speeds[0])
        travelled = ((self._reported_speed + speed) / 2 + self._speed_error) * elapsed
        slack = 1.5 + 5 * self._place.noise + _IMPOSSIBLE_ACCELERATION / 4 * elapsed**2
        return (
            abs(position - self.position - travelled) <= slack
            and abs(speed - self._reported_speed) <= 1.5 + _IMPOSSIBLE_ACCELERATION * elapsed
        )

    def update(self, report: LeaderReport, position: float, now: float) -> None:
        elapsed = report.stamp - self.stamp
        self.cadence = max(self.cadence * math.exp(-elapsed / 20), now - self.stamp)
        moved = position - self.position
        self.stamp, self.position = report.stamp, position
        if not self.clear:
            speed = float(report.speeds[0])
            travelled = (self._reported_speed + speed) / 2 * elapsed
            self._lag *= math.exp(-elapsed / _LAG_TIME)
            # Clipped, so that one jump of the measured position is not taken for a speed.
            limit = 0.7 + 2 * elapsed * self._lagging
            self._lag += min(max(travelled - moved, -limit), limit)
            self._place.update(position, elapsed, travelled, agile=self._lagging)
            self._reported_speed = speed
            self._speed.update(self.measured_speed, elapsed, 0.0, agile=True)
            self._creep += (speed - self._creep) * -math.expm1(-elapsed / _CREEP_TIME)
            self._creep = min(self._creep, 2 * self._speed.noise)
            self._keep_plan(report)

    def _keep_plan(self, report: LeaderReport) -> None:
        self.plan = SharedPlan(report) if len(report.speeds) > 1 else None
        past = self._past_plans
        if self.plan and (not past or report.stamp - past[-1].stamp > _PLAN_MEMORY / 4):
            past.append(self.plan)

    @property
    def _speed_error(self) -> float:
        """How much slower the positions say the leader is, once noise cannot explain it."""
        return min(self._place.drift, 0.0) if self._lagging else 0.0

    @property
    def _lagging(self) -> bool:
        return self._lag > max(1.2, 7 * self._place.noise)

    @property
    def measured_speed(self) -> float:
        return self._reported_speed + self._speed_error

    @property
    def speed_noise(self) -> float:
        return self._speed.noise

    @property
    def gap_noise(self) -> float:
        return self._place.noise

    def state_at(self, time: float, raw: bool = False) -> tuple[float, float, float]:
        """Position, speed and acceleration, carried forward to `time`."""
        if self.clear:
            return math.inf, 0.0, 0.0
        position = self.position if raw else self._place.value
        speed = max(self._reported_speed if raw else self._speed.value, 0.0)
        drift, noise = self._speed.drift, self._speed.noise
        if not raw and speed < 2 * noise:
            return position, self._creep if self._creep > noise / 2 else 0.0, 0.0
        # Shrunk by its own uncertainty, so that noise is not predicted into the future.
        acceleration = drift**3 / (drift * drift + 9 * noise * noise)
        acceleration = min(max(acceleration, -_IMPOSSIBLE_ACCELERATION), 5.0)
        elapsed = time - self.stamp
        if acceleration < 0 and speed + acceleration * elapsed <= 0:
            return position + speed * speed / (-2 * acceleration), 0.0, 0.0
        reached = speed + acceleration * elapsed
        return position + (speed + reached) / 2 * elapsed, reached, acceleration

    def judge_plan(self, now: float, witness: Track) -> bool:
        """Compare recent plans with what `witness` measured. Return whether they can be trusted."""
        tolerance = 0.6 + 3 * witness.speed_noise
        for plan in self._past_plans:
            if plan.stamp <= witness.stamp <= min(plan.end, plan.stamp + 2 * _PLAN_MEMORY):
                error = abs(plan.speed_at(witness.stamp) - witness.measured_speed)
                if error > tolerance + 0.3 * (witness.stamp - plan.stamp):
                    self._distrusted_until = now + _DISTRUST_TIME
        return now >= self._distrusted_until
