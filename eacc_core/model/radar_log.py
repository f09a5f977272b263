"""A drive that was recorded with the car's own radar."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from eacc_core.arrays import Array
from eacc_core.model.drive import Drive

#: A recorded speed is smoothed over this many seconds, since noise looks like energy.
SMOOTHING = 0.5
_EVEN_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Target:
    """One vehicle, for as long as the radar held it. `sensed_speeds` have its false frames."""

    times: Array
    gaps: Array
    speeds: Array
    sensed_speeds: Array
    leaves: float


@dataclass(frozen=True, eq=False)
class RadarLog(Drive):
    """Its own `speeds` are the driver's."""

    targets: tuple[Target, ...] = ()

    def smooth_speeds_at(self, times: Array) -> Array:
        even = np.arange(0, self.duration + _EVEN_STEP, _EVEN_STEP)
        speeds = gaussian_filter1d(self.speeds_at(even), SMOOTHING / _EVEN_STEP, mode="nearest")
        return np.asarray(np.interp(times, even, speeds))

    def gaps_at(self, times: Array) -> Array:
        gaps = np.full(len(times), np.inf)
        for target in self.targets:
            held = (times >= target.times[0]) & (times < target.leaves)
            gaps[held] = np.interp(times[held], target.times, target.gaps)
        return gaps
