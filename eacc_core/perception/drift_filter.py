"""A two-state Kalman filter that learns its own measurement noise."""

from __future__ import annotations

import math

_NOISE_FLOOR = 1e-6
_NOISE_MEMORY = 25


class DriftFilter:
    """Tracks `value`, whose rate is a known input plus an unknown, slowly changing `drift`.

    The noise comes from second differences of the measurements. Clean data therefore passes with
    no lag, and noisy data is smoothed, with no setting to tell which it is.
    """

    def __init__(self, value: float, value_walk: float, drift_walk: float, noise: float) -> None:
        self.value, self.drift = value, 0.0
        self._value_walk, self._drift_walk = value_walk, drift_walk
        self._variance = noise * noise
        self._covariance = (self._variance, 0.0, 2 * drift_walk)
        self._measured = value
        self._increment: tuple[float, float] | None = None
        self._samples = 0

    @property
    def noise(self) -> float:
        """The standard deviation of a measurement."""
        return math.sqrt(self._variance)

    def restart(self, value: float) -> None:
        """Jump to `value`, and learn nothing from the jump."""
        self.value = self._measured = value
        self._increment = None

    def listen(self, measured: float, elapsed: float) -> None:
        """Learn the noise from a measurement that says nothing of the drift."""
        self._learn_noise(measured - self._measured, elapsed)
        self._measured = measured

    def update(self, measured: float, elapsed: float, known: float, agile: bool = False) -> None:
        """Take a measurement, `known` being the input's integral since the last one.

        An `agile` filter reads a surprise as a step of the drift.
        """
        self._learn_noise(measured - self._measured - known, elapsed)
        self._measured = measured
        own, cross, drift = self._covariance
        own += elapsed * (2 * cross + elapsed * drift + self._value_walk)
        cross += elapsed * drift
        drift += elapsed * self._drift_walk
        predicted = self.value + known + self.drift * elapsed
        surprise = measured - predicted
        if agile and surprise * surprise > 6 * (own + self._variance):
            span = max(elapsed, 0.2)
            step = (surprise / span) ** 2
            own, cross, drift = own + step * span * span, cross + step * span, drift + step
        total = own + self._variance
        self.value = predicted + own / total * surprise
        self.drift += cross / total * surprise
        kept = self._variance / total
        self._covariance = (own * kept, cross * kept, max(drift - cross * cross / total, 0.0))

    def _learn_noise(self, increment: float, elapsed: float) -> None:
        if self._increment is not None:
            before, took = self._increment
            ratio = elapsed / took
            sample = (increment - ratio * before) ** 2 / (1 + (1 + ratio) ** 2 + ratio**2)
            # Clipped, so that a manoeuvre is not taken for noise.
            sample = min(sample, 5 * self._variance + 2e-4)
            self._samples = min(self._samples + 1, _NOISE_MEMORY)
            self._variance += (max(sample, _NOISE_FLOOR) - self._variance) / (self._samples + 0.5)
        self._increment = increment, elapsed
