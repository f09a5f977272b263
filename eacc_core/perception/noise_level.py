"""Learns the noise of a signal from its second differences, which smooth motion hardly moves."""

from __future__ import annotations

import math

#: A variance that stands in for none.
_FLOOR = 1e-6
#: Samples that the estimate remembers.
_MEMORY = 25
#: A sample counts as at most this many times the variance, so that a manoeuvre is not taken for
#: noise, plus this much, so that the estimate can grow from nothing.
_GREATEST_RATIO, _SEED = 5.0, 2e-4


class NoiseLevel:
    def __init__(self, first: float) -> None:
        self.variance, self.deviation = first * first, first
        self._increment: tuple[float, float] | None = None
        self._samples = 0

    def interrupt(self) -> None:
        """The next increment does not follow on from the last."""
        self._increment = None

    def learn(self, increment: float, elapsed: float) -> None:
        """Take the signal's change, less whatever is known to explain it."""
        if self._increment is not None:
            before, took = self._increment
            ratio = elapsed / took
            sample = (increment - ratio * before) ** 2 / (1 + (1 + ratio) ** 2 + ratio**2)
            sample = min(sample, _GREATEST_RATIO * self.variance + _SEED)
            self._samples = min(self._samples + 1, _MEMORY)
            self.variance += (max(sample, _FLOOR) - self.variance) / (self._samples + 0.5)
            self.deviation = math.sqrt(self.variance)
        self._increment = increment, elapsed
