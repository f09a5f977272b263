"""Tracks the objects near the path from list to list, whatever their ids do."""

from __future__ import annotations

import itertools

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.inputs.object_checks import PlacedObjects
from eacc_core.perception.objects.lateral_filter import OFFSET, LateralFilter

# The table has a column for each track, and these rows.
#: The lateral filter's state.
_LATERAL = slice(0, 5)
#: On the car's odometer, in m.
POSITION = 5
#: Along the path, in m/s.
SPEED = 6
#: Along the path, in m/s².
ACCELERATION = 7
#: In m. Zero is unknown.
WIDTH = 8
#: In m. Zero is unknown.
LENGTH = 9
#: The stamp of its first measurement.
FIRST_SEEN = 10
#: The stamp of its last measurement.
LAST_SEEN = 11
#: The greatest speed that has lasted, in m/s.
SUSTAINED_SPEED = 12
#: For target selection: the seconds of evidence that it is in the path.
EVIDENCE = 13
#: For target selection: its last `Role`.
ROLE = 14
#: A number that is the same for as long as the track lasts.
KEY = 15
_ROWS = 16

#: Objects are tracked within this offset from the path, in m.
NEAR_PATH = 8.0
#: So are those that would come that near within this time, in s.
CROSSING_TIME = 3.0
#: At most so many of a list are tracked, the nearest to the path first. As many more may coast.
_MAX_TRACKS = 128
#: The deletion time-out: a track coasts for this long without a measurement, in s.
_DELETION_TIMEOUT = 0.55
#: The rows that the gate compares.
_GATED = [OFFSET, POSITION, SPEED]
#: The semi-axes of the gate, which is an ellipsoid, in m, m and m/s.
_GATE = np.array([[1.5], [3.0], [3.0]])
#: The gate is so many times as wide for a measurement with the track's id.
_SAME_ID_GATE = 2.0
#: The time constant of the acceleration's low-pass filter, in s.
_ACCELERATION_TIME_CONSTANT = 0.5
#: The time constant with which the sustained speed rises, in s.
_SUSTAINED_TIME_CONSTANT = 1.0
#: A sample of acceleration is clipped to this, in m/s², since no road vehicle exceeds it.
_MAX_ACCELERATION_SAMPLE = 10.0

_Indices = npt.NDArray[np.intp]


