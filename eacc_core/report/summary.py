"""A run's figures, as data for `summary.json` and as a table for people."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from eacc_core import __version__
from eacc_core.interface import Mode
from eacc_core.io.documents import FORMAT
from eacc_core.model.battery import charge_after
from eacc_core.model.powertrain import Powertrain
from eacc_core.sim import metrics
from eacc_core.sim.evaluation import measured
from eacc_core.sim.evaluation.judge import judge
from eacc_core.sim.objects.list_settings import idle_settings
from eacc_core.sim.run import Run
from eacc_core.sim.trip import Trip

Figures = dict[str, Any]
#: Stands in a table or a plot for the steps at which no object governed.
NO_OBJECT = "(none)"
#: A table names so many objects. A radar gives out hundreds of ids.
_MOST_OBJECTS = 8
#: A reference trip that passes the set speed by this much, in m/s, gets a note.
_NOTICEABLY_FASTER = 0.5


def trip_figures(trip: Trip) -> Figures:
    return {
        "distance": trip.distance,
        "trip_time": trip.duration,
        "energy_wh": trip.energy_wh,
        "energy_wh_per_km": 1000 * trip.energy_wh / trip.distance
        if trip.distance > 1
        else math.nan,
        "rms_jerk": metrics.rms(trip.jerks),
        "rms_acceleration": metrics.rms(trip.accelerations),
        "peak_acceleration": float(np.abs(trip.accelerations).max(initial=0)),
    }


def _limit_shares(run: Run) -> dict[str, float]:
    """The share of the steps that each limit governed, the greatest first."""
    return {name: count / len(run.time) for name, count in Counter(run.limits).most_common()}


def object_shares(objects: Sequence[str]) -> dict[str, float]:
    """The share of the steps that each listed object governed, the greatest first."""
    return {name: count / len(objects) for name, count in Counter(objects).most_common() if name}


def _notes(run: Run, motor: Powertrain, name: str, reference: Trip | None) -> list[str]:
    """What a reader must know about the inputs, and about the `reference` trip of `name`."""
    notes = [*(run.scenario.drive.notes if run.scenario.drive else ()), *motor.notes]
    if idle := idle_settings(run.config, run.scenario):
        notes.append(f"this run has no lists of objects, so it leaves out {', '.join(idle)}")
    fastest = reference.speeds.max() if reference else 0.0
    if fastest > run.config.set_speed + _NOTICEABLY_FASTER:
        notes.append(f"the {name} reaches {fastest:.1f} m/s; raise set_speed to keep up")
    if name == "driver" and not run.scenario.log:
        notes.append("the driver is a model (IDM) who sees each signal's colour alone")
    return notes


def _charge_notes(trip: Trip) -> list[str]:
    """The energy is counted as if the battery had no bounds, so say where it passes one."""
    settings = trip.config.motor
    charges = charge_after(settings, trip.energy)
    if charges.min() < 0:
        empty_at = trip.times[np.argmax(charges < 0)]
        return [f"the battery is empty after {empty_at:.0f} s, and the run goes on"]
    if charges.max() > 1 and not settings.charge_power:
        return ["the battery takes in more than it holds; set motor.charge_power to limit that"]
    return []


def _window_figures(run: Run) -> Figures:
    below, above = metrics.window_excess(run)
    outside = run.time[(below > 0) | (above > 0)]
    return {
        "steps_below_window": int(np.count_nonzero(below)),
        "steps_above_window": int(np.count_nonzero(above)),
        "furthest_below_window": float(below.max()),
        "furthest_above_window": float(above.max()),
        "first_outside_window": float(outside[0]) if len(outside) else math.nan,
    }


def summarise(run: Run, motor: Powertrain) -> Figures:
    """Return the figures of `summary.json`. They are in SI units, unless the key names another."""
    own = metrics.own_trip(run, motor)
    name, reference = metrics.reference_trip(run, motor)
    saving = own.saving(reference) if reference else None
    failures = [check.name for check in judge(run) if not check.passed]
    drive = run.scenario.drive
    energies = measured.energies(run.config, motor, drive, float(run.time[-1])) if drive else None
    notes = _notes(run, motor, name, reference) + _charge_notes(own)
    if saving:
        notes.append(str(saving))
    if energies:
        notes.append(energies.verdict)
    compared = trip_figures(reference) if reference else None
    log = run.scenario.log
    if compared and log:
        gaps = log.gaps_at(run.time)
        compared["median_time_gap"] = metrics.median_time_gap(log.speeds_at(run.time), gaps)
        compared["least_gap"] = float(gaps.min())
    return {
        "name": run.scenario.name,
        "controller": run.config.controller,
        "passed": not failures,
        "failed_checks": failures,
        "duration": float(run.time[-1]),
        "steps": len(run.time),
        **trip_figures(own),
        "leader": None,
        name: compared,
        **({"recorded_energy": energies.figures()} if energies else {}),
        "saving_percent": saving.percent if saving else math.nan,
        "least_gap": float(run.gap.min()),
        "final_gap": float(run.gap[-1]),
        "median_time_gap": metrics.median_time_gap(run.speed, run.gap),
        **_window_figures(run),
        "eased_steps": int(run.eased.sum()),
        "filtered_steps": int(run.filtered.sum()),
        "emergency_steps": int(run.in_mode(Mode.EMERGENCY).sum()),
        "limit_shares": _limit_shares(run),
        **({"object_shares": object_shares(run.objects)} if run.scenario.has_lists else {}),
        "greatest_duality_gap": float(run.duality_gap.max()),
        "median_step_time": float(np.median(run.step_time)),
        "p99_step_time": float(np.quantile(run.step_time, 0.99)),
        "dropped_reports": run.dropped_reports,
        "problems": run.problems,
        "notes": notes,
    }


def to_json(figures: Figures) -> str:
    """Strict JSON, marked as ours. A figure that is not finite becomes `null`."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    marked = {"generator": "eacc", "format": FORMAT, "version": __version__, **figures}
    return json.dumps(plain(marked), indent=2, allow_nan=False) + "\n"


