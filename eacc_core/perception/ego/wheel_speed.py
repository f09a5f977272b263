"""Learns the errors of the wheel speed: its noise, its resolution, and its floor."""

from __future__ import annotations

import math

from eacc_core.guard.speed_check import HIGHEST_FLOOR
from eacc_core.perception.noise_level import NoiseLevel

#: The noise's standard deviation until it has been learnt, in m/s.
_INITIAL_NOISE = 0.03
#: No wheel sensor has a coarser resolution, in m/s.
_COARSEST_RESOLUTION = 0.3


class WheelSpeed:
    """What the readings so far show of the speed sensor. Speeds are in m/s."""

    def __init__(self, reading: float) -> None:
        self._noise = NoiseLevel(_INITIAL_NOISE)
        #: A reading of zero may stand for any speed up to this: the least that was ever read.
        self.floor = HIGHEST_FLOOR
        self._reading = reading
        self._least_change = math.inf
        self._has_repeated = False

    @property
    def resolution(self) -> float:
        """The least change of a sensor that repeats its readings on the move, or else zero."""
        if self._has_repeated and self._least_change <= _COARSEST_RESOLUTION:
            return self._least_change
        return 0.0

    @property
    def noise(self) -> float:
        """The standard deviation of a reading, by noise or by quantisation."""
        return max(self._noise.deviation, self.resolution / math.sqrt(12))

    @property
    def variance(self) -> float:
        """The variance for a filter. A quantisation error persists, so it counts for more."""
        return max(self._noise.variance, self.resolution**2)

    def read(self, reading: float, elapsed: float, explained: float | None) -> None:
        """Take a reading. `explained` is the change of speed by the model, if it can tell."""
        change = reading - self._reading
        self._reading = reading
        if reading != 0:
            self.floor = min(self.floor, abs(reading))
            if change == 0:
                self._has_repeated = True
        if change != 0:
            self._least_change = min(self._least_change, abs(change))
        if explained is None:
            self._noise.interrupt()
        else:
            self._noise.learn(change - explained, elapsed)
