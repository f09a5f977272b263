"""Chooses the green to aim for at each signal, by dynamic programming over the crossing times.

Between two signals the car is taken to hold one speed. A stretch costs its energy, the losses of
speeding up for it, and its time at a price.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.planning.eco.energy_fit import EnergyFit
from eacc_core.planning.greens import Green

#: Crossing times are tried this far apart, in s.
_SPACING = 2.0
#: They are tried for this long after the earliest, in s.
_SPAN = 90.0
#: Those times, counted from the earliest, in s.
_OFFSETS = np.arange(0, _SPAN, _SPACING)
#: This share of a gain in kinetic energy is lost, on the way in and out again.
_SPEEDING_LOSS = 0.25


class Stretch(NamedTuple):
    """The road up to a signal: its length in m, its shortest time in s, and the signal's greens."""

    length: float
    shortest: float
    greens: Sequence[Green]


def _crossings(earliest: float, greens: Sequence[Green]) -> Array:
    """The times to try at a signal: a grid from `earliest` on, and the greens' edges."""
    first = next(max(green.opens, earliest) for green in greens if green.closes >= earliest)
    times = np.concatenate([first + _OFFSETS, np.ravel(greens)])
    times = times[(times >= first) & (times < first + _SPAN)]
    opens, closes = np.array(greens).T
    return np.asarray(times[times <= closes[opens.searchsorted(times, side="right") - 1]])


def choose_greens(
    stretches: Sequence[Stretch],
    speed: float,
    fit: EnergyFit,
    time_price: float,
    glide_speed: float,
) -> list[Green]:
    """The green for each stretch, on the cheapest drive that starts at `speed`.

    `time_price` is in W/kg. Where a stretch needs less than `glide_speed`, the car drives at that
    speed and then waits.
    """
    # For each time of crossing the last signal: the least cost so far, and the speed there.
    times = np.zeros(1)
    costs = np.zeros(1)
    speeds = np.full(1, speed)
    stages = []
    for length, shortest, greens in stretches:
        crossings = _crossings(float(times[np.isfinite(costs)].min()) + shortest, greens)
        # A row for each crossing of this signal, and a column for each of the one before.
        taken = crossings[:, None] - times
        pace = length / np.maximum(taken, shortest)
        moving = np.maximum(pace, min(glide_speed, length / shortest))
        gained = np.maximum(moving * moving - speeds * speeds, 0.0) / 2
        total = costs + length * fit.per_metre[fit.at(moving)] + _SPEEDING_LOSS * gained
        total[taken < shortest - 1e-6] = math.inf
        best = total.argmin(axis=1)
        rows = np.arange(len(crossings))
        waits = moving[rows, best] > pace[rows, best]
        times = crossings
        costs = total[rows, best]
        speeds = np.where(waits, 0.0, pace[rows, best])
        stages.append((crossings, best))
    # Speed at the last signal need not be gained again.
    index = int((costs + time_price * times - _SPEEDING_LOSS * speeds * speeds / 2).argmin())
    chosen = []
    for (crossings, best), stretch in zip(reversed(stages), reversed(stretches), strict=True):
        chosen.append(next(one for one in stretch.greens if one.closes >= crossings[index]))
        index = best[index]
    return chosen[::-1]


def pace_at(time: float, distances: Sequence[float], greens: Sequence[Green], free: float) -> float:
    """The speed at `time` of the steadiest drive through these greens, in m/s, up to `free`.

    In the plane of time and distance that drive is a taut string. Its corners are at the edges of
    greens, and between them its speed is constant.
    """
    start = position = 0.0
    first = 0
    while True:
        corner, pace = _next_corner(distances, greens, first, start, position, free)
        if corner is None or pace <= 0:
            return free
        start += (distances[corner] - position) / pace
        if start >= time:
            return pace
        position = distances[corner]
        first = corner + 1


def _next_corner(
    distances: Sequence[float],
    greens: Sequence[Green],
    first: int,
    start: float,
    position: float,
    free: float,
) -> tuple[int | None, float]:
    """The index of the signal at which the speed next changes, if any, and the speed until then.

    The car is at `position` at the time `start`, before the signal `first`. The range of constant
    speeds narrows with each signal, until one of them needs a speed outside it.
    """
    slowest, slowest_at = 0.0, None
    fastest, fastest_at = free, None
    for index in range(first, len(greens)):
        ahead = distances[index] - position
        opens, closes = greens[index]
        least = min(ahead / max(closes - start, 1e-3), free)
        most = ahead / max(opens - start, 1e-3)
        if least > fastest:
            break
        if most < slowest:
            return slowest_at, slowest
        if least >= slowest:
            slowest, slowest_at = least, index
        if most < fastest:
            fastest, fastest_at = most, index
    return fastest_at, fastest
