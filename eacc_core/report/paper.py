"""The report of `eacc paper`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from eacc_core.config import Config
from eacc_core.experiments.reproduction.paper import (
    HORIZONS,
    PUBLISHED_JERK,
    Row,
    advantages,
    select,
)
from eacc_core.experiments.reproduction.paper_runs import drive
from eacc_core.report.figures import canvas
from eacc_core.report.figures.fixed_charts import draw_panel
from eacc_core.report.figures.run_charts import gap_panel
from eacc_core.report.html import page
from eacc_core.report.summary import shown

#: The paper's two schemes, and their colours.
_SCHEMES = {"time": canvas.BLUE, "space": canvas.ORANGE}


def claims_table(results: Row) -> list[list[str]]:
    """Return each published figure beside ours, as rows of text."""
    rows = [["Figure", "Paper", "Ours", "Range over seeds"]]
    for claim in results["claims"]:
        digits = 3 if "m/s" in claim["name"] else 1
        least, greatest = shown(claim["least"], digits), shown(claim["greatest"], digits)
        span = "" if least == greatest else f"{least} to {greatest}"
        rows.append([claim["name"], f"{claim['published']:g}", shown(claim["mean"], digits), span])
    return rows


def verdicts(results: Row) -> list[str]:
    """Return a line for each check, and one for the energy model beside SUMO's."""
    energy = results["energy_check"]
    outside = (
        shown(energy["sumo_wh"]) + " Wh" if np.isfinite(energy["sumo_wh"]) else "not installed"
    )
    return [
        *(f"{'pass' if passed else 'FAIL'}: {name}" for name, passed in results["checks"].items()),
        f"The e-Up on WLTP-M: {energy['own_wh']:.1f} Wh here; SUMO: {outside}",
    ]


def _by_horizon(rows: list[Row], key: str, **where: object) -> list[list[float]]:
    return [select(rows, key, horizon=horizon, **where) for horizon in HORIZONS]


def _means(label: str, columns: list[list[float]], digits: int) -> list[str]:
    return [label, *(shown(float(np.mean(values)), digits) for values in columns)]


def _gap_parts(config: Config) -> list[str]:
    runs = [drive(config.updated({"controller": name})) for name in ("nominal", "robust")]
    figure, axes = canvas.panels(["Leader (m/s)", "Gap (m)", "Gap (m)"], "Time (s)")
    axes[0].plot(runs[0].time, runs[0].leader_speed, color=canvas.GREY)
    draw_panel(axes[1], gap_panel(runs[0], canvas.ORANGE))
    draw_panel(axes[2], gap_panel(runs[1]))
    return [
        page.heading("The cycle, and the gap under the same disturbance"),
        page.paragraph(f"The moving part of WLTC 3b Medium, with N = {config.horizon} and seed 0."),
        page.image(figure, "The leader's speed, and the gap of nominal and of robust MPC"),
    ]


def _energy_parts(rows: list[Row], motors: list[str]) -> list[str]:
    figure, axes = canvas.panels(["Energy (Wh)"] * len(motors), "Horizon N", 2.2)
    table = [["N", *map(str, HORIZONS)]]
    for panel, motor in zip(axes, motors, strict=True):
        name = Path(motor).name
        for scheme, colour in _SCHEMES.items():
            columns = _by_horizon(
                rows, "energy_wh", scheme=scheme, motor=motor, disturbance="uniform"
            )
            label = f"{scheme} domain, {name}"
            panel.plot(
                HORIZONS, np.mean(columns, axis=1), "o-", color=colour, label=canvas.literal(label)
            )
            low, high = np.min(columns, axis=1), np.max(columns, axis=1)
            panel.fill_between(HORIZONS, low, high, color=colour, alpha=0.15, lw=0)
            table.append(_means(f"{label} (Wh)", columns, 1))
        table.append(
            _means("advantage (%)", [advantages(rows, motor, horizon=n) for n in HORIZONS], 1)
        )
        panel.set_xticks(HORIZONS)
        canvas.legend(panel)
    return [
        page.heading("Battery energy"),
        page.paragraph(
            "For the leader's distance and time, less the kinetic energy gained. A run that falls "
            "too far behind for that has no figure. Both schemes meet the same disturbance at the "
            "same place. Bands span the seeds. The space-domain scheme is a reconstruction."
        ),
        page.image(figure, "Energy against horizon for both schemes"),
        page.table(table),
    ]


def _behaviour_parts(rows: list[Row], motor: str) -> list[str]:
    jerk = [["N", *map(str, HORIZONS)]]
    windows = [["N", *map(str, HORIZONS)]]
    for scheme in _SCHEMES:
        case = {"scheme": scheme, "motor": motor}
        jerk.append([f"{scheme} domain, paper", *map(str, PUBLISHED_JERK[scheme])])
        for disturbance, label in (("uniform", "disturbed"), ("none", "undisturbed")):
            columns = _by_horizon(rows, "rms_jerk", disturbance=disturbance, **case)
            jerk.append(_means(f"{scheme} domain, {label}", columns, 3))
        for key, label, digits in (
            ("outside_gap_window_percent", "steps outside the gap window (%)", 1),
            ("outside_time_window_percent", "steps outside the time window (%)", 1),
            ("median_time_gap", "median time gap (s)", 1),
            ("rms_acceleration", "RMS acceleration (m/s²)", 2),
            ("median_step_time", "median step (s)", 4),
        ):
            columns = _by_horizon(rows, key, disturbance="uniform", **case)
            windows.append(_means(f"{scheme} domain, {label}", columns, digits))
    return [
        page.heading("RMS jerk (m/s³)"),
        page.table(jerk),
        page.heading("Each scheme on both windows"),
        page.table(windows),
    ]


def _solver_parts(rows: list[Row]) -> list[str]:
    table = [["Solver", "N", "Solves", "Median (ms)", "p99 (ms)", "γ off the fast solve's by"]]
    for row in rows:
        if row["kind"] == "solvers":
            error = f"{row['gamma_error']:.0e}".replace("nan", "")
            times = (shown(1000 * row[key], 2) for key in ("median", "p99"))
            table.append([row["solver"], str(row["horizon"]), str(row["solves"]), *times, error])
    return [page.heading("Solve times of the robust problem"), page.table(table)]


def paper_page(config: Config, results: Row) -> str:
    """Return the report's HTML. `results` come from `reproduce`."""
    rows = results["runs"]
    motors = results["motors"]
    return page.page(
        "The paper's experiments, reproduced",
        [
            *map(page.paragraph, verdicts(results)),
            page.heading("Published figures beside ours"),
            page.table(claims_table(results)),
            *_gap_parts(config),
            *_energy_parts(rows, motors),
            *_behaviour_parts(rows, motors[0]),
            *_solver_parts(rows),
        ],
    )
