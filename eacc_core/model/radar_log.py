"""A drive that was recorded with the car's own radar."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eacc_core.arrays import Array
from eacc_core.model.drive import Drive
from eacc_core.model.noise import SMOOTHING as SMOOTHING


@dataclass(frozen=True, eq=False)
class RadarTrack:
    """One vehicle, for as long as the radar tracked it.

    `sensed_speeds` are `speeds` with the radar's false measurements left in. `leaves` is the time
    at which the track ends, in s, and is infinite if it lasts to the end of the log.
    """

    times: Array
    gaps: Array
    speeds: Array
    sensed_speeds: Array
    leaves: float


@dataclass(frozen=True, eq=False)
class RadarLog(Drive):
    """A recorded drive with the vehicles that were ahead. Its own `speeds` are the driver's."""

    targets: tuple[RadarTrack, ...] = ()

    def smooth_speeds_at(self, times: Array) -> Array:
        return self._smoothed_at(times, max(self.smoothing, SMOOTHING))

    def gaps_at(self, times: Array) -> Array:
        """The recorded gap at each time, in m. It is infinite with no target."""
        gaps = np.full(len(times), np.inf)
        for target in self.targets:
            tracked = (times >= target.times[0]) & (times < target.leaves)
            gaps[tracked] = np.interp(times[tracked], target.times, target.gaps)
        return gaps
