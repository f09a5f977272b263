"""Follows each object through a whole log, and tells with hindsight which were vehicles."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from eacc_core.arrays import Array
from eacc_core.io.tables.samples import Indices
from eacc_core.model.drive import Drive

#: An id that is missed for longer than this, in s, has been given to another object.
_LONGEST_MISS = 1.0
#: An id whose position jumps by more than this, in m, has been given to another object.
_LONGEST_JUMP = 8.0
#: Offsets and speeds are judged by their median over this long, in s.
_MEDIAN_TIME = 1.0
#: A point that is seen for less than this, in s, is clutter.
_CLUTTER_TIME = 0.5
#: A point that passes this speed, in m/s, is a vehicle. One that comes as fast is oncoming.
_VEHICLE_SPEED = 2.0
#: A standing point is an obstacle if the driver stops at most this far before it, in m.
_STOPPED_BEHIND = 10.0
#: The driver stands below this speed, in m/s.
_DRIVER_STOPPED_SPEED = 0.5


def number_tracks(ids: Array, times: Array, gaps: Array, closing: Array) -> Indices:
    """A track for each row. Rows are in order of time. `closing` is the gap's rate of change."""
    order = np.unique(ids.astype(str), return_inverse=True)[1].argsort(kind="stable")
    steps = np.diff(times[order])
    jumps = np.abs(np.diff(gaps[order]) - closing[order][1:] * steps) > _LONGEST_JUMP
    usual_step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    longest_miss = max(_LONGEST_MISS, 2 * usual_step)
    starts = (ids[order][1:] != ids[order][:-1]) | (steps > longest_miss) | jumps
    tracks = np.zeros(len(ids), dtype=np.intp)
    tracks[order[1:]] = np.cumsum(starts)
    return tracks


def rows_by_track(tracks: Indices) -> Iterator[Indices]:
    """Yield the indices of each track's rows."""
    order = tracks.argsort(kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(tracks[order])) + 1)


def true_offsets(
    driver: Drive, times: Array, gaps: Array, offsets: Array, speeds: Array, has_size: bool
) -> Array:
    """For one track: how far from the path it is, or infinity where it is no vehicle ahead."""
    duration = float(times[-1] - times[0])
    rate = (len(times) - 1) / duration if duration else 0.0
    window = 2 * round(_MEDIAN_TIME * rate / 2) + 1
    offsets, speeds = (median_filter(one, window, mode="nearest") for one in (offsets, speeds))
    is_vehicle = has_size or (
        duration >= _CLUTTER_TIME
        and (speeds.max() > _VEHICLE_SPEED or _stops_behind(driver, times, gaps))
    )
    is_ahead = (gaps > 0) & (speeds > -_VEHICLE_SPEED)
    return np.where(is_vehicle & is_ahead, np.abs(offsets), np.inf)


def _stops_behind(driver: Drive, times: Array, gaps: Array) -> bool:
    waits = (
        (driver.speeds_at(times) < _DRIVER_STOPPED_SPEED) & (gaps > 0) & (gaps < _STOPPED_BEHIND)
    )
    return bool(waits.any())
