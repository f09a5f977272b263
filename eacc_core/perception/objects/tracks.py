"""Follows the objects near the path from list to list, whatever their ids do."""

from __future__ import annotations

import itertools

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.inputs.object_checks import PlacedObjects
from eacc_core.perception.objects.lateral_filter import OFFSET, LateralFilter

#: The table has a column for each track. The lateral filter's rows come first.
_LATERAL = slice(0, 5)
#: On the car's odometer in m, and along the path in m/s and m/s².
POSITION, SPEED, ACCELERATION = 5, 6, 7
#: In m. Zero is unknown.
WIDTH, LENGTH = 8, 9
#: The stamps of its first and last measurements, and the greatest speed that lasted, in m/s.
FIRST_SEEN, LAST_SEEN, SUSTAINED_SPEED = 10, 11, 12
#: For the choice of targets: seconds of evidence that it is in the way, and its last role.
EVIDENCE, ROLE = 13, 14
#: The same for as long as the track lasts.
KEY = 15
_ROWS = 16

#: Objects are followed within this offset, in m, plus what they cover sideways in this time, in s.
_NEAR_PATH = 8.0
_CROSSING_TIME = 3.0
#: At most so many are followed, the nearest to the path first.
_MOST_TRACKS = 128
#: A track coasts for this long without a measurement, in s.
_COASTING_TIME = 0.55
#: The gate: a measurement may miss a track by this much in offset, position and speed.
_GATE = np.array([[1.5], [3.0], [3.0]])
_GATED = [OFFSET, POSITION, SPEED]
#: With the same id it may miss by this many times as much.
_SAME_ID = 2.0
#: The time constants of the acceleration and of the sustained speed, in s.
_ACCELERATION_TIME = 0.5
_SUSTAINED_TIME = 1.0
#: No road vehicle changes its speed faster, in m/s².
_HARDEST = 10.0

_Indices = npt.NDArray[np.intp]


class Tracks:
    """Several measurements may continue one track, so twins share their history."""

    def __init__(self) -> None:
        self.table: Array = np.zeros((_ROWS, 0))
        self.ids: list[str] = []
        #: The first so many tracks are those of the last list.
        self.listed = 0
        self._lateral, self._keys, self._stamp = LateralFilter(), 0, 0.0

    def take(self, seen: PlacedObjects, origin: float) -> None:
        """`origin` is the odometer at the list's stamp, which is later than the last one's."""
        self._predict(seen.stamp)
        near = _near_path(seen)
        self.listed = len(near)
        ids = seen.ids if len(near) == len(seen.ids) else [seen.ids[one] for one in near.tolist()]
        columns = seen.offset, seen.gap, seen.speed, seen.lateral_speed, seen.width, seen.length
        measured = np.array(columns).take(near, axis=1)
        gap = measured[1].copy()
        measured[1] += origin

        matches = self._associate(ids, measured[:3])
        is_new = matches < 0
        if is_new.any():
            known = ~is_new
            table = np.zeros((_ROWS, len(ids)))
            table[:, known] = self._continued(matches[known], gap[known], measured[:, known])
            table[:, is_new] = self._started(gap[is_new], measured[:, is_new])
        else:
            table = self._continued(matches, gap, measured)
        table[POSITION : SPEED + 1], table[WIDTH : LENGTH + 1] = measured[1:3], measured[4:]
        table[LAST_SEEN] = seen.stamp

        coasts = self.table[LAST_SEEN] > seen.stamp - _COASTING_TIME
        coasts[matches[~is_new]] = False
        if coasts.any():
            table = np.hstack([table, self.table[:, coasts]])[:, : 2 * _MOST_TRACKS]
            ids = [*ids, *itertools.compress(self.ids, coasts)][: 2 * _MOST_TRACKS]
        self.table, self.ids = table, ids

    def _predict(self, stamp: float) -> None:
        elapsed, self._stamp = stamp - self._stamp, stamp
        self.table[POSITION] += elapsed * self.table[SPEED]
        self._lateral.predict(self.table[_LATERAL], elapsed)

    def _associate(self, ids: list[str], measured: Array) -> _Indices:
        """For each measurement, the track with its id, or else the nearest in the gate, or -1."""
        if not self.ids:
            return np.full(len(ids), -1)
        # Of two tracks with one id, the listed one comes first and so wins over a coasting one.
        places = dict(zip(reversed(self.ids), range(len(self.ids) - 1, -1, -1), strict=True))
        matches = np.array([places.get(one, -1) for one in ids], dtype=np.intp)
        tracks, measured = self.table[_GATED] / _GATE, measured / _GATE
        misses = np.square(measured - tracks.take(matches, axis=1)).sum(axis=0)
        unmatched = (matches < 0) | (misses > _SAME_ID**2)
        if len(places) < len(self.ids):
            # Ids that are not unique say nothing.
            unmatched |= misses > 1 / _SAME_ID**2
        if unmatched.any():
            misses = np.square(measured[:, unmatched, None] - tracks[:, None, :]).sum(axis=0)
            matches[unmatched] = np.where(misses.min(axis=1) <= 1, misses.argmin(axis=1), -1)
        return matches

    def _continued(self, matches: _Indices, gap: Array, measured: Array) -> Array:
        table = self.table.take(matches, axis=1)
        offset, _, speed, lateral_speed = measured[:4]
        self._lateral.correct(table[_LATERAL], gap, offset, lateral_speed)
        elapsed = self._stamp - table[LAST_SEEN]
        change = np.minimum(np.maximum((speed - table[SPEED]) / elapsed, -_HARDEST), _HARDEST)
        gain = elapsed / (elapsed + _ACCELERATION_TIME)
        table[ACCELERATION] += gain * (change - table[ACCELERATION])
        rise = np.maximum(speed - table[SUSTAINED_SPEED], 0.0)
        table[SUSTAINED_SPEED] += rise * elapsed / (elapsed + _SUSTAINED_TIME)
        return table

    def _started(self, gap: Array, measured: Array) -> Array:
        table = np.zeros((_ROWS, len(gap)))
        table[_LATERAL] = self._lateral.started(gap, measured[0], measured[3])
        table[FIRST_SEEN], table[KEY] = self._stamp, self._keys + np.arange(len(gap))
        self._keys += len(gap)
        return table


def _near_path(seen: PlacedObjects) -> _Indices:
    beyond = np.abs(seen.offset) - seen.width / 2
    beyond -= _CROSSING_TIME * np.fmax(np.abs(seen.lateral_speed), 0.0)
    near = (beyond < _NEAR_PATH).nonzero()[0]
    if len(near) > _MOST_TRACKS:
        return np.sort(near[beyond[near].argsort()[:_MOST_TRACKS]])
    return near
