"""A model of one source's errors, learnt from its own measurements.

    reported gap   = gap + (1 + gap / 20 m) (white noise + an error that wanders) + jumps
    reported speed = speed + white noise + a slow bias

Beside that, a share of the reports is false or missed. With clean data every term tends to zero.
"""

from __future__ import annotations

import math

from eacc_core.perception.noise_level import NoiseLevel

#: Errors of the gap are twice as large at this range, in m, as at none.
_GAP_ERROR_DOUBLING_RANGE = 20.0
#: The standard deviation of the gap's white noise until it has been learnt, in m.
_INITIAL_GAP_NOISE = 0.1
#: That of the gap's wandering error, in m.
_INITIAL_WANDER = 0.3
#: That of the speed's white noise, in m/s.
_INITIAL_SPEED_NOISE = 0.1
#: The longest correlation time of the wandering error, in s. The track follows a slower one.
_WANDER_CORRELATION_TIME = 2.0
#: Its variance is averaged over this long, in s.
_WANDER_AVERAGING_TIME = 15.0
#: The memory of a gap that read too short decays with this time constant, in s.
_UNDERSHOOT_TIME_CONSTANT = 30.0
#: The share of misses is averaged over so many reports.
_MISS_SAMPLES = 100


def range_scale(gap: float) -> float:
    """How many times larger the gap's errors are at `gap` than at zero range."""
    return 1 + gap / _GAP_ERROR_DOUBLING_RANGE


class SourceErrors:
    """What has been learnt of one source's noise, misses and rate. Its tracks share it."""

    def __init__(self) -> None:
        self.speed = NoiseLevel(_INITIAL_SPEED_NOISE)
        #: At zero range, as are the wander and the undershoot. See `range_scale`.
        self.gap = NoiseLevel(_INITIAL_GAP_NOISE)
        self._wander_variance = _INITIAL_WANDER**2
        #: The seconds of data in that variance. The initial value counts as one.
        self._averaged_time = 1.0
        #: The most by which a reported gap has lately been shorter than the track's, in m.
        self._undershoot = 0.0
        self._miss_share = 0.0
        #: The usual time between reports, in s.
        self.interval = math.inf

    def learn_residual(self, residual: float, elapsed: float) -> None:
        """Take a reported gap less the track's, in m, divided by `range_scale`."""
        self._averaged_time = min(self._averaged_time + elapsed, _WANDER_AVERAGING_TIME)
        gain = min(elapsed / self._averaged_time, 1.0)
        self._wander_variance += (residual**2 - self._wander_variance) * gain
        decay = math.exp(-elapsed / _UNDERSHOOT_TIME_CONSTANT)
        self._undershoot = max(self._undershoot * decay, -residual)

    def learn_misses(self, misses: int) -> None:
        """Take a hit, which came after so many misses."""
        kept = 1 - 1 / _MISS_SAMPLES
        self._miss_share = (1 - (1 - self._miss_share) * kept**misses) * kept

    def wander(self, gap: float) -> float:
        """The standard deviation of a reported gap, in m.

        The residuals give it, but grow too when the speed is false. The noise from one measurement
        to the next does not, and bounds it.
        """
        renewed = -math.expm1(-self.interval / _WANDER_CORRELATION_TIME)
        bound = 1.5 * self.gap.variance / renewed
        return math.sqrt(min(self._wander_variance, bound)) * range_scale(gap)

    def undershoot(self, gap: float) -> float:
        """How far below the track's gap a report may well fall, in m."""
        return max(2 * self.wander(gap), self._undershoot * range_scale(gap))

    def longest_run_of_misses(self, probability: float) -> float:
        """How many misses in a row come by chance with this probability."""
        if self._miss_share > 0:
            return math.log(probability) / math.log(self._miss_share)
        return 0.0
