"""Checks that samples of time and speed can be a real drive."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.errors import InputError

#: No drive lasts longer, in s. One that seems to has its time in a smaller unit.
MAX_DURATION = 1e6
#: A greater speed in a file, in m/s, is a glitch or in another unit.
MAX_SPEED_IN_FILES = 100.0
#: No drive is shorter, in s. One that seems to be has its time in a larger unit.
_MIN_DURATION = 0.5
#: A pause between samples is no hole unless it is longer than this, in s.
_HOLE_TIME = 10.0
#: In a slow log, a hole must also be longer than this many of the usual steps.
_HOLE_STEPS = 20
#: The change of speed between samples that noise may explain, in m/s.
_JUMP_NOISE = 1.5
#: A change of speed is a jump if, beyond that noise, it needs more acceleration than this, in m/s².
_JUMP_ACCELERATION = 15.0
#: Noise may take the speed this far below zero, in m/s.
_REVERSING_NOISE = 0.5
#: A glitch is one sample that leaves and comes back at more than this, in m/s².
_GLITCH_ACCELERATION = 6.0
#: Glitches are bridged if there is just one, or they are no more than this share of the samples.
_GLITCH_SHARE = 0.02
#: In fewer samples than this, a glitch cannot be told from the drive.
_GLITCH_LEAST_SAMPLES = 8
#: An error offers at most so many ranges for `--rows`.
_TRIPS_SHOWN = 6

Mask = npt.NDArray[np.bool_]
Indices = npt.NDArray[np.intp]


def usable_samples(
    times: Array,
    speeds: Array,
    rows: Sequence[int],
    item: str = "row",
    holes: bool = True,
    notes: list[str] | None = None,
) -> Indices:
    """The indices to keep: all but blanks, exact repeats and lone glitches, which `notes` are told.

    Times are in s and speeds in m/s. A message calls each sample an `item`, with its number from
    `rows`. Raises `InputError` on what cannot be mended, which includes a hole if `holes` is set.
    """
    kept = np.flatnonzero(~np.isnan(times) & ~np.isnan(speeds))
    if len(kept):
        kept = kept[np.append(True, (np.diff(times[kept]) != 0) | (np.diff(speeds[kept]) != 0))]
    if len(kept) < 2:
        raise InputError(f"it needs at least two {item}s with a time and a speed")
    if notes is not None:
        if len(kept) < len(speeds):
            notes.append(f"bridged {len(speeds) - len(kept)} blank or repeated {item}s")
        glitches = _glitches(times[kept], speeds[kept])
        if len(glitches):
            first = kept[glitches[0]]
            noun = "glitches" if len(glitches) > 1 else "glitch"
            notes.append(
                f"bridged {len(glitches)} lone {noun} of the speed, "
                f"from {speeds[first]:.4g} m/s in {item} {rows[first]}"
            )
            kept = np.delete(kept, glitches)
    _check(times[kept], speeds[kept], np.asarray(rows)[kept], item, holes)
    return kept


def _glitches(times: Array, speeds: Array) -> Indices:
    steps, changes = np.diff(times), np.diff(speeds)
    sudden = (steps > 0) & (np.abs(changes) > _JUMP_NOISE + _GLITCH_ACCELERATION * steps)
    across = _JUMP_NOISE + _GLITCH_ACCELERATION * (steps[1:] + steps[:-1])
    back = (changes[1:] * changes[:-1] < 0) & (np.abs(changes[1:] + changes[:-1]) < across)
    found = np.flatnonzero(sudden[1:] & sudden[:-1] & back) + 1
    lone = len(speeds) >= _GLITCH_LEAST_SAMPLES and len(found) <= max(
        1, _GLITCH_SHARE * len(speeds)
    )
    return found if lone else found[:0]


def _check(times: Array, speeds: Array, rows: Indices, item: str, holes: bool) -> None:
    steps = np.diff(times)
    still = steps == 0
    if still.any():
        raise InputError(f"{item} {rows[still.argmax() + 1]}: {_why_time_repeats(steps, speeds)}")
    long = _holes(steps, speeds) & holes
    jumps = np.abs(np.diff(speeds)) > _JUMP_NOISE + _JUMP_ACCELERATION * steps
    out_of_range = (speeds < -_REVERSING_NOISE) | (speeds > MAX_SPEED_IN_FILES)

    def broken(index: int, cause: str) -> InputError:
        trips = _advice_on_trips(
            times, rows, (steps < 0) | long | jumps | out_of_range[1:] | out_of_range[:-1]
        )
        return InputError(f"{item} {rows[index]}: {cause}{trips}")

    if (steps < 0).any():
        index = int((steps < 0).argmax())
        raise broken(index + 1, f"time runs backwards, by {-steps[index]:g} s")
    _refuse_too_short(steps.sum())
    if long.any():
        raise broken(int(long.argmax()) + 1, f"a hole of {steps[long][0]:g} s ends here")
    _refuse_too_long(steps.sum())
    if out_of_range.any():
        cause = f"{speeds[out_of_range][0]:.4g} m/s is outside 0 to {MAX_SPEED_IN_FILES:g} m/s"
        if speeds[out_of_range][0] > 0 and not jumps.any():
            raise InputError(f"{item} {rows[out_of_range.argmax()]}: {cause}; check the unit")
        raise broken(int(out_of_range.argmax()), cause)
    if jumps.any():
        index = int(jumps.argmax())
        change = f"from {speeds[index]:.4g} to {speeds[index + 1]:.4g} m/s in {steps[index]:.3g} s"
        raise broken(index + 1, f"impossible jump {change}")


def _holes(steps: Array, speeds: Array) -> Mask:
    """For each step, whether the log misses a part of the drive there."""
    is_long = steps > max(_HOLE_TIME, _HOLE_STEPS * float(np.median(steps)))
    # Loggers pause while the car stands, and nothing is lost by that.
    return np.asarray(is_long & (np.maximum(speeds[1:], speeds[:-1]) > 0))


def _refuse_too_short(duration: float) -> None:
    if duration < _MIN_DURATION:
        raise InputError(f"it lasts only {duration:g} s; put the unit of time in its heading")


def _refuse_too_long(duration: float) -> None:
    if duration > MAX_DURATION:
        raise InputError(
            f"it lasts {duration:,.0f} s, over the limit of {MAX_DURATION:,.0f} s; "
            "if its time is not in seconds, put the unit in its heading"
        )


def _why_time_repeats(steps: Array, speeds: Array) -> str:
    """Coarse stamps and vehicles in turn both repeat times. Only one vehicle's speed is smooth."""
    repeats = round((len(steps) + 1) / ((steps != 0).sum() + 1))
    if 1 < repeats < len(speeds):
        near, far = np.abs(np.diff(speeds)), np.abs(speeds[repeats:] - speeds[:-repeats])
        if near.mean() > 1.5 * far.mean():
            return (
                f"time stands still, and about {repeats} vehicles take turns; "
                "head the column that tells them apart `vehicle`, and use --vehicle"
            )
    return "time stands still; if the rows are evenly spaced use --time-step"


