"""Checks that samples of time and speed can be a real drive."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.errors import InputError

MAX_DURATION = 1e6
MAX_SPEED = 100.0
_SHORTEST = 0.5
#: A hole is longer than this, in s, and than this many of the usual steps.
_HOLE_TIME = 10.0
_HOLE_STEPS = 20
#: A jump is more than this much noise, in m/s, on top of this acceleration, in m/s².
_JUMP_NOISE = 1.5
_JUMP_ACCELERATION = 15.0
_REVERSING_NOISE = 0.5


def usable_samples(
    times: Array, speeds: Array, rows: Sequence[int], item: str = "row", holes: bool = True
) -> npt.NDArray[np.intp]:
    """The indices to keep: all but blanks and exact repeats. Raises on what cannot be mended."""
    kept = np.flatnonzero(~np.isnan(times) & ~np.isnan(speeds))
    if len(kept):
        kept = kept[np.append(True, (np.diff(times[kept]) != 0) | (np.diff(speeds[kept]) != 0))]
    if len(kept) < 2:
        raise InputError(f"it needs at least two {item}s with a time and a speed")
    speeds, steps = speeds[kept], np.diff(times[kept])

    def first(faults: npt.NDArray[np.bool_], offset: int) -> tuple[int, str]:
        place = int(faults.argmax())
        return place, f"{item} {rows[kept[place + offset]]}"

    if (steps <= 0).any():
        place, where = first(steps <= 0, 1)
        if steps[place] < 0:
            raise InputError(f"{where}: time runs backwards, by {-steps[place]:g} s")
        raise InputError(
            f"{where}: time stands still; if the rows are evenly spaced use --time-step"
        )
    if steps.sum() > MAX_DURATION:
        raise InputError(f"it lasts {steps.sum():,.0f} s, over the limit of {MAX_DURATION:,.0f} s")
    if steps.sum() < _SHORTEST:
        raise InputError(f"it lasts only {steps.sum():g} s; put the unit of time in its heading")
    long = steps > max(_HOLE_TIME, _HOLE_STEPS * float(np.median(steps)))
    # Loggers pause while the car stands, and nothing is lost by that.
    long &= np.maximum(speeds[1:], speeds[:-1]) > 0
    if holes and long.any():
        place, where = first(long, 1)
        raise InputError(
            f"{where}: a hole of {steps[place]:g} s ends here; split or fill the trace"
        )
    if (wild := (speeds < -_REVERSING_NOISE) | (speeds > MAX_SPEED)).any():
        place, where = first(wild, 0)
        raise InputError(
            f"{where}: {speeds[place]:.4g} m/s is outside 0 to {MAX_SPEED:g} m/s; check the unit"
        )
    if (jumps := np.abs(np.diff(speeds)) > _JUMP_NOISE + _JUMP_ACCELERATION * steps).any():
        place, where = first(jumps, 1)
        raise InputError(
            f"{where}: impossible jump from {speeds[place]:.4g} to {speeds[place + 1]:.4g} m/s "
            f"in {steps[place]:.3g} s"
        )
    return kept
