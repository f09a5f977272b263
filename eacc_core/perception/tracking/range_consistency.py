"""Detects that range and speed disagree: a vehicle covers less ground than its speed says."""

from __future__ import annotations

import math

#: The missing distance is summed with a leak of this time constant, in s.
_SUM_TIME_CONSTANT = 2.0
#: Its rate is averaged with at least this time constant, in s.
_RATE_TIME_CONSTANT = 0.15
#: A smaller sum, in m, is never significant.
_LEAST_SUM = 1.2
#: Nor is a sum or a step within so many standard deviations of the gap's error.
_DEVIATIONS = 4.0
#: One measurement may differ from the rate by this, in m. More is a jump of the reported point.
_MAX_STEP = 0.2
#: It may differ by this much more, in m/s², times the square of the time since the last one.
_MAX_GROWTH = 10.0
#: That time counts up to this, in s, since a jump may hide behind a missed measurement.
_MAX_INTERVAL = 0.25


class RangeConsistency:
    """A leaky cumulative sum of the distance by which one track falls short of its speeds."""

    def __init__(self) -> None:
        self._sum = 0.0
        self._rate = 0.0
        #: How far the range is trusted over the speed, from 0 to 1.
        self.range_weight = 0.0

    @property
    def excess_speed(self) -> float:
        """How much slower the vehicle is than reported, in m/s."""
        return self.range_weight * self._rate if self._rate > 0 else 0.0

    def update(self, missing: float, elapsed: float, noise: float, wander: float) -> None:
        """Take the metres by which a measurement fell short, and the gap's two errors, in m."""
        expected = self._rate * elapsed
        slack = _MAX_STEP + _MAX_GROWTH * min(elapsed, _MAX_INTERVAL) ** 2 + _DEVIATIONS * noise
        clipped = min(max(missing, expected - slack), expected + slack)
        self._sum = self._sum * math.exp(-elapsed / _SUM_TIME_CONSTANT) + clipped
        # A noisy gap needs longer to show a speed.
        gain = -math.expm1(-elapsed / (_RATE_TIME_CONSTANT + wander / _DEVIATIONS))
        self._rate += (clipped / elapsed - self._rate) * gain
        # The weight rises from 0 at the threshold to 1 at one and a half times that.
        threshold = max(_LEAST_SUM, _DEVIATIONS * wander)
        self.range_weight = min(max(2 * (self._sum / threshold - 1), 0.0), 1.0)