def shown(value: float | None, digits: int = 1) -> str:
    """Format a figure for a table, with "-" for one that is missing or not finite."""
    return "-" if value is None or not math.isfinite(value) else f"{value + 0.0:.{digits}f}"


def summary_table(figures: Figures) -> list[list[str]]:
    """Return the car's figures beside the leader's or the driver's, as rows of text."""
    name = "driver" if "driver" in figures else "leader"
    other = figures[name] or {}
    rows = [["", figures["controller"], name]]
    for label, key, digits in (
        ("Distance (m)", "distance", 0),
        ("Trip time (s)", "trip_time", 1),
        ("Battery energy (Wh)", "energy_wh", 1),
        ("Consumption (Wh/km)", "energy_wh_per_km", 1),
        ("RMS jerk (m/s³)", "rms_jerk", 3),
        ("Peak acceleration (m/s²)", "peak_acceleration", 2),
        ("Median time gap (s)", "median_time_gap", 1),
        ("Least gap (m)", "least_gap", 2),
    ):
        rows.append([label, shown(figures[key], digits), shown(other.get(key), digits)])
        if key == "energy_wh" and "recorded_energy" in figures:
            recorded = figures["recorded_energy"]
            rows.append(["Measured in the log (Wh)", "-", shown(recorded["measured_wh"])])
    times = (shown(1000 * figures[key], 2) for key in ("median_step_time", "p99_step_time"))
    for label, text in (
        ("Saved, at equal distance and time (%)", shown(figures["saving_percent"])),
        ("Steps below / above the window", "{steps_below_window} / {steps_above_window}"),
        ("Eased steps", "{eased_steps} of {steps}"),
        ("Filtered / emergency steps", "{filtered_steps} / {emergency_steps}"),
        ("Step time, median / p99 (ms)", " / ".join(times)),
    ):
        rows.append([label, text.format(**figures), ""])
    return rows


def limit_table(figures: Figures) -> list[list[str]]:
    shares = figures["limit_shares"].items()
    return [["Governed by", "Steps (%)"], *([name, shown(100 * share)] for name, share in shares)]


def object_table(shares: dict[str, float]) -> list[list[str]]:
    rows = list(shares.items())
    if others := rows[_MOST_OBJECTS:]:
        rows[_MOST_OBJECTS:] = [(f"({len(others)} more)", sum(share for _, share in others))]
    rows.append((NO_OBJECT, max(1 - sum(shares.values()), 0.0)))
    body = ([name, shown(100 * share)] for name, share in rows)
    return [["Governing object", "Steps (%)"], *body]


def platoon_table(cars: list[Figures]) -> list[list[str]]:
    rows = [["Car", "Energy (Wh)", "Peak |a| (m/s²)", "RMS a (m/s²)", "Least gap (m)", "Outside"]]
    leader = [("leader", cars[0]["leader"])] if cars[0]["leader"] else []
    for name, car in [*leader, *((str(number), car) for number, car in enumerate(cars, start=1))]:
        outside = car.get("steps_below_window", 0) + car.get("steps_above_window", math.nan)
        rows.append(
            [
                name,
                shown(car["energy_wh"]),
                shown(car["peak_acceleration"], 3),
                shown(car["rms_acceleration"], 3),
                shown(car.get("least_gap"), 2),
                shown(outside, 0),
            ]
        )
    return rows


def remarks(figures: Figures) -> list[str]:
    """Return the lines under the tables: notes, problems, and the result of the checks."""
    return [
        *(f"Note: {note}" for note in figures["notes"]),
        *(f"From {time:.1f} s: {problem}" for problem, time in figures["problems"].items()),
        *(f"FAILED: {name}" for name in figures["failed_checks"]),
        *(["All checks passed."] if figures["passed"] else []),
    ]


def as_text(rows: list[list[str]]) -> str:
    """Align a table: the first column left, the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
