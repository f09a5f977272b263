"""A model of one source's errors, learnt from its own frames.

    reported gap   = gap + (1 + gap / 20 m) (white noise + an error that wanders) + jumps
    reported speed = speed + white noise + a slow bias

Beside that, a share of the frames is false or missed. With clean data every term learns to be zero.
"""

from __future__ import annotations

import math

from eacc_core.perception.noise_level import NoiseLevel

#: Errors of the gap are twice as large at this range, in m, as at none.
_DOUBLING_RANGE = 20.0
#: The levels until they have been learnt, in m and m/s.
_FIRST_GAP_NOISE, _FIRST_WANDER, _FIRST_SPEED_NOISE = 0.1, 0.3, 0.1
#: A wandering error is taken to last at most this long, in s. The track follows a slower one.
_WANDER_TIME = 2.0
#: Seconds over which its size is averaged, and for which a low reading is remembered.
_WANDER_MEMORY, _DIP_MEMORY = 15.0, 30.0
#: Frames over which the share of bad ones is averaged.
_MISS_MEMORY = 100


def range_scale(gap: float) -> float:
    return 1 + gap / _DOUBLING_RANGE


class SourceErrors:
    def __init__(self) -> None:
        self.speed = NoiseLevel(_FIRST_SPEED_NOISE)
        #: In units of `range_scale`, as are the wander and the dip.
        self.gap = NoiseLevel(_FIRST_GAP_NOISE)
        self._wander_variance, self._watched, self._dip = _FIRST_WANDER**2, 1.0, 0.0
        self._bad_share = 0.0
        #: The usual time between frames, in s.
        self.interval = math.inf

    def learn_residual(self, residual: float, elapsed: float) -> None:
        """Take a reported gap less the track's, in units of `range_scale`."""
        self._watched = min(self._watched + elapsed, _WANDER_MEMORY)
        self._wander_variance += (residual**2 - self._wander_variance) * min(
            elapsed / self._watched, 1.0
        )
        self._dip = max(self._dip * math.exp(-elapsed / _DIP_MEMORY), -residual)

    def learn_run(self, bad_frames: int) -> None:
        """Take a good frame, which came after so many bad ones."""
        kept = 1 - 1 / _MISS_MEMORY
        self._bad_share = (1 - (1 - self._bad_share) * kept**bad_frames) * kept

    def wander(self, gap: float) -> float:
        """The standard deviation of a reported gap.

        The residuals give it, but grow too when the speed is false. The noise from frame to frame
        does not, and bounds it.
        """
        renewed = -math.expm1(-self.interval / _WANDER_TIME)
        bound = 1.5 * self.gap.variance / renewed
        return math.sqrt(min(self._wander_variance, bound)) * range_scale(gap)

    def shortfall(self, gap: float) -> float:
        """How far below the track's gap a report may well fall."""
        return max(2 * self.wander(gap), self._dip * range_scale(gap))

    def run_length(self, odds: float) -> float:
        """How many bad frames in a row come by chance with these odds."""
        return math.log(odds) / math.log(self._bad_share) if self._bad_share > 0 else 0.0
