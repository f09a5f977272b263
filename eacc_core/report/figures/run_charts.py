"""The charts of a simulated run."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from eacc_core.model.powertrain import JOULES_PER_WH, Powertrain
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
from eacc_core.sim import metrics
from eacc_core.sim.run import Run
from eacc_core.sim.scenarios.road_layout import value_at

#: One for each car of a platoon that is drawn. More could not be told apart, nor fit in the file.
_CAR_COLOURS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#c8b900")


def _platoon_panels(runs: Sequence[Run]) -> list[Panel]:
    """The speeds and gaps of the first and the last car, and of some evenly between."""
    indices = np.unique(np.linspace(0, len(runs) - 1, len(_CAR_COLOURS)).round().astype(int))
    cars = [
        (f"car {index + 1}", runs[index], colour)
        for index, colour in zip(indices, _CAR_COLOURS, strict=False)
    ]
    speeds = [Line(name, run.time, run.speed, colour) for name, run, colour in cars]
    gaps = [Line(name, run.time, run.gap, colour) for name, run, colour in cars]
    return [Panel("Platoon's speeds (m/s)", 2, speeds), Panel("Platoon's gaps (m)", 2, gaps)]


def gap_panel(run: Run, colour: str = BLUE) -> Panel:
    """Return the gap in its window, with a recorded driver's gap if there is one."""
    lines = gap_window(run.time, run.min_gap, run.max_gap)
    if run.scenario.log:
        lines.append(Line("driver", run.time, run.scenario.log.gaps_at(run.time), ORANGE))
    lines.append(Line(run.config.controller, run.time, run.gap, colour))
    below, above = metrics.window_excess(run)
    lines.append(dots("outside", run.time, below + above, run.gap, BLACK))
    return Panel("Gap (m)", 2, lines)


def brief_charts(run: Run, motor: Powertrain) -> list[Panel]:
    """Return speed, gap and energy, each beside the leader's or the driver's."""
    name, time = run.config.controller, run.time
    speeds = [Line("leader", time, run.leader_speed, GREY)]
    energies = []
    if layout := run.scenario.layout:
        limits = [value_at(layout.speed_limits, at, math.nan) for at in run.position.tolist()]
        speeds.append(Line("speed limit", time, np.array(limits), BLACK))
    other, trip = metrics.reference_trip(run, motor)
    if trip:
        colour = ORANGE if other == "driver" else GREY
        energies.append(Line(other, trip.times, trip.energy / JOULES_PER_WH, colour))
        if other == "driver":
            speeds.append(Line(other, trip.times, trip.speeds, colour))
    speeds.append(Line(name, time, run.speed, BLUE))
    energies.append(Line(name, time, metrics.own_trip(run, motor).energy / JOULES_PER_WH, BLUE))
    return [
        Panel("Speed (m/s)", 2, speeds),
        gap_panel(run),
        Panel("Battery energy (Wh)", 1, energies),
    ]


def run_charts(runs: Sequence[Run], motor: Powertrain) -> list[Panel | Band]:
    """Return every chart of the first run, and then those of the platoon, if there is one."""
    run = runs[0]
    time = run.time
    speed, gap, energy = brief_charts(run, motor)
    forces = [
        Line("command", time, run.force, BLUE),
        dots("eased", time, run.eased, run.force, GREEN),
        dots("filtered", time, run.filtered, run.force, ORANGE),
    ]
    bands = [mode_band("Mode", time, run.modes), limit_band("Limit", time, run.limits)]
    if run.scenario.has_lists:
        bands.append(object_band("Object", time, run.objects))
    step_times = Line(run.config.controller, time, 1000 * run.step_time, BLUE)
    return [
        speed,
        gap,
        Panel("Force (N)", 0, forces),
        *bands,
        energy,
        Panel("Step time (ms)", 2, [step_times]),
        *(_platoon_panels(runs) if len(runs) > 1 else []),
    ]
