"""Compares drivers over the same routes, at equal distance and time, with confidence intervals."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import stdtrit

from eacc_core.arrays import Array
from eacc_core.report.savings import corrected_figures, saving
from eacc_core.report.summary import Figures
from eacc_core.sim.trip import Trip

#: The level of each confidence interval.
CONFIDENCE = 0.95
#: A trip is stretched by this share of its time, to find how its energy depends on that.
_TRIAL_STRETCH = 0.01


def compare(trips: Mapping[str, Mapping[str, Trip]], groups: Mapping[str, str]) -> Figures:
    """Return each driver's totals, a row for each trip, and our saving against each peer.

    `trips` are by driver, ours first, and by vehicle. `groups` gives the vehicles to compare, each
    with its group. Groups are taken to be independent of each other.
    """
    ours = next(iter(trips.values()))
    times = np.array([sum(own[name].duration for name in groups) for own in trips.values()])
    # One route's time is mostly luck at its signals, so only the total is made equal.
    stretches = times.mean() / times
    indices = {group: index for index, group in enumerate(dict.fromkeys(groups.values()))}
    sums = np.zeros((len(indices), 3, len(trips)))
    runs = []
    totals = []
    for column, (driver, own) in enumerate(trips.items()):
        rows = []
        for name, group in groups.items():
            trip = own[name]
            distance = ours[name].distance
            duration = stretches[column] * trip.duration
            row = corrected_figures(trip, distance, duration)
            energy = row["energy_wh"]
            slope = (
                trip.corrected_wh(distance, (1 + _TRIAL_STRETCH) * duration) - energy
            ) / _TRIAL_STRETCH
            sums[indices[group], :, column] += trip.duration, energy, slope
            rows.append(row)
            runs.append({"driver": driver, "vehicle": name, **row})
        totals.append({"driver": driver, **{key: sum(row[key] for row in rows) for key in rows[0]}})
    margins = _margins(sums, stretches)
    savings = [
        _with_intervals(saving(totals[:1], [theirs]), margins[:, peer].tolist())
        for peer, theirs in enumerate(totals[1:])
    ]
    return {"totals": totals, "runs": runs, "savings": savings}


def _margins(sums: Array, stretches: Array) -> Array:
    """Half the intervals of our time and of our energy, in percent of each peer's.

    It is the jackknife with Student's t. `sums` holds, for each group, every driver's time, energy,
    and slope of energy against stretch. The times are made equal again with each group left out,
    so the doubt about time is part of the energy's interval.
    """
    count = len(sums)
    if count < 2:
        return np.full((2, len(stretches) - 1), math.nan)
    times, energies, slopes = np.moveaxis(sums.sum(axis=0) - sums, 1, 0)
    energies = energies + slopes * (times.mean(axis=1, keepdims=True) / times / stretches - 1)
    ratios = np.array([values[:, :1] / values[:, 1:] for values in (times, energies)])
    error = math.sqrt(count - 1) * ratios.std(axis=1)
    return np.asarray(100 * stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error)


def _with_intervals(saved: Figures, margins: Sequence[float]) -> Figures:
    longer = saved["longer_trip_percent"]
    percent = saved["saving_percent"]
    return {
        **saved,
        "longer_trip_interval": [longer - margins[0], longer + margins[0]],
        "saving_interval": [percent - margins[1], percent + margins[1]],
    }
