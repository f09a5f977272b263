"""The leader's future speeds: its plan while that lasts, and then its trend."""

from __future__ import annotations

import functools
import math
from collections import deque

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.scene import Leader
from eacc_core.planning.envelope import SETTLING_TIME

#: A measured acceleration fades with this time constant, in s.
_TREND_TIME = 3.0
#: The difference between the measured speed and the plan's fades with this one, in s.
_CORRECTION_TIME = 3.0
#: The leader's past fades from its mean speed with this one, in s.
_MEAN_TIME = 200.0
#: Changes of speed are measured over this long, in s: about half of a wave in traffic.
_HABIT_LAG = 10.0
#: Braking up to this, in m/s², is part of flowing traffic, and no sign of a stop.
_FLOWING_BRAKING = 2.0
#: The least acceleration at a plan's end that is extrapolated, in m/s²: no vehicle brakes harder.
_LEAST_FINAL_SLOPE = -10.0
#: The greatest such acceleration, in m/s².
_GREATEST_FINAL_SLOPE = 5.0
#: The prior for the squared changes of speed, in m²/s, until some have been seen.
_PRIOR_CHANGES = 30.0
#: The least correlation that is lost over `_HABIT_LAG`, which keeps the persistence below 100 s.
_LEAST_LOST = 0.01
#: The most that is lost, which keeps it above about 7 s.
_MOST_LOST = 0.9


def _trend(speed: float, acceleration: float, times: Array) -> Array:
    """The speeds as `acceleration` fades. Hard braking lasts longer, as it ends in a stop."""
    lasting = _TREND_TIME * (1 + max(-acceleration - _FLOWING_BRAKING, 0.0))
    return speed - acceleration * lasting * np.expm1(times * (-1 / lasting))


@functools.lru_cache(maxsize=4)
def _sample_times(count: int, time_step: float) -> Array:
    return time_step * np.arange(count, dtype=float)


class Predictor:
    """Predicts the leader's speed at `steps` + 1 times, from `delay` seconds ahead."""

    def __init__(self, time_step: float, steps: int, delay: float) -> None:
        self._times = delay + time_step * np.arange(steps + 1)
        self._correction_share = np.exp(-self._times / _CORRECTION_TIME)

    def predict(self, now: float, leader: Leader) -> tuple[Array, float]:
        """The speeds in m/s, and for how many seconds they come from a plan."""
        plan = leader.plan
        times = self._times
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
            plausible = min(max(slope, _LEAST_FINAL_SLOPE), _GREATEST_FINAL_SLOPE)
            speeds[beyond:] = _trend(last, plausible, times[beyond:] - known)
        speeds += (leader.speed - plan.speed_at(now)) * self._correction_share
        return np.maximum(speeds, 0.0, out=speeds), max(known - float(times[0]), 0.0)


class Habits:
    """Statistics of the leader's past speeds, with exponential forgetting."""

    def __init__(self) -> None:
        self._clock = 0.0
        #: Fading integrals over time: of 1, the speed, its square, and its squared change.
        self._duration = self._distance = self._squares = self._changes = 0.0
        #: The speed after a low-pass filter, in m/s.
        self.settled_speed = 0.0
        #: The time and the speed of each step within `_HABIT_LAG`.
        self._recent: deque[tuple[float, float]] = deque(maxlen=1024)

    def update(self, speed: float, elapsed: float) -> None:
        """Take the leader's speed, `elapsed` seconds after the last."""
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
        """An estimate of the trip's mean speed in m/s, from recent and `planned` speeds."""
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
