"""Checks that samples of time and speed can be a real drive."""

from __future__ import annotations

import re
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
#: A glitch leaves and comes back at more than this, in m/s². They are lone while they are no more
#: than this share of the samples, or one in this many.
_GLITCH_ACCELERATION, _GLITCH_SHARE, _FEWEST = 6.0, 0.02, 8
_TRIPS_SHOWN = 6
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

    Raises on what cannot be mended.
    """
    kept = np.flatnonzero(~np.isnan(times) & ~np.isnan(speeds))
    if len(kept):
        kept = kept[np.append(True, (np.diff(times[kept]) != 0) | (np.diff(speeds[kept]) != 0))]
    if len(kept) < 2:
        raise InputError(f"it needs at least two {item}s with a time and a speed")
    if notes is not None:
        if len(kept) < len(speeds):
            notes.append(f"bridged {len(speeds) - len(kept)} blank or repeated {item}s")
        if len(glitches := _glitches(times[kept], speeds[kept])):
            count, first = len(glitches), kept[glitches[0]]
            notes.append(
                f"bridged {count} lone glitch{'es' * (count > 1)} of the speed, "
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
    lone = len(speeds) >= _FEWEST and len(found) <= max(1, _GLITCH_SHARE * len(speeds))
    return found if lone else found[:0]


def _check(times: Array, speeds: Array, rows: Indices, item: str, holes: bool) -> None:
    steps = np.diff(times)
    if (still := steps == 0).any():
        raise InputError(f"{item} {rows[still.argmax() + 1]}: {_standing_still(steps, speeds)}")
    # Loggers pause while the car stands, and nothing is lost by that.
    long = (steps > max(_HOLE_TIME, _HOLE_STEPS * float(np.median(steps)))) & holes
    long &= np.maximum(speeds[1:], speeds[:-1]) > 0
    jumps = np.abs(np.diff(speeds)) > _JUMP_NOISE + _JUMP_ACCELERATION * steps
    wild = (speeds < -_REVERSING_NOISE) | (speeds > MAX_SPEED)

    def broken(place: int, cause: str) -> InputError:
        trips = _trips(times, rows, (steps < 0) | long | jumps | wild[1:] | wild[:-1])
        return InputError(f"{item} {rows[place]}: {cause}{trips}")

    if (steps < 0).any():
        place = int((steps < 0).argmax())
        raise broken(place + 1, f"time runs backwards, by {-steps[place]:g} s")
    if steps.sum() < _SHORTEST:
        raise InputError(f"it lasts only {steps.sum():g} s; put the unit of time in its heading")
    if long.any():
        raise broken(int(long.argmax()) + 1, f"a hole of {steps[long][0]:g} s ends here")
    if steps.sum() > MAX_DURATION:
        raise InputError(
            f"it lasts {steps.sum():,.0f} s, over the limit of {MAX_DURATION:,.0f} s; "
            "if its time is not in seconds, put the unit in its heading"
        )
    if wild.any():
        cause = f"{speeds[wild][0]:.4g} m/s is outside 0 to {MAX_SPEED:g} m/s"
        if speeds[wild][0] > 0 and not jumps.any():
            raise InputError(f"{item} {rows[wild.argmax()]}: {cause}; check the unit")
        raise broken(int(wild.argmax()), cause)
    if jumps.any():
        place = int(jumps.argmax())
        change = f"from {speeds[place]:.4g} to {speeds[place + 1]:.4g} m/s in {steps[place]:.3g} s"
        raise broken(place + 1, f"impossible jump {change}")


def _standing_still(steps: Array, speeds: Array) -> str:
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


def _trips(times: Array, rows: Indices, breaks: npt.NDArray[np.bool_]) -> str:
    """The longest stretches between the breaks, as advice."""
    lasts = np.append(np.flatnonzero(breaks), len(times) - 1)
    firsts = np.append(0, lasts[:-1] + 1)
    lengths = times[lasts] - times[firsts]
    whole = np.flatnonzero((lengths >= _SHORTEST) & (lasts > firsts))
    if 2 * (lasts - firsts + 1)[whole].sum() < len(times) or len(whole) > len(times) / 3:
        return "; check the columns and their units"
    shown = np.sort(whole[np.argsort(-lengths[whole], kind="stable")[:_TRIPS_SHOWN]])
    ranges = ", ".join(f"{rows[firsts[i]]}-{rows[lasts[i]]} ({lengths[i]:g} s)" for i in shown)
    return f"; take one trip with --rows {ranges}" + f", of {len(whole)}" * (
        len(whole) > len(shown)
    )


def row_range(text: str) -> range:
    """From `FIRST-LAST`, of which either may be left out."""
    match = re.fullmatch(r"\s*(\d{0,9})\s*(?:-|:|\.\.|,|\u2013|to)\s*(\d{0,9})\s*", text or "-")
    if not match or not (chosen := range(int(match[1] or 0), int(match[2] or 10**9) + 1)):
        raise InputError(f"--rows takes FIRST-LAST, such as 2-600, and not {text!r:.40}")
    return chosen
