"""Plots of a run along its road."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from eacc_core.report.figures import canvas
from eacc_core.sim.run import Run
from eacc_core.sim.scenarios.road_layout import RoadLayout, value_at
from eacc_core.sim.trip import Trip

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Matplotlib leaves out a label that starts with an underscore.
_NOT_IN_LEGEND = "_again"
#: How each colour of a signal is drawn.
_COLOURS = {"green": "#8fd3b6", "yellow": "#f0c808", "red": "#c1121f"}


def _draw_signals(axes: Any, layout: RoadLayout, duration: float, distance: float) -> None:
    for signal in layout.signals:
        if signal.at > distance:
            continue
        start = 0.0
        for colour, end in signal.phases(0.0):
            width = 2 if colour == "green" else 4
            axes.hlines(signal.at, start, min(end, duration), color=_COLOURS[colour], lw=width)
            if end >= duration:
                break
            start = end


def _draw_limits(axes: Any, run: Run, layout: RoadLayout, distance: float) -> None:
    edges = sorted(
        {
            0.0,
            distance,
            *(at for at, _ in (*layout.speed_limits, *layout.curvatures) if at < distance),
        }
    )
    limits = [value_at(layout.speed_limits, at, math.inf) for at in edges]
    axes.step(edges, limits, where="post", color="k", lw=1, label="speed limit")
    lateral = run.config.comfort.lateral_acceleration
    label = "curve speed"
    for start, end in itertools.pairwise(edges):
        if curvature := value_at(layout.curvatures, start, 0.0):
            speed = math.sqrt(lateral / abs(curvature))
            if speed < run.config.set_speed:
                axes.hlines(speed, start, end, color="#cc79a7", lw=3, label=label)
                label = _NOT_IN_LEGEND
    for name, style, lines in (("signal", ":", layout.signals), ("stop line", "--", layout.stops)):
        for index, line in enumerate(one for one in lines if one.at <= distance):
            label = name if index == 0 else _NOT_IN_LEGEND
            axes.axvline(line.at, color=canvas.GREY, ls=style, lw=1, label=label)


def road_figure(run: Run, layout: RoadLayout, driver: Trip | None) -> Figure:
    """Distance against time with each signal's colours, and speed against distance."""
    figure, (journey, speeds) = canvas.panels(
        ["Distance (m)", "Speed (m/s)"], "Distance (m)", 3.0, False
    )
    journey.set_xlabel("Time (s)")
    duration = max(float(run.time[-1]), driver.duration if driver else 0.0)
    # Room for the line that the car waits at.
    distance = float(run.position[-1]) + 5
    _draw_signals(journey, layout, duration, distance)
    _draw_limits(speeds, run, layout, distance)
    if driver:
        journey.plot(driver.times, driver.positions, color=canvas.ORANGE, lw=1, label="driver")
        speeds.plot(driver.positions, driver.speeds, color=canvas.ORANGE, lw=1)
    if np.isfinite(run.gap).any():
        journey.plot(run.time, run.position + run.gap, color=canvas.GREY, lw=1, label="leader")
    journey.plot(run.time, run.position, color=canvas.BLUE, label=run.config.controller)
    speeds.plot(run.position, run.speed, color=canvas.BLUE)
    speeds.set_ylim(bottom=0)
    canvas.legend(journey)
    canvas.legend(speeds)
    return figure
