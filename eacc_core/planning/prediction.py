"""The leader's future speeds: its plan while that lasts, and then its trend."""

from __future__ import annotations

import functools
import math
from collections import deque

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.scene import Leader
from eacc_core.planning.envelope import SETTLING_TIME

#: Time constants in s: of an acceleration, of a plan's error, and of the mean speed.
_TREND_TIME = 3.0
_CORRECTION_TIME = 3.0
_MEAN_TIME = 200.0
#: Changes of speed are measured over this long, in s: about half of a wave in traffic.
_HABIT_LAG = 10.0
#: Braking up to this, in m/s², is part of flowing traffic, and no sign of a stop.
_FLOWING = 2.0
#: The slope of a plan's end, in m/s², is kept to what a road vehicle can do.
_HARDEST, _BRISKEST = -10.0, 5.0
#: Stands in for the squared changes of speed, in m²/s, until some have been seen.
_PRIOR_CHANGES = 30.0
#: Bounds on the correlation lost over `_HABIT_LAG`, which keep the persistence from 7 to 100 s.
_LEAST_LOST, _MOST_LOST = 0.01, 0.9


def _trend(speed: float, acceleration: float, times: Array) -> Array:
    """An acceleration fades. Braking lasts the longer the harder it is, as it ends in a stop."""
    lasting = _TREND_TIME * (1 + max(-acceleration - _FLOWING, 0.0))
    return speed - acceleration * lasting * np.expm1(times * (-1 / lasting))


@functools.lru_cache(maxsize=4)
def _sample_times(count: int, time_step: float) -> Array:
    return time_step * np.arange(count, dtype=float)


class Predictor:
    """Samples the prediction `steps` + 1 times, from `lead` seconds ahead."""

    def __init__(self, time_step: float, steps: int, lead: float) -> None:
        self._times = lead + time_step * np.arange(steps + 1)
        self._fade = np.exp(-self._times / _CORRECTION_TIME)

    def predict(self, now: float, leader: Leader) -> tuple[Array, float]:
        """The speeds, and for how many seconds they come from a plan."""
        plan, times = leader.plan, self._times
        if plan is None:
            return np.maximum(_trend(leader.speed, leader.acceleration, times), 0.0), 0.0
        samples = _sample_times(len(plan.speeds), plan.time_step)
        speeds = np.interp(times + (now - plan.stamp), samples, plan.speeds)
        known = plan.end - now
        beyond = int(times.searchsorted(known))
        if beyond < len(times):
            span = min(1.0, plan.end - plan.stamp)
            last = float(plan.speeds[-1])
            slope = (last - plan.speed_at(plan.end - span)) / span
            speeds[beyond:] = _trend(
                last, min(max(slope, _HARDEST), _BRISKEST), times[beyond:] - known
            )
        speeds += (leader.speed - plan.speed_at(now)) * self._fade
        return np.maximum(speeds, 0.0, out=speeds), max(known - float(times[0]), 0.0)


class Habits:
    """What the leader's past says of its future. Old driving fades from memory."""

    def __init__(self) -> None:
        self._duration = self._distance = self._squares = self._changes = self._clock = 0.0
        self.settled_speed = 0.0
        self._recent: deque[tuple[float, float]] = deque(maxlen=1024)

    def update(self, speed: float, elapsed: float) -> None:
        settling = -math.expm1(-elapsed / SETTLING_TIME) if self._clock else 1.0
        self.settled_speed += (speed - self.settled_speed) * settling
        self._clock += elapsed
        recent = self._recent
        recent.append((self._clock, speed))
        while recent[0][0] < self._clock - _HABIT_LAG:
            recent.popleft()
        kept = math.exp(-elapsed / _MEAN_TIME)
        self._duration = self._duration * kept + elapsed
        self._distance = self._distance * kept + speed * elapsed
        self._squares = self._squares * kept + speed * speed * elapsed
        self._changes = self._changes * kept + (speed - recent[0][1]) ** 2 * elapsed

    def mean_speed(self, planned: Array, time_step: float) -> float:
        """Stands in for the trip's mean speed, from recent and planned speeds."""
        distance = self._distance + math.fsum(planned.tolist()) * time_step
        return distance / (self._duration + len(planned) * time_step)

    @property
    def persistence(self) -> float:
        """How long the leader usually stays above or below its mean speed, in s.

        It is the width of a Gaussian autocorrelation that fits the changes over `_HABIT_LAG`.
        """
        spread = max(self._squares - self._distance**2 / max(self._duration, 1e-9), 0.0)
        lost = (self._changes + _PRIOR_CHANGES) / (2 * spread + 4 * _PRIOR_CHANGES)
        return _HABIT_LAG / math.sqrt(-math.log(1 - min(max(lost, _LEAST_LOST), _MOST_LOST)))
