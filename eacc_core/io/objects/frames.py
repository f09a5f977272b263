"""Groups a table's rows into frames, and finds the car's own motion in them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.samples import Indices, usable_samples

#: The rows of one frame may differ by this much in the car's speed, in m/s.
_SPEED_SPREAD = 1.0
#: A repeated speed may be an old reading from a slower bus, for this long before it changes, in s.
_LONGEST_HOLD = 1.0


class Frames:
    """A frame is all rows with one time. Rows may come in any order, such as object by object."""

    def __init__(self, times: Array, rows: Sequence[int]) -> None:
        """`times` has no blanks. `rows` are the rows' numbers in the file."""
        self.times, first, self.of_row = np.unique(
            times.round(6), return_index=True, return_inverse=True
        )
        self.first_rows = [rows[index] for index in first.tolist()]
        self._rows = rows

    def values(self, column: Array) -> Array:
        """A value for each frame, from any of its rows. NaN if none has one."""
        values = np.full(len(self.times), np.nan)
        known = ~np.isnan(column)
        values[self.of_row[known]] = column[known]
        return values

    def bridged(self, column: Array) -> Array | None:
        """The same with its blanks filled in. `None` if it is all blank."""
        values = self.values(column)
        known = ~np.isnan(values)
        return np.interp(self.times, self.times[known], values[known]) if known.any() else None

    def own_speeds(self, column: Array, notes: list[str]) -> Array:
        """The car's speed in each frame, in m/s, with blanks and held readings bridged."""
        speeds = self.values(column)
        differs = np.abs(column - speeds[self.of_row]) > _SPEED_SPREAD
        if differs.any():
            raise InputError(
                f"row {self._rows[int(differs.argmax())]}: another row with its time gives the car "
                "another speed; take one trip with --rows, or one vehicle's own with --vehicle"
            )
        if blanks := int(np.isnan(speeds).sum()):
            notes.append(f"bridged {blanks} frames with no speed")
        fresh = _fresh(self.times, speeds)
        rows = [self.first_rows[frame] for frame in fresh.tolist()]
        kept = fresh[usable_samples(self.times[fresh], speeds[fresh], rows, notes=notes)]
        return np.maximum(np.interp(self.times, self.times[kept], speeds[kept]), 0.0)


def _fresh(times: Array, speeds: Array) -> Indices:
    """The frames with a speed, less those that repeat one shortly before it changes."""
    known = np.flatnonzero(~np.isnan(speeds))
    is_new = np.diff(speeds[known], prepend=np.nan) != 0
    changes = np.append(times[known][is_new], np.inf)
    until_change = changes[np.cumsum(is_new)] - times[known]
    return np.asarray(known[is_new | (until_change >= _LONGEST_HOLD)])