def _advice_on_trips(times: Array, rows: Indices, breaks: Mask) -> str:
    """The longest stretches between the breaks, as advice."""
    lasts = np.append(np.flatnonzero(breaks), len(times) - 1)
    firsts = np.append(0, lasts[:-1] + 1)
    lengths = times[lasts] - times[firsts]
    whole = np.flatnonzero((lengths >= _MIN_DURATION) & (lasts > firsts))
    if 2 * (lasts - firsts + 1)[whole].sum() < len(times) or len(whole) > len(times) / 3:
        return "; check the columns and their units"
    shown = np.sort(whole[np.argsort(-lengths[whole], kind="stable")[:_TRIPS_SHOWN]])
    ranges = ", ".join(f"{rows[firsts[i]]}-{rows[lasts[i]]} ({lengths[i]:g} s)" for i in shown)
    total = f", of {len(whole)}" if len(whole) > len(shown) else ""
    return f"; take one trip with --rows {ranges}{total}"


def row_range(text: str) -> range:
    """The rows in `FIRST-LAST`, of which either may be left out."""
    match = re.fullmatch(r"\s*(\d{0,9})\s*(?:-|:|\.\.|,|\u2013|to)\s*(\d{0,9})\s*", text or "-")
    chosen = range(int(match[1] or 0), int(match[2] or 10**9) + 1) if match else range(0)
    if not chosen:
        raise InputError(f"--rows takes FIRST-LAST, such as 2-600, and not {text!r:.40}")
    return chosen


def true_runs(mask: Mask) -> list[list[int]]:
    """The start and the end of each run of true values. The end is one past the last."""
    return np.flatnonzero(np.diff(np.pad(mask, 1))).reshape(-1, 2).tolist()
