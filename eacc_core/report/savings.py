"""The saving of one driver against another in SUMO, as figures and in words."""

from __future__ import annotations

import math
from collections.abc import Sequence

from eacc_core.report.summary import Figures
from eacc_core.sim.trip import GREATEST_MISMATCH, Trip


def corrected_figures(trip: Trip, distance: float, duration: float) -> Figures:
    """Return a trip's own time, and its energy if it covered `distance` m in `duration` s."""
    energy = trip.corrected_wh(distance, duration)
    return {
        "distance": distance,
        "trip_time": trip.duration,
        "energy_wh": energy,
        "correction_wh": energy - trip.energy_wh,
    }


def saving(ours: Sequence[Figures], theirs: Sequence[Figures]) -> Figures:
    """Compare the totals of two drivers' rows. The saving is NaN if their times differ too much."""

    def ratio(key: str) -> float:
        total = sum(row[key] for row in theirs)
        return sum(row[key] for row in ours) / total if total > 0 else math.nan

    longer = ratio("trip_time") - 1
    comparable = abs(longer) <= GREATEST_MISMATCH
    return {
        "against": theirs[0]["driver"],
        "saving_percent": 100 * (1 - ratio("energy_wh")) if comparable else math.nan,
        "longer_trip_percent": 100 * longer,
    }


def saving_text(saved: Figures, *, amount: str, if_times_differ: str, if_no_energy: str) -> str:
    """Say that `amount` was saved, or give the reason that fits why `saved` has no saving."""
    if math.isfinite(saved["saving_percent"]):
        return f"saved {amount}"
    times_differ = abs(saved["longer_trip_percent"]) > 100 * GREATEST_MISMATCH
    return f"no saving is given, since {if_times_differ if times_differ else if_no_energy}"
