"""Turns speeds by distance into speeds in time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import Heading
from eacc_core.io.tables.samples import usable_samples

#: Speeds that would take more than the first of these, in m/s², are targets, met at the second.
_HARDEST, _TARGET_ACCELERATION = 5.0, 1.0
#: VECTO's speeds are targets. That matters once two that differ are this many metres apart.
_LONGEST_RAMP = 100.0
#: Targets are followed in steps of this many metres, and of no more than this many in all.
_STEP, _MOST_STEPS = 2.0, 10**6


def read(
    columns: Columns, place: Heading, speeds: Array, wait: Heading | None, notes: list[str]
) -> tuple[Array, Array, Callable[[Array], Array | None]]:
    """The times, the speeds, and a function that gives any column's values at those times."""
    if not place.length_scale:
        raise InputError(f"it is by distance, and {place} states no unit; head it `distance (m)`")
    metres = place.length_scale * columns.numbers(place)
    kept = np.flatnonzero(~np.isnan(metres + speeds))
    if len(kept) < 2 or not np.ptp(metres[kept]):
        raise InputError("it needs at least two rows with a distance and a speed")
    if (faults := np.append(False, np.diff(metres[kept]) < 0) | (speeds[kept] < 0)).any():
        row = columns.rows[kept[faults.argmax()]]
        raise InputError(f"row {row}: it is by distance, and that runs backwards; use --rows")
    waits = np.nan_to_num(columns.numbers(wait)[kept]).clip(0) if wait else np.zeros(len(kept))
    places, speeds = metres[kept], speeds[kept]
    notes.append("it is by distance")
    far_apart = (np.diff(places)[np.diff(speeds) != 0] > _LONGEST_RAMP).any()
    if (far_apart and place.text.startswith("<s>")) or not _can_be_driven(
        places, np.where(waits > 0, 0.0, speeds)
    ):
        places, speeds, waits = _followed(places, speeds, waits)
        notes[-1] += f", and its speeds are targets, met at {_TARGET_ACCELERATION:g} m/s²"
    times, speeds, places = _in_time(places, speeds, waits)
    rows = np.take(columns.rows, kept[metres[kept].searchsorted(places).clip(0, len(kept) - 1)])
    usable_samples(times, speeds, rows.tolist(), holes=False)

    def at(column: Array) -> Array | None:
        known = kept[~np.isnan(column[kept])]
        return np.interp(places, metres[known], column[known]) if len(known) else None

    return times, speeds, at


def _can_be_driven(places: Array, speeds: Array) -> bool:
    """No car covers a distance at rest, or changes speed on the spot."""
    steps = np.diff(places)
    possible = np.abs(np.diff(speeds**2)) <= 2 * _HARDEST * steps + 1
    return bool((possible & ((speeds[1:] + speeds[:-1] > 0) | (steps == 0))).all())


def _in_time(places: Array, speeds: Array, waits: Array) -> tuple[Array, Array, Array]:
    """`places` do not fall. The car stands at each for its entry in `waits`."""
    speeds = np.where(waits > 0, 0.0, speeds)
    steps, means = np.diff(places), (speeds[1:] + speeds[:-1]) / 2
    if (stuck := (means == 0) & (steps > 0)).any():
        raise InputError(f"it covers distance at no speed, from {places[stuck.argmax()]:g} m")
    arrivals = np.append(0.0, np.cumsum(steps / np.where(means > 0, means, 1) + waits[:-1]))
    times = np.column_stack([arrivals, arrivals + waits]).ravel()
    new = np.append(True, np.diff(times) > 1e-9)
    return times[new], np.repeat(speeds, 2)[new], np.repeat(places, 2)[new]


def _followed(places: Array, targets: Array, waits: Array) -> tuple[Array, Array, Array]:
    """Each target holds until the next. A target of zero is a stop at that one place."""
    count = min(int((places[-1] - places[0]) / _STEP) + 2, _MOST_STEPS)
    middles = (places[1:] + places[:-1]) / 2
    fine = np.unique(np.concatenate([places, middles, np.linspace(places[0], places[-1], count)]))
    moving = np.flatnonzero(targets > 0)
    if not len(moving):
        raise InputError("it covers distance at no speed")
    rows = places.searchsorted(fine, side="right") - 1
    squares = targets[moving[np.minimum(moving.searchsorted(rows), len(moving) - 1)]] ** 2
    squares[fine.searchsorted(places[(targets <= 0) | (waits > 0)])] = 0.0
    ramp = 2 * _TARGET_ACCELERATION * (fine - fine[0])
    rising = np.minimum.accumulate(squares - ramp) + ramp
    falling = np.minimum.accumulate((squares + ramp)[::-1])[::-1] - ramp
    speeds = np.sqrt(np.maximum(np.minimum(rising, falling), 0.0))
    return fine, speeds, np.bincount(fine.searchsorted(places), waits, len(fine)).astype(float)
