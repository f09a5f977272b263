"""Turns speeds by distance into speeds in time."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.columns import Columns, Resampler
from eacc_core.io.tables.headings import Heading
from eacc_core.io.tables.samples import usable_samples

#: Speeds that would take more acceleration than this, in m/s², are targets.
_HARDEST = 5.0
#: A target is met at this acceleration, in m/s².
_TARGET_ACCELERATION = 1.0
#: VECTO's speeds are targets. That matters once two that differ are this many metres apart.
_LONGEST_RAMP = 100.0
#: Targets are followed in steps of this many metres.
_STEP = 2.0
#: A long road gets longer steps, so that there are no more than this many.
_MOST_STEPS = 10**6


def read(
    columns: Columns, distance: Heading, speeds: Array, wait: Heading | None, notes: list[str]
) -> tuple[Array, Array, Resampler]:
    """The times, the speeds, and a function that gives any column's values at those times."""
    if not distance.length_scale:
        raise InputError(
            f"it is by distance, and {distance} states no unit; head it `distance (m)`"
        )
    metres = distance.length_scale * columns.numbers(distance)
    kept = np.flatnonzero(~np.isnan(metres + speeds))
    if len(kept) < 2 or not np.ptp(metres[kept]):
        raise InputError("it needs at least two rows with a distance and a speed")
    faults = np.append(False, np.diff(metres[kept]) < 0) | (speeds[kept] < 0)
    if faults.any():
        row = columns.rows[kept[faults.argmax()]]
        raise InputError(f"row {row}: it is by distance, and that runs backwards; use --rows")
    waits = np.nan_to_num(columns.numbers(wait)[kept]).clip(0) if wait else np.zeros(len(kept))
    positions, speeds = metres[kept], speeds[kept]
    notes.append("it is by distance")
    far_apart = (np.diff(positions)[np.diff(speeds) != 0] > _LONGEST_RAMP).any()
    is_vecto = distance.text.startswith("<s>")
    if (far_apart and is_vecto) or not _can_be_driven(positions, np.where(waits > 0, 0.0, speeds)):
        positions, speeds, waits = _followed(positions, speeds, waits)
        notes[-1] += f", and its speeds are targets, met at {_TARGET_ACCELERATION:g} m/s²"
    times, speeds, positions = _in_time(positions, speeds, waits)
    rows = np.take(columns.rows, kept[metres[kept].searchsorted(positions).clip(0, len(kept) - 1)])
    usable_samples(times, speeds, rows.tolist(), holes=False)

    def resample(column: Array) -> Array | None:
        known = kept[~np.isnan(column[kept])]
        return np.interp(positions, metres[known], column[known]) if len(known) else None

    return times, speeds, resample


def _can_be_driven(positions: Array, speeds: Array) -> bool:
    """No car covers a distance at rest, or changes speed on the spot."""
    steps = np.diff(positions)
    possible = np.abs(np.diff(speeds**2)) <= 2 * _HARDEST * steps + 1
    return bool((possible & ((speeds[1:] + speeds[:-1] > 0) | (steps == 0))).all())


def _in_time(positions: Array, speeds: Array, waits: Array) -> tuple[Array, Array, Array]:
    """The times, speeds and positions of a car that stands at each position for its wait."""
    speeds = np.where(waits > 0, 0.0, speeds)
    steps = np.diff(positions)
    means = (speeds[1:] + speeds[:-1]) / 2
    stuck = (means == 0) & (steps > 0)
    if stuck.any():
        raise InputError(f"it covers distance at no speed, from {positions[stuck.argmax()]:g} m")
    arrivals = np.append(0.0, np.cumsum(steps / np.where(means > 0, means, 1) + waits[:-1]))
    times = np.column_stack([arrivals, arrivals + waits]).ravel()
    new = np.append(True, np.diff(times) > 1e-9)
    return times[new], np.repeat(speeds, 2)[new], np.repeat(positions, 2)[new]


def _followed(positions: Array, targets: Array, waits: Array) -> tuple[Array, Array, Array]:
    """The positions, speeds and waits of a car that follows the targets, on a finer grid.

    Each target holds until the next. A target of zero is a stop at that one position.
    """
    count = min(int((positions[-1] - positions[0]) / _STEP) + 2, _MOST_STEPS)
    middles = (positions[1:] + positions[:-1]) / 2
    fine = np.unique(
        np.concatenate([positions, middles, np.linspace(positions[0], positions[-1], count)])
    )
    moving = np.flatnonzero(targets > 0)
    if not len(moving):
        raise InputError("it covers distance at no speed")
    rows = positions.searchsorted(fine, side="right") - 1
    squares = targets[moving[np.minimum(moving.searchsorted(rows), len(moving) - 1)]] ** 2
    squares[fine.searchsorted(positions[(targets <= 0) | (waits > 0)])] = 0.0
    ramp = 2 * _TARGET_ACCELERATION * (fine - fine[0])
    rising = np.minimum.accumulate(squares - ramp) + ramp
    falling = np.minimum.accumulate((squares + ramp)[::-1])[::-1] - ramp
    speeds = np.sqrt(np.maximum(np.minimum(rising, falling), 0.0))
    return fine, speeds, np.bincount(fine.searchsorted(positions), waits, len(fine)).astype(float)
