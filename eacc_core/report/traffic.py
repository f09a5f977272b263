"""The figures of `eacc traffic`, at equal distance and trip time."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Sequence

from eacc_core.experiments.sumo.traffic import Outcome
from eacc_core.report.savings import corrected_figures, saving, saving_text
from eacc_core.report.summary import Figures, as_text, shown
from eacc_core.sim.trip import mismatch_reason

#: The heading and the decimals of each figure.
_COLUMNS = {
    "seed": ("Seed", 0),
    "collisions": ("Collisions", 0),
    "distance": ("Distance (m)", 0),
    "trip_time": ("Trip (s)", 0),
    "energy_wh": ("Energy (Wh)", 0),
    "correction_wh": ("Correction (Wh)", 0),
    "median_time_gap": ("Time gap (s)", 1),
    "least_gap": ("Least gap (m)", 1),
    "leaders": ("Leaders", 0),
    "emergency_steps": ("Emergency steps", 0),
    "taps": ("Taps", 0),
}
_METHOD = (
    "Each trip is cut to the distance that all its drivers covered. Its energy is for their mean\n"
    "trip time, less the kinetic energy gained. Taps are the driver's presses of `resume`."
)


def _rows(outcomes: Sequence[Outcome]) -> list[Figures]:
    distance = min(outcome.trip.distance for outcome in outcomes)
    trips = [outcome.trip.until(distance) for outcome in outcomes]
    duration = statistics.fmean(trip.duration for trip in trips)
    rows = []
    for outcome, trip in zip(outcomes, trips, strict=True):
        own = corrected_figures(trip, distance, duration)
        figures = {key: own[key] if key in own else getattr(outcome, key) for key in _COLUMNS}
        rows.append({"driver": outcome.driver, **figures})
    return rows


def figures(outcomes: Sequence[Outcome]) -> Figures:
    """Return a row for each run, and our saving against each peer.

    `outcomes` come seed by seed, with ours first.
    """
    trips = [_rows(list(group)) for _, group in itertools.groupby(outcomes, lambda one: one.seed)]
    ours, *peers = zip(*trips, strict=True)
    return {
        "runs": [row for rows in trips for row in rows],
        "savings": [saving(ours, theirs) for theirs in peers],
    }


def as_lines(figures: Figures) -> str:
    """Return the text for the terminal."""
    body = [
        [row["driver"], *(shown(row[key], digits) for key, (_, digits) in _COLUMNS.items())]
        for row in figures["runs"]
    ]
    lines = [as_text([["Driver", *(title for title, _ in _COLUMNS.values())], *body]), _METHOD]
    return "\n".join([*lines, *map(saving_line, figures["savings"])])


def saving_line(saved: Figures) -> str:
    percent = saved["saving_percent"]
    longer = saved["longer_trip_percent"]
    text = saving_text(
        saved,
        amount=f"{percent:.1f}%, after correcting for {longer:+.1f}% of trip time",
        if_times_differ=mismatch_reason(-longer / 100),
        if_no_energy="the trip is too short",
    )
    return f"Against {saved['against']}: {text}."