class TrackTable:
    """All tracks, in one array. Data association is by id, or else by the nearest neighbour.

    Several measurements may continue one track, so the parts of a split object share its history.
    """

    def __init__(self) -> None:
        self.table: Array = np.zeros((_ROWS, 0))
        self.ids: list[str] = []
        #: The first so many tracks are those of the last list.
        self.listed = 0
        self._lateral = LateralFilter()
        self._next_key = 0
        self._stamp = 0.0

    def take(self, seen: PlacedObjects, origin: float) -> None:
        """Take a list that is later than the last. `origin` is the odometer at its stamp, in m."""
        self._predict(seen.stamp)
        near = _near_path(seen)
        self.listed = len(near)
        ids = seen.ids if len(near) == len(seen.ids) else [seen.ids[one] for one in near.tolist()]
        # The rows of `measured`. Its gaps then become positions, so the first three are `_GATED`.
        columns = seen.offset, seen.gap, seen.speed, seen.lateral_speed, seen.width, seen.length
        measured = np.array(columns).take(near, axis=1)
        gap = measured[1].copy()
        measured[1] += origin

        matches = self._associate(ids, measured[:3])
        is_new = matches < 0
        if is_new.any():
            known = ~is_new
            table = np.zeros((_ROWS, len(ids)))
            table[:, known] = self._updated(matches[known], gap[known], measured[:, known])
            table[:, is_new] = self._started(gap[is_new], measured[:, is_new])
        else:
            table = self._updated(matches, gap, measured)
        table[POSITION : SPEED + 1] = measured[1:3]
        table[WIDTH : LENGTH + 1] = measured[4:]
        table[LAST_SEEN] = seen.stamp

        coasts = self.table[LAST_SEEN] > seen.stamp - _DELETION_TIMEOUT
        coasts[matches[~is_new]] = False
        if coasts.any():
            table = np.hstack([table, self.table[:, coasts]])[:, : 2 * _MAX_TRACKS]
            ids = [*ids, *itertools.compress(self.ids, coasts)][: 2 * _MAX_TRACKS]
        self.table = table
        self.ids = ids

    def _predict(self, stamp: float) -> None:
        elapsed = stamp - self._stamp
        self._stamp = stamp
        self.table[POSITION] += elapsed * self.table[SPEED]
        self._lateral.predict(self.table[_LATERAL], elapsed)

    def _associate(self, ids: list[str], measured: Array) -> _Indices:
        """For each measurement, the track with its id, or else the nearest in the gate, or -1."""
        if not self.ids:
            return np.full(len(ids), -1)
        # Of two tracks with one id, the listed one comes first and so wins over a coasting one.
        column_of = dict(zip(reversed(self.ids), range(len(self.ids) - 1, -1, -1), strict=True))
        matches = np.array([column_of.get(one, -1) for one in ids], dtype=np.intp)
        # In units of the gate, so that a squared distance of 1 is on its edge.
        tracks = self.table[_GATED] / _GATE
        scaled = measured / _GATE
        distances = np.square(scaled - tracks.take(matches, axis=1)).sum(axis=0)
        unmatched = (matches < 0) | (distances > _SAME_ID_GATE**2)
        if len(column_of) < len(self.ids):
            # Ids that are not unique say nothing, so only a close match stands.
            unmatched |= distances > 1 / _SAME_ID_GATE**2
        if unmatched.any():
            distances = np.square(scaled[:, unmatched, None] - tracks[:, None, :]).sum(axis=0)
            matches[unmatched] = np.where(distances.min(axis=1) <= 1, distances.argmin(axis=1), -1)
        return matches

    def _updated(self, matches: _Indices, gap: Array, measured: Array) -> Array:
        """The columns of the tracks in `matches`, each updated with its measurement."""
        table = self.table.take(matches, axis=1)
        offset, _, speed, lateral_speed = measured[:4]
        self._lateral.correct(table[_LATERAL], gap, offset, lateral_speed)
        elapsed = self._stamp - table[LAST_SEEN]
        slope = (speed - table[SPEED]) / elapsed
        sample = np.minimum(np.maximum(slope, -_MAX_ACCELERATION_SAMPLE), _MAX_ACCELERATION_SAMPLE)
        gain = elapsed / (elapsed + _ACCELERATION_TIME_CONSTANT)
        table[ACCELERATION] += gain * (sample - table[ACCELERATION])
        rise = np.maximum(speed - table[SUSTAINED_SPEED], 0.0)
        table[SUSTAINED_SPEED] += rise * elapsed / (elapsed + _SUSTAINED_TIME_CONSTANT)
        return table

    def _started(self, gap: Array, measured: Array) -> Array:
        """The columns of new tracks."""
        table = np.zeros((_ROWS, len(gap)))
        table[_LATERAL] = self._lateral.started(gap, measured[0], measured[3])
        table[FIRST_SEEN] = self._stamp
        table[KEY] = self._next_key + np.arange(len(gap))
        self._next_key += len(gap)
        return table


def _near_path(seen: PlacedObjects) -> _Indices:
    """The indices of the objects to track, in the list's order."""
    beyond = np.abs(seen.offset) - seen.width / 2
    beyond -= CROSSING_TIME * np.fmax(np.abs(seen.lateral_speed), 0.0)
    near = (beyond < NEAR_PATH).nonzero()[0]
    if len(near) > _MAX_TRACKS:
        return np.sort(near[beyond[near].argsort()[:_MAX_TRACKS]])
    return near
