"""A Kalman filter on each object's offset from the path, and on its lateral speed.

The model is a constant lateral speed. The noise of both measurements is learnt from the
innovations of all objects together, so clean values pass with almost no lag.
"""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array

# A state has a column for each object, and these rows.
#: To the left of the path, in m.
OFFSET = 0
#: To the left, in m/s.
SPEED = 1
#: The variance of the offset, in m².
OFFSET_VARIANCE = 2
#: The covariance of the offset and the speed, in m²/s.
COVARIANCE = 3
#: The variance of the speed, in m²/s².
SPEED_VARIANCE = 4

#: The process noise of a lateral speed, in m²/s³.
_LATERAL_PROCESS_NOISE = 0.3
#: The standard deviation of a lateral speed that has not been measured, in m/s.
_UNKNOWN_SPEED_DEVIATION = 0.5
#: The noise of an offset is twice as large at this gap, in m, as at none.
_OFFSET_ERROR_DOUBLING_RANGE = 40.0
#: A sensor that gives no lateral speed has an offset that wanders by at least this, in m.
_LEAST_WANDER = 0.2
#: The path shifts as the car steers, which no measured lateral speed shows. So with each of those
#: the offset's variance gains this share of a measurement's. That makes its gain about 0.4.
_PATH_SHIFT = 0.25
#: The standard deviation of both measurements until they have been learnt, in m and in m/s.
_INITIAL_NOISE = 0.2
#: Neither is learnt to be less than this, so that the filter never trusts one entirely.
_LEAST_NOISE = 0.02
#: A noise level is averaged over so many lists.
_AVERAGED_LISTS = 30
#: An innovation counts as at most this many times the variance, so a manoeuvre is not noise.
_MAX_INNOVATION_RATIO = 6.0


class _Noise:
    """The variance of one kind of measurement, learnt from its innovations."""

    def __init__(self) -> None:
        self.variance = _INITIAL_NOISE**2
        self._lists = 1

    def learn(self, innovations: Array) -> None:
        if len(innovations):
            squares = np.minimum(innovations * innovations, _MAX_INNOVATION_RATIO * self.variance)
            sample = max(float(squares.sum()) / len(squares), _LEAST_NOISE**2)
            self._lists = min(self._lists + 1, _AVERAGED_LISTS)
            self.variance += (sample - self.variance) / self._lists


class LateralFilter:
    """Holds the noise levels. The caller holds the state, which is changed in place."""

    def __init__(self) -> None:
        self._offset_noise = _Noise()
        self._speed_noise = _Noise()

    def started(self, gap: Array, offset: Array, speed: Array) -> Array:
        """The state of objects that are seen for the first time."""
        unknown = np.isnan(speed)
        return np.array(
            [
                offset,
                np.where(unknown, 0.0, speed),
                self._offset_variance(1 + np.abs(gap) / _OFFSET_ERROR_DOUBLING_RANGE, unknown),
                np.zeros(len(gap)),
                np.where(unknown, _UNKNOWN_SPEED_DEVIATION**2, self._speed_noise.variance),
            ]
        )

    def predict(self, state: Array, elapsed: float) -> None:
        """Move each column on by `elapsed` seconds."""
        state[OFFSET] += elapsed * state[SPEED]
        gained = elapsed * state[SPEED_VARIANCE]
        state[OFFSET_VARIANCE] += elapsed * (2 * state[COVARIANCE] + gained)
        state[COVARIANCE] += gained
        state[SPEED_VARIANCE] += elapsed * _LATERAL_PROCESS_NOISE

    def correct(self, state: Array, gap: Array, offset: Array, speed: Array) -> None:
        """Take a measurement for each column. A lateral `speed` of NaN was not measured."""
        unknown = np.isnan(speed)
        scale = 1 + np.abs(gap) / _OFFSET_ERROR_DOUBLING_RANGE
        innovation = offset - state[OFFSET]
        variance = self._offset_variance(scale, unknown)
        state[OFFSET_VARIANCE] += np.where(unknown, 0.0, _PATH_SHIFT * variance)
        _update(state, OFFSET, innovation, variance)
        self._offset_noise.learn(innovation / scale)
        if not unknown.all():
            innovation = np.where(unknown, 0.0, speed - state[SPEED])
            _update(state, SPEED, innovation, np.where(unknown, np.inf, self._speed_noise.variance))
            self._speed_noise.learn(innovation[~unknown])

    def _offset_variance(self, scale: Array, has_no_speed: Array) -> Array:
        least = np.where(has_no_speed, _LEAST_WANDER**2, 0.0)
        return np.asarray(np.maximum(least, self._offset_noise.variance) * scale * scale)


def _update(state: Array, row: int, innovation: Array, variance: Array) -> None:
    """Take a measurement of `row`, which is `OFFSET` or `SPEED`."""
    # The two states' covariances with the one that was measured.
    column = state[OFFSET_VARIANCE + row : OFFSET_VARIANCE + row + 2]
    gains = column / (column[row] + variance)
    lost_offset = gains[OFFSET] * column
    lost_speed = gains[SPEED] * column[SPEED]
    state[: SPEED + 1] += gains * innovation
    state[OFFSET_VARIANCE : COVARIANCE + 1] -= lost_offset
    state[SPEED_VARIANCE] -= lost_speed
