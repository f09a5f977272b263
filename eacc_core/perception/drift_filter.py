"""A two-state Kalman filter."""

from __future__ import annotations

#: A surprise of more than this many variances is no noise: one in seventy would be.
_SURPRISE = 6.0
#: A step of the drift is taken to be at least this old, in s, so that a fast sensor's noise is not
#: read as a huge one.
_YOUNGEST_STEP = 0.2


class DriftFilter:
    """Tracks `value`, whose rate is a known input plus an unknown, slowly changing `drift`.

    The walks are the variance that each gains in a second.
    """

    def __init__(self, value: float, variance: float, value_walk: float, drift_walk: float) -> None:
        self.value, self.drift = value, 0.0
        self._value_walk, self._drift_walk = value_walk, drift_walk
        self._covariance = (variance, 0.0, 2 * drift_walk)

    def update(
        self, measured: float, variance: float, elapsed: float, known: float, agile: bool
    ) -> None:
        """Take a measurement, `known` being the input's integral since the last one.

        An `agile` filter reads a surprise as a step of the drift.
        """
        own, cross, drift = self._covariance
        own += elapsed * (2 * cross + elapsed * drift + self._value_walk)
        cross += elapsed * drift
        drift += elapsed * self._drift_walk
        predicted = self.value + known + self.drift * elapsed
        surprise = measured - predicted
        if agile and surprise * surprise > _SURPRISE * (own + variance):
            span = max(elapsed, _YOUNGEST_STEP)
            step = (surprise / span) ** 2
            own, cross, drift = own + step * span * span, cross + step * span, drift + step
        total = own + variance
        self.value = predicted + own / total * surprise
        self.drift += cross / total * surprise
        kept = variance / total
        self._covariance = (own * kept, cross * kept, max(drift - cross * cross / total, 0.0))
