"""The zoomable plots of a simulated run."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from eacc_core.arrays import Array
from eacc_core.model.powertrain import JOULES_PER_WH, Powertrain
from eacc_core.report.figures.charts import Band, Line, Panel, limit_band, mode_band, object_band
from eacc_core.report.figures.plots import BLUE, GREEN, GREY, ORANGE, PALE
from eacc_core.sim import metrics
from eacc_core.sim.run import Run
from eacc_core.sim.scenarios.road_layout import value_at

#: One for each car of a platoon that is drawn. More could not be told apart, nor fit in the file.
_CAR_COLOURS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#c8b900")


def _platoon_panels(runs: Sequence[Run]) -> list[Panel]:
    """The first and the last car, and some evenly between."""
    places = np.unique(np.linspace(0, len(runs) - 1, len(_CAR_COLOURS)).round().astype(int))
    cars = [
        (f"car {place + 1}", runs[place], colour)
        for place, colour in zip(places, _CAR_COLOURS, strict=False)
    ]
    speeds = [Line(name, run.time, run.speed, colour) for name, run, colour in cars]
    gaps = [Line(name, run.time, run.gap, colour) for name, run, colour in cars]
    return [Panel("Platoon's speeds (m/s)", 2, speeds), Panel("Platoon's gaps (m)", 2, gaps)]


def run_charts(runs: Sequence[Run], motor: Powertrain) -> list[Panel | Band]:
    run = runs[0]
    name, time = run.config.controller, run.time

    def dots(label: str, flags: Array, values: Array, colour: str) -> Line:
        return Line(label, time, np.where(flags > 0, values, np.nan), colour, "dots")

    speeds = [Line("leader", time, run.leader_speed, GREY)]
    gaps = [
        Line("window from", time, run.min_gap, PALE, "floor"),
        Line("to", time, run.max_gap, PALE, "ceiling"),
    ]
    energies = []
    if layout := run.scenario.layout:
        limits = [value_at(layout.speed_limits, at, math.nan) for at in run.position.tolist()]
        speeds.append(Line("speed limit", time, np.array(limits), "#000000"))
    other, trip = metrics.reference_trip(run, motor)
    colour = ORANGE if other == "driver" else GREY
    if trip:
        energies.append(Line(other, trip.times, trip.energy / JOULES_PER_WH, colour))
    if trip and other == "driver":
        speeds.append(Line(other, trip.times, trip.speeds, colour))
    if log := run.scenario.log:
        gaps.append(Line(other, time, log.gaps_at(time), colour))
    speeds.append(Line(name, time, run.speed, BLUE))
    gaps.append(Line(name, time, run.gap, BLUE))
    gaps.append(dots("outside", np.add(*metrics.window_excess(run)), run.gap, "#000000"))
    energies.append(Line(name, time, metrics.own_trip(run, motor).energy / JOULES_PER_WH, BLUE))
    forces = [
        Line("command", time, run.force, BLUE),
        dots("eased", run.eased, run.force, GREEN),
        dots("filtered", run.filtered, run.force, ORANGE),
    ]
    return [
        Panel("Speed (m/s)", 2, speeds),
        Panel("Gap (m)", 2, gaps),
        Panel("Force (N)", 0, forces),
        mode_band("Mode", time, run.modes),
        limit_band("Limit", time, run.limits),
        *([object_band("Object", time, run.objects)] if run.scenario.has_lists else []),
        Panel("Battery energy (Wh)", 1, energies),
        Panel("Step time (ms)", 2, [Line(name, time, 1000 * run.step_time, BLUE)]),
        *(_platoon_panels(runs) if len(runs) > 1 else []),
    ]
