"""Finds the noise in a recorded speed. Left in, it would count as the energy of hard driving."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from eacc_core.arrays import Array

#: The least σ of the Gaussian that smooths a noisy speed, in s.
SMOOTHING = 0.5
#: The greatest such σ, in s.
_MOST_SMOOTHING = 3.0
#: Noise of this RMS in the acceleration, in m/s², costs no energy worth counting.
_HARMLESS_NOISE = 0.015
#: The noise is measured at these steps, in s, since a receiver's filter hides it at the shortest.
_STEPS = (0.2, 0.5, 1.0)
#: Noise reverses the second differences at every step. In driving their correlation is above this.
_DRIVING_CORRELATION = -0.35
#: With fewer samples than this, no noise is estimated.
_FEWEST_SAMPLES = 12


def smoothing_time(times: Array, speeds: Array) -> float:
    """The σ of the Gaussian that makes the noise in `speeds` harmless, in s. It is 0 with none."""
    own_step = float(np.median(np.diff(times)))
    widths = [0.0]
    for step in {max(step, own_step) for step in _STEPS}:
        even = np.interp(np.arange(times[0], times[-1], step), times, speeds)
        noise = _white_noise(even)
        if math.sqrt(2) * noise / step > _HARMLESS_NOISE:
            # Smoothed over w, white noise σ leaves a slope whose variance is σ² step / (4 √π w³).
            cube = noise**2 * step / (4 * math.sqrt(math.pi) * _HARMLESS_NOISE**2)
            widths.append(min(max(cube ** (1 / 3), SMOOTHING), _MOST_SMOOTHING))
    return max(widths)


def _white_noise(speeds: Array) -> float:
    """The σ of the white noise in `speeds`, in m/s.

    Each second difference of white noise has a covariance of -4σ² with the next.
    """
    if len(speeds) < _FEWEST_SAMPLES:
        return 0.0
    differences = np.diff(speeds, 2)
    covariance = float(np.mean(differences[1:] * differences[:-1]))
    if covariance >= _DRIVING_CORRELATION * float(np.mean(differences**2)):
        return 0.0
    return math.sqrt(-covariance / 4)


def smoothed(values: Array, step: float, width: float) -> Array:
    """`values` after a Gaussian filter. They are `step` apart, and `width` is its σ, both in s."""
    if not width:
        return values
    return np.asarray(gaussian_filter1d(values, width / step, mode="nearest"))
