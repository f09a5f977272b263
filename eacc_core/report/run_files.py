"""What a run leaves behind: its summary on screen, and its three files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from eacc_core.io.output import write_files
from eacc_core.model.powertrain import Powertrain
from eacc_core.report import summary
from eacc_core.report.figures import plots
from eacc_core.report.figures.road_plots import road_figure
from eacc_core.report.figures.run_charts import run_charts
from eacc_core.report.html import page
from eacc_core.report.html.explorer import explorer
from eacc_core.sim import metrics
from eacc_core.sim.run import Run


def file_names(followers: int = 1) -> list[str]:
    """Return the names of the files that `conclude` writes for this many cars."""
    others = [f"trace-car{number}.csv" for number in range(2, followers + 1)]
    return ["summary.json", "report.html", "trace.csv", *others]


def trace_csv(run: Run, motor: Powertrain) -> str:
    """Return a row for each step, in SI units."""
    columns = {
        "time": run.time,
        "speed": run.speed,
        "gap": run.gap,
        "leader_speed": run.leader_speed,
        "force": run.force,
        "acceleration": run.acceleration,
        "wheel_force": run.wheel_force,
        "position": run.position,
        "grade": run.grade,
        "disturbance": run.disturbance,
        "energy": metrics.own_trip(run, motor).energy,
        "eased": run.eased,
        "filtered": run.filtered,
    }
    row = ",".join(["{:.10g}"] * len(columns)) + ",{.value},{}"
    rows = map(row.format, *columns.values(), run.modes, run.limits)
    headings = [*columns, "mode", "limit"]
    if run.scenario.has_lists:
        headings.append("object")
        rows = map("{},{}".format, rows, map(_cell, run.objects))
    return "\n".join([",".join(headings), *rows, ""])


def _cell(text: str) -> str:
    """Quote a CSV cell where it needs it: an id may hold a comma or a quote."""
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',"\r\n') else text


def conclude(runs: Sequence[Run], motor: Powertrain, folder: Path | None) -> tuple[str, bool]:
    """Write the files, if there is a folder. Return the text to print, and whether all passed."""
    cars = [summary.summarise(run, motor) for run in runs]
    figures = _platoon_figures(cars) if len(cars) > 1 else cars[0]
    tables = [summary.summary_table(figures), summary.limit_table(figures)]
    if runs[0].scenario.has_lists:
        tables.append(summary.object_table(figures["object_shares"]))
    if len(cars) > 1:
        tables.append(summary.platoon_table(cars))
    lines = [_title(figures), "\n\n".join(map(summary.as_text, tables)), *summary.remarks(figures)]
    if folder is not None:
        report, remarks = _report(runs, motor, figures, tables)
        texts = [
            summary.to_json({**figures, "settings": runs[0].config.to_mapping()}),
            report,
            *(trace_csv(run, motor) for run in runs),
        ]
        write_files(folder, dict(zip(file_names(len(runs)), texts, strict=True)))
        lines += [*remarks, f"Report: {folder / 'report.html'}"]
    return "\n".join(lines), figures["passed"]


def _platoon_figures(cars: list[summary.Figures]) -> summary.Figures:
    """The first car's figures, with the failed checks of all."""
    failures = [
        f"car {number}: {name}"
        for number, car in enumerate(cars, 1)
        for name in car["failed_checks"]
    ]
    return cars[0] | {"followers": cars, "failed_checks": failures, "passed": not failures}


def _title(figures: summary.Figures) -> str:
    return f"{figures['name']}: {figures['controller']}, {figures['duration']:g} s"


def _report(
    runs: Sequence[Run], motor: Powertrain, figures: summary.Figures, tables: list[list[list[str]]]
) -> tuple[str, list[str]]:
    """The page's HTML, and remarks about it for the terminal."""
    first = runs[0]
    picture = page.image(plots.run_figure(first, motor), "Speed, limits, gap, energy and force")
    zoomable, remarks = explorer(run_charts(runs, motor), first.occurrences, picture)
    parts = [
        *map(page.table, tables),
        page.paragraph("Both columns of figures are for the same car on the same road."),
        *map(page.paragraph, summary.remarks(figures)),
        *zoomable,
    ]
    if layout := first.scenario.layout:
        name, other = metrics.reference_trip(first, motor)
        figure = road_figure(first, layout, other if name == "driver" else None)
        parts.append(page.image(figure, "Distance against time, and speed against distance"))
    if len(runs) > 1:
        parts.append(page.image(plots.platoon_figure(runs), "Speed and gap of each car"))
    parts.append(page.folded("Settings", page.settings(first.config.to_mapping())))
    return page.page(_title(figures), parts), remarks
