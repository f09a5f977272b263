"""The figures of `eacc traffic` on a user's scenario."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from eacc_core.config import Config
from eacc_core.errors import InputError
from eacc_core.experiments.sumo.city import Journey, Run, greatest_acceleration, greatest_braking
from eacc_core.experiments.sumo.vehicle_choice import FOLLOWERS
from eacc_core.report import paired
from eacc_core.report.savings import saving_text
from eacc_core.report.summary import Figures, as_text, shown
from eacc_core.sim.trip import GREATEST_MISMATCH, Trip

#: The fields of a `Journey` that are summed over the routes.
_COUNTS = ("collisions", "red_runs", "emergency_steps", "taps", "restarts", "yielding_time")
_COLUMNS = {
    "distance": "Distance (m)",
    "trip_time": "Trip (s)",
    "energy_wh": "Energy (Wh)",
    "correction_wh": "Correction (Wh)",
    "collisions": "Collisions",
    "red_runs": "Red runs",
    "emergency_steps": "Emergency steps",
    "taps": "Taps",
    "restarts": "Restarts",
    "yielding_time": "Gave way (s)",
}
_METHOD = (
    "Energy is for the same routes in the drivers' mean total time, less kinetic energy gained.\n"
    "SUMO's driver, with and without GLOSA, has our comfort limits: {acceleration:.1f} m/s² up, "
    "and\n{braking_at_set_speed:.1f} to {braking_at_rest:.1f} m/s² down, by speed. It has no limit "
    "on jerk. It gives way and changes lanes\nfor our car. Taps are its presses of `resume`, and "
    "restarts are of the controller."
)


def figures(config: Config, drivers: Mapping[str, Run]) -> Figures:
    """Return the totals and the savings. Our driver comes first in `drivers`.

    Trips count for the routes that every driver finished, and faults for every route.
    """
    trips, names = _finished({driver: run.chosen for driver, run in drivers.items()})
    if not names:
        raise InputError("no route was finished by every driver; give it a longer --duration")
    compared = paired.compare(trips, {name: name for name in names})
    for total, run in zip(compared["totals"], drivers.values(), strict=True):
        total |= {key: sum(getattr(one, key) for one in run.chosen.values()) for key in _COUNTS}
    return {
        "routes": len(names),
        "unfinished": sorted({name for run in drivers.values() for name in run.chosen} - {*names}),
        **compared,
        "confidence": paired.CONFIDENCE,
        "peer_limits": {
            "acceleration": greatest_acceleration(config),
            "braking_at_set_speed": greatest_braking(config, config.set_speed),
            "braking_at_rest": greatest_braking(config, 0.0),
        },
        "behind": _behind(drivers),
    }


def _finished(
    drivers: Mapping[str, Mapping[str, Journey]],
) -> tuple[dict[str, dict[str, Trip]], list[str]]:
    """The trips, and the vehicles that have one with every driver."""
    trips = {
        driver: {name: one.trip for name, one in journeys.items() if one.trip}
        for driver, journeys in drivers.items()
    }
    ours = next(iter(trips.values()))
    return trips, [name for name in ours if all(name in own for own in trips.values())]


def _behind(drivers: Mapping[str, Run]) -> Figures:
    """Compare the cars behind. Those behind one vehicle are correlated, so they form one group."""
    trips, names = _finished({driver: run.behind for driver, run in drivers.items()})
    leaders = {name: leader for run in drivers.values() for name, leader in run.leaders.items()}
    counts = {"vehicles": len(names), "unfinished": sorted(set(leaders) - set(names))}
    if not names:
        return {**counts, "totals": [], "runs": [], "savings": []}
    return {**counts, **paired.compare(trips, {name: leaders[name] for name in names})}


def as_lines(figures: Figures) -> str:
    """Return the text for the terminal."""
    body = [[row["driver"], *(shown(row[key], 0) for key in _COLUMNS)] for row in figures["totals"]]
    lines = [
        f"{figures['routes']} route{'s' if figures['routes'] > 1 else ''}",
        as_text([["Driver", *_COLUMNS.values()], *body]),
        _METHOD.format(**figures["peer_limits"]),
    ]
    if figures["unfinished"]:
        lines.append(f"Not finished by every driver: {', '.join(figures['unfinished'])}")
    if figures["routes"] > 1:
        lines.append(f"In brackets: the {paired.CONFIDENCE:.0%} interval, paired over routes.")
    else:
        lines.append("One route gives no confidence interval.")
    lines += map(_comparison, figures["savings"])
    return "\n".join([*lines, *_lines_behind(figures["behind"])])


def _lines_behind(behind: Figures) -> list[str]:
    if not behind["vehicles"]:
        return ["No car set off close behind ours and finished with every driver."]
    lines = [f"Cars behind ours (up to {FOLLOWERS} each, {behind['vehicles']} in all):"]
    lines += [f"  {_comparison(one, 'Against being behind')}" for one in behind["savings"]]
    if behind["unfinished"]:
        lines.append(f"  {len(behind['unfinished'])} more did not finish with every driver.")
    return lines


def _comparison(saved: Figures, opening: str = "Against") -> str:
    longer = saved["longer_trip_percent"]
    saving = saved["saving_percent"]
    time = f"trip time {_estimate(longer, saved['longer_trip_interval'], '+')}"
    energy = saving_text(
        saved,
        amount=f"{_estimate(saving, saved['saving_interval'])} at equal time",
        if_times_differ=f"only times within {GREATEST_MISMATCH:.0%} compare",
        if_no_energy="the trips use no energy",
    )
    return f"{opening} {saved['against']}: {time}; {energy}."


def _estimate(percent: float, interval: Sequence[float], sign: str = "") -> str:
    low, high = interval
    bounds = f" ({low:{sign}.1f} to {high:{sign}.1f})" if math.isfinite(low) else ""
    return f"{percent:{sign}.1f}%{bounds}"
