"""The report of a recorded drive, with the replayed commands where they differ."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.motors import load_powertrain
from eacc_core.io.output import write_files
from eacc_core.model.powertrain import JOULES_PER_WH
from eacc_core.report import summary
from eacc_core.report.figures.canvas import BLACK, BLUE, GREEN, GREY, ORANGE
from eacc_core.report.figures.charts import (
    Band,
    Line,
    Panel,
    dots,
    gap_window,
    limit_band,
    mode_band,
    object_band,
)
from eacc_core.report.figures.fixed_charts import charts_figure
from eacc_core.report.html import page
from eacc_core.report.html.explorer import explorer
from eacc_core.report.recorded_drive import RecordedDrive, recorded_events
from eacc_core.sim import metrics
from eacc_core.sim.occurrences import Occurrence
from eacc_core.sim.trip import Trip

#: What `write_report` writes.
FILES = ("report.html",)


def _energy(drive: RecordedDrive) -> tuple[Array, str]:
    """In Wh, with a note of where it comes from."""
    try:
        motor = load_powertrain(drive.config.motor)
    except InputError as error:
        return np.full(len(drive.time), np.nan), f"there is no energy, since {error}"
    known = np.isfinite(drive.speed) & np.isfinite(drive.force)
    speeds, forces = (np.where(known, values, 0.0) for values in (drive.speed, drive.force))
    level = np.zeros(len(drive.time) - 1)
    trip = Trip(drive.config, motor, drive.time, speeds, level, level, forces[:-1])
    note = "the energy is an estimate from the recorded commands and the replay's motor map"
    return trip.energy / JOULES_PER_WH, note


def _differences(drive: RecordedDrive, differing: Sequence[bool]) -> list[Occurrence]:
    """An event for each run of steps in which the replay differs, naming its worst step."""
    events = []
    for differs, group in itertools.groupby(range(len(differing)), differing.__getitem__):
        if differs:
            steps = list(group)
            step = max(steps, key=lambda at: abs(drive.pairs[at].force - drive.force[at]))
            worst = drive.pairs[step]
            text = (
                f"recorded {worst.recorded_force:.0f} N ({worst.recorded_mode.value}) and replayed "
                f"{worst.force:.0f} N ({worst.mode.value}) at {drive.time[step]:.1f} s"
            )
            events.append(Occurrence("difference", text, *drive.time[[steps[0], steps[-1]]]))
    return events


def _bands(drive: RecordedDrive) -> list[Band]:
    """The recorded modes and limits, and the replayed ones where they differ."""
    time, pairs = drive.time, drive.pairs
    recorded_modes = [pair.recorded_mode for pair in pairs]
    modes = [pair.mode for pair in pairs]
    limits = [pair.status.limit or "unknown" for pair in pairs]
    objects = [pair.status.target for pair in pairs]
    bands = [mode_band("Mode", time, recorded_modes)]
    if modes != recorded_modes:
        bands.append(mode_band("Replayed mode", time, modes))
    bands.append(limit_band("Limit", time, drive.limits))
    if limits != drive.limits:
        bands.append(limit_band("Replayed limit", time, limits, like=bands[-1]))
    if any(objects):
        bands.append(object_band("Replayed object", time, objects))
    return bands


def _charts(drive: RecordedDrive, differing: Sequence[bool], energy: Array) -> list[Panel | Band]:
    time, pairs, standstill = drive.time, drive.pairs, drive.config.gap.standstill
    speed = np.maximum(np.nan_to_num(drive.speed), 0.0)
    windows = [(pair.config or drive.config).gap for pair in pairs]
    min_time, max_time = np.array([(one.min_time, one.max_time) for one in windows]).T
    speeds = [Line("leader", time, drive.leader_speed, GREY), Line("car", time, drive.speed, BLUE)]
    gaps = gap_window(time, standstill + min_time * speed, standstill + max_time * speed)
    gaps.append(Line("car", time, drive.gap, BLUE))
    forces = [
        Line("recorded", time, drive.force, BLUE),
        dots("eased", time, [one.eased for one in drive.statuses], drive.force, GREEN),
        dots("filtered", time, [one.filtered for one in drive.statuses], drive.force, BLACK),
        dots("replayed", time, differing, np.array([pair.force for pair in pairs]), ORANGE),
    ]
    return [
        Panel("Speed (m/s)", 2, speeds),
        Panel("Gap (m)", 2, gaps),
        Panel("Force (N)", 1, forces),
        *_bands(drive),
        Panel("Battery energy (Wh)", 1, [Line("car", time, energy, BLUE)]),
        Panel("Step time (ms)", 2, [Line("recorded", time, 1000 * drive.step_time, BLUE)]),
    ]


def _tables(drive: RecordedDrive, energy: Array) -> list[list[list[str]]]:
    distance = np.nansum(np.diff(drive.time) * (drive.speed[1:] + drive.speed[:-1]) / 2)
    figures = (
        ("Distance (m)", distance, 0),
        ("Trip time (s)", drive.time[-1], 1),
        ("Battery energy (Wh)", energy[-1], 1),
        ("Median time gap (s)", metrics.median_time_gap(drive.speed, drive.gap), 1),
        ("Least gap (m)", np.fmin.reduce(drive.gap), 2),
    )
    rows = [[label, summary.shown(float(value), digits)] for label, value, digits in figures]
    shares = {name: count / len(drive.time) for name, count in Counter(drive.limits).most_common()}
    return [[["", "recorded"], *rows], summary.limit_table({"limit_shares": shares})]


def write_report(
    folder: Path, name: str, drive: RecordedDrive, differing: Sequence[bool], outcome: Sequence[str]
) -> list[str]:
    """`outcome` is what the replay has printed. Return the further lines to print."""
    energy, source = _energy(drive)
    charts = _charts(drive, differing, energy)
    picture = page.image(charts_figure(charts), "Speed, gap, both commands, modes and limits")
    events = [*recorded_events(drive), *_differences(drive, differing)]
    zoomable, remarks = explorer(charts, events, picture)
    parts = [
        *map(page.table, _tables(drive, energy)),
        *map(page.paragraph, outcome),
        *(page.paragraph(f"Note: {note}") for note in (*drive.notes, source)),
        *zoomable,
        page.folded("Settings of the replay", page.settings(drive.config.to_mapping())),
    ]
    title = f"{name}: replayed with {drive.config.controller}, {drive.time[-1]:.1f} s"
    write_files(folder, {FILES[0]: page.page(title, parts)})
    return [*remarks, f"Report: {folder / FILES[0]}"]
