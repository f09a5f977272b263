"""A drive that was recorded with every object around the car."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.model.radar_log import RadarLog

#: The recorded car is taken to be this wide, in m.
DRIVER_WIDTH = 1.8
#: A vehicle of unknown size is taken to be this wide, in m. It is less than a car, since a radar
#: often reports a neighbour's near edge.
_POINT_WIDTH = 0.8


@dataclass(frozen=True, eq=False)
class Sightings:
    """A row for each object in each frame, in order of frame, beside the driver's own path."""

    #: The time of each frame, in s.
    frame_times: Array
    #: The first row of each frame, followed by the count of rows.
    frame_starts: npt.NDArray[np.intp]
    ids: Array
    #: Rows of one id share a track, until the id is given to another object.
    tracks: npt.NDArray[np.intp]
    #: From the driver's front bumper along the path, and to the left of it, in m.
    gaps: Array
    offsets: Array
    #: Along the path and to its left, in m/s. NaN is unknown here, and in the sizes.
    speeds: Array
    lateral_speeds: Array
    widths: Array
    lengths: Array
    #: The magnitude of `offsets` without its noise. It is infinite for what is no vehicle ahead.
    true_offsets: Array
    #: With no later frame, one stays valid for this long, in s.
    frame_life: float

    def rows_at(self, time: float) -> tuple[slice, float]:
        """The rows of the newest frame at `time`, and its age in s. A stale one has no rows."""
        frame = max(int(self.frame_times.searchsorted(time + 1e-6)) - 1, 0)
        age = time - float(self.frame_times[frame])
        if age > self.frame_life:
            return slice(0, 0), age
        return slice(self.frame_starts[frame], self.frame_starts[frame + 1]), age

    def in_the_way(self, rows: slice, car_width: float) -> npt.NDArray[np.bool_]:
        """Which of these rows are vehicles that a car on the path could not pass."""
        widths = np.nan_to_num(self.widths[rows], nan=_POINT_WIDTH)
        return np.asarray(self.true_offsets[rows] < (car_width + widths) / 2)


@dataclass(frozen=True, eq=False)
class ObjectLog(RadarLog):
    """A recorded drive whose gaps come from lists of objects."""

    sightings: Sightings = field(kw_only=True)

    def gaps_at(self, times: Array) -> Array:
        """The gap to the nearest vehicle in the driver's path, in m. Infinite with none."""
        seen = self.sightings
        gaps = []
        for time in times.tolist():
            rows, _ = seen.rows_at(time)
            gaps.append(seen.gaps[rows][seen.in_the_way(rows, DRIVER_WIDTH)].min(initial=np.inf))
        return np.array(gaps)
