"""The figures of `eacc traffic` on a user's scenario."""

from __future__ import annotations

from collections.abc import Mapping

from eacc_core.errors import InputError
from eacc_core.experiments.city import Journey
from eacc_core.report import traffic
from eacc_core.report.summary import Figures, as_text, shown

_COUNTS = ("collisions", "red_runs", "emergency_steps", "taps", "yielding_time")
_COLUMNS = {
    "distance": "Distance (m)",
    "trip_time": "Trip (s)",
    "energy_wh": "Energy (Wh)",
    "correction_wh": "Correction (Wh)",
    "collisions": "Collisions",
    "red_runs": "Red runs",
    "emergency_steps": "Emergency steps",
    "taps": "Taps",
    "yielding_time": "Gave way (s)",
}
_METHOD = (
    "Energy is for the same routes in the drivers' mean total time, less kinetic energy gained.\n"
    "SUMO's driver gives way and changes lanes for our car. Taps are to move off after a vehicle\n"
    "vanished close ahead."
)


def figures(drivers: Mapping[str, Mapping[str, Journey]]) -> Figures:
    """Ours come first. Trips count for the routes that all finished, and faults for every route."""
    trips = {
        driver: {name: one.trip for name, one in journeys.items() if one.trip}
        for driver, journeys in drivers.items()
    }
    ours = next(iter(trips.values()))
    names = [name for name in ours if all(name in finished for finished in trips.values())]
    if not names:
        raise InputError("no route was finished by every driver; give it a longer --duration")
    times = {driver: sum(own[name].duration for name in names) for driver, own in trips.items()}
    runs, totals = [], []
    for driver, journeys in drivers.items():
        # One route's time is mostly luck at its signals, so only the total is made equal.
        stretch, rows = sum(times.values()) / len(times) / times[driver], []
        for name in names:
            trip = trips[driver][name]
            energy = trip.corrected_wh(ours[name].distance, stretch * trip.duration)
            rows.append(
                {
                    "distance": ours[name].distance,
                    "trip_time": trip.duration,
                    "energy_wh": energy,
                    "correction_wh": energy - trip.energy_wh,
                }
            )
        counts = {key: sum(getattr(one, key) for one in journeys.values()) for key in _COUNTS}
        totals.append(
            {"driver": driver, **{key: sum(row[key] for row in rows) for key in rows[0]}, **counts}
        )
        runs += [
            {"driver": driver, "vehicle": name, **row}
            for name, row in zip(names, rows, strict=True)
        ]
    return {
        "routes": len(names),
        "unfinished": sorted(set(next(iter(drivers.values()))) - set(names)),
        "totals": totals,
        "runs": runs,
        "savings": [traffic.saving(totals[:1], [theirs]) for theirs in totals[1:]],
    }


def as_lines(figures: Figures) -> str:
    body = [[row["driver"], *(shown(row[key], 0) for key in _COLUMNS)] for row in figures["totals"]]
    lines = [
        f"{figures['routes']} routes",
        as_text([["Driver", *_COLUMNS.values()], *body]),
        _METHOD,
    ]
    if figures["unfinished"]:
        lines.append(f"Not finished by every driver: {', '.join(figures['unfinished'])}")
    return "\n".join([*lines, *map(traffic.saving_line, figures["savings"])])
