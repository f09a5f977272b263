"""A drive that was recorded with the car's own radar."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eacc_core.arrays import Array
from eacc_core.model.drive import Drive
from eacc_core.model.noise import SMOOTHING as SMOOTHING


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
        return self._smoothed_at(times, max(self.smoothing, SMOOTHING))

    def gaps_at(self, times: Array) -> Array:
        gaps = np.full(len(times), np.inf)
        for target in self.targets:
            held = (times >= target.times[0]) & (times < target.leaves)
            gaps[held] = np.interp(times[held], target.times, target.gaps)
        return gaps
