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

#: Crossing times are tried this far apart, for this long after the earliest, in s.
_SPACING, _SPAN = 2.0, 90.0
_OFFSETS = np.arange(0, _SPAN, _SPACING)
#: This share of a gain in kinetic energy is lost, on the way in and out again.
_SPEEDING_LOSS = 0.25


class Stretch(NamedTuple):
    """The road up to a signal: its length, its shortest time, and that signal's greens."""

    length: float
    shortest: float
    greens: Sequence[Green]


def _crossings(earliest: float, greens: Sequence[Green]) -> Array:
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
    """`time_price` is in W/kg. Below `glide_speed` the car drives at that, and then waits."""
    times, costs, speeds = np.zeros(1), np.zeros(1), np.full(1, speed)
    stages = []
    for length, shortest, greens in stretches:
        crossings = _crossings(float(times[np.isfinite(costs)].min()) + shortest, greens)
        taken = crossings[:, None] - times
        pace = length / np.maximum(taken, shortest)
        moving = np.maximum(pace, min(glide_speed, length / shortest))
        gained = np.maximum(moving * moving - speeds * speeds, 0.0) / 2
        total = costs + length * fit.per_metre[fit.at(moving)] + _SPEEDING_LOSS * gained
        total[taken < shortest - 1e-6] = math.inf
        best, rows = total.argmin(axis=1), np.arange(len(crossings))
        waits = moving[rows, best] > pace[rows, best]
        times, costs, speeds = crossings, total[rows, best], np.where(waits, 0.0, pace[rows, best])
        stages.append((crossings, best))
    # Speed at the last signal need not be gained again.
    place = int((costs + time_price * times - _SPEEDING_LOSS * speeds * speeds / 2).argmin())
    chosen = []
    for (crossings, best), stretch in zip(reversed(stages), reversed(stretches), strict=True):
        chosen.append(next(one for one in stretch.greens if one.closes >= crossings[place]))
        place = best[place]
    return chosen[::-1]


def pace_at(time: float, distances: Sequence[float], greens: Sequence[Green], free: float) -> float:
    """The speed at `time` of the evenest drive through these greens, if below the `free` one."""
    start = place = 0.0
    first = 0
    while True:
        slowest, fastest, low, high = 0.0, free, -1, -1
        for index in range(first, len(greens)):
            ahead, (opens, closes) = distances[index] - place, greens[index]
            least = min(ahead / max(closes - start, 1e-3), free)
            most = ahead / max(opens - start, 1e-3)
            if least > fastest or most < slowest:
                high = high if least > fastest else -1
                break
            slowest, low = max((slowest, low), (least, index))
            fastest, high = (most, index) if most < fastest else (fastest, high)
        else:
            low = -1
        corner, pace = (high, fastest) if high >= 0 else (low, slowest)
        if corner < 0 or pace <= 0:
            return free
        start += (distances[corner] - place) / pace
        if start >= time:
            return pace
        place, first = distances[corner], corner + 1
