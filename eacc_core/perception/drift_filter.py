"""A two-state Kalman filter."""

from __future__ import annotations

#: A squared innovation above so many variances is a manoeuvre. Noise gives one in seventy.
_MANOEUVRE_THRESHOLD = 6.0
#: A step of the drift is taken to be at least this old, in s, so that a fast sensor's noise is not
#: read as a huge one.
_LEAST_STEP_AGE = 0.2


class DriftFilter:
    """Tracks `value`, whose rate is a known input plus an unknown, slowly changing `drift`.

        value' = input + drift + white noise
        drift' = white noise

    Each process noise is the variance that its state gains in a second.
    """

    def __init__(
        self, value: float, variance: float, value_process_noise: float, drift_process_noise: float
    ) -> None:
        self.value = value
        self.drift = 0.0
        self._value_process_noise = value_process_noise
        self._drift_process_noise = drift_process_noise
        #: The variance of the value, the covariance, and the variance of the drift.
        self._covariance = (variance, 0.0, 2 * drift_process_noise)

    def update(
        self, measured: float, variance: float, elapsed: float, known_change: float, adaptive: bool
    ) -> None:
        """Predict over `elapsed` seconds, and correct with a measurement of this `variance`.

        `known_change` is the input's integral over that time. An `adaptive` filter reads a large
        innovation as a step of the drift.
        """
        predicted = self.value + known_change + self.drift * elapsed
        innovation = measured - predicted
        value_variance, covariance, drift_variance = self._predicted_covariance(elapsed)

        if adaptive and innovation * innovation > _MANOEUVRE_THRESHOLD * (
            value_variance + variance
        ):
            step_age = max(elapsed, _LEAST_STEP_AGE)
            step_variance = (innovation / step_age) ** 2
            value_variance += step_variance * step_age * step_age
            covariance += step_variance * step_age
            drift_variance += step_variance

        innovation_variance = value_variance + variance
        self.value = predicted + value_variance / innovation_variance * innovation
        self.drift += covariance / innovation_variance * innovation
        kept = variance / innovation_variance
        self._covariance = (
            value_variance * kept,
            covariance * kept,
            max(drift_variance - covariance * covariance / innovation_variance, 0.0),
        )

    def _predicted_covariance(self, elapsed: float) -> tuple[float, float, float]:
        value_variance, covariance, drift_variance = self._covariance
        growth = 2 * covariance + elapsed * drift_variance + self._value_process_noise
        return (
            value_variance + elapsed * growth,
            covariance + elapsed * drift_variance,
            drift_variance + elapsed * self._drift_process_noise,
        )
