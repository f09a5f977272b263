"""What the odometry's readings show of its own errors: noise, steps, and a floor."""

from __future__ import annotations

import math

from eacc_core.guard.speed_check import HIGHEST_FLOOR
from eacc_core.perception.noise_level import NoiseLevel

#: The noise until it has been learnt, in m/s.
_FIRST_NOISE = 0.03
#: No wheel sensor counts in steps above this, in m/s.
_COARSEST_STEP = 0.3


class WheelSpeed:
    def __init__(self, reading: float) -> None:
        self._noise = NoiseLevel(_FIRST_NOISE)
        #: A reading of zero may stand for any speed up to this: the least that was ever read.
        self.floor = HIGHEST_FLOOR
        self._reading, self._least_change, self._repeats = reading, math.inf, False

    @property
    def step(self) -> float:
        """The resolution, for readings that repeat on the move and never change by less."""
        return self._least_change if self._repeats and self._least_change <= _COARSEST_STEP else 0.0

    @property
    def noise(self) -> float:
        return max(self._noise.deviation, self.step / math.sqrt(12))

    @property
    def variance(self) -> float:
        """For a filter. A rounding error lasts for many readings, so it counts for more."""
        return max(self._noise.variance, self.step**2)

    def read(self, reading: float, elapsed: float, explained: float | None) -> None:
        """`explained` is the change of speed that the model gives, if it can tell."""
        change, self._reading = reading - self._reading, reading
        if reading:
            self.floor = min(self.floor, abs(reading))
            self._repeats |= not change
        if change:
            self._least_change = min(self._least_change, abs(change))
        if explained is None:
            self._noise.interrupt()
        else:
            self._noise.learn(change - explained, elapsed)
