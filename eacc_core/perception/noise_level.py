"""Learns the noise of a signal from its second differences, which smooth motion hardly moves."""

from __future__ import annotations

import math

#: The least variance, so that a clean signal's is never zero.
_LEAST_VARIANCE = 1e-6
#: The variance is averaged over so many samples.
_AVERAGED_SAMPLES = 25
#: A sample counts as at most so many times the variance, so that a manoeuvre is not read as noise.
_MAX_SAMPLE_RATIO = 5.0
#: It may count as this much more, so that the estimate can grow from nothing.
_MAX_SAMPLE_SLACK = 2e-4


class NoiseLevel:
    """The `variance` and the standard `deviation` of one signal's white noise, in its units."""

    def __init__(self, initial_deviation: float) -> None:
        self.deviation = initial_deviation
        self.variance = initial_deviation * initial_deviation
        #: The last increment, and the seconds that it took.
        self._last: tuple[float, float] | None = None
        self._samples = 0

    def interrupt(self) -> None:
        """The next increment does not follow on from the last."""
        self._last = None

    def learn(self, increment: float, elapsed: float) -> None:
        """Take the signal's change over `elapsed` seconds, less whatever is known to explain it."""
        if self._last is not None:
            last_increment, last_elapsed = self._last
            ratio = elapsed / last_elapsed
            # The second difference weighs three readings by 1, 1 + ratio and ratio.
            noise_gain = 1 + (1 + ratio) ** 2 + ratio**2
            sample = (increment - ratio * last_increment) ** 2 / noise_gain
            greatest = _MAX_SAMPLE_RATIO * self.variance + _MAX_SAMPLE_SLACK
            clipped = max(min(sample, greatest), _LEAST_VARIANCE)
            self._samples = min(self._samples + 1, _AVERAGED_SAMPLES)
            self.variance += (clipped - self.variance) / (self._samples + 0.5)
            self.deviation = math.sqrt(self.variance)
        self._last = increment, elapsed
