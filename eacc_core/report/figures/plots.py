"""Plots of runs."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from eacc_core.model.powertrain import JOULES_PER_WH, Powertrain
from eacc_core.sim import metrics
from eacc_core.sim.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY, PALE = "#0072b2", "#d55e00", "#009e73", "#6b7480", "#e2efe6"
_BAND, _BAND_HEIGHT = "Limit", 0.25
_OBJECT_BAND = "Object"
NO_OBJECT_COLOUR = "#d5d9de"
#: The fixed picture's key has room for so many objects, and for so many characters of each.
_MOST_OBJECTS = 5
_LONGEST_ID = 16
#: The commonest limits keep their colours from one report to the next.
LIMIT_COLOURS = {
    "planner": "#b9d7ea",
    "set_speed": GREEN,
    "minimum_gap": "#e69f00",
    "comfort": "#cc79a7",
    "safe_distance": "#f0e442",
    "safety_filter": "#c1121f",
    "hold": GREY,
    "signal": "#7a0c14",
    "speed_limit": "#8fd3b6",
}
OTHER_COLOURS = (BLUE, "#7b4fa3", "#8c564b", "#17becf", "#000000", "#a6d854", ORANGE, "#fbb4ae")


def panels(
    labels: Sequence[str],
    across: str,
    height: float = 1.9,
    linked: bool = True,
    bands: Sequence[str] = (_BAND, _OBJECT_BAND),
) -> tuple[Figure, Any]:
    """A column of axes with these labels, and `across` under the last. The `bands` are low."""
    from matplotlib.figure import Figure

    shares = [_BAND_HEIGHT if label in bands else 1.0 for label in labels]
    figure = Figure(figsize=(10, height * sum(shares) + 0.5), constrained_layout=True)
    grid = {"height_ratios": shares}
    column = figure.subplots(len(labels), sharex=linked, squeeze=False, gridspec_kw=grid)[:, 0]
    for axes, label in zip(column, labels, strict=True):
        axes.set_ylabel(label)
        axes.grid(color="#e8ebef")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    column[-1].set_xlabel(across)
    return figure, column


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def legend(axes: Any) -> None:
    """Above the axes, where it hides nothing."""
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=6, frameon=False, borderaxespad=0)


def draw_gap(axes: Any, run: Run, colour: str = BLUE) -> None:
    every = slice(None, None, len(run.time) // 5000 + 1)
    axes.fill_between(
        run.time[every], run.min_gap[every], run.max_gap[every], color=PALE, label="gap window"
    )
    axes.plot(run.time, run.gap, color=colour, label=run.config.controller)
    below, above = metrics.window_excess(run)
    if (outside := (below > 0) | (above > 0)).any():
        axes.plot(run.time[outside], run.gap[outside], ".", color="k", ms=3, label="outside")
    legend(axes)


def draw_limits(axes: Any, run: Run) -> None:
    """A band, coloured by what governs each step."""
    others = itertools.cycle(OTHER_COLOURS)
    starts = np.flatnonzero(np.diff(run.limit_index, prepend=-1))
    spans = np.diff(run.time[starts], append=run.time[-1])
    for index, name in enumerate(run.limit_names):
        own = run.limit_index[starts] == index
        colour = LIMIT_COLOURS.get(name) or next(others)
        bars = list(zip(run.time[starts][own], spans[own], strict=True))
        axes.broken_barh(bars, (0, 1), color=colour, linewidth=0, label=literal(name))
    axes.set_ylim(0, 1)
    axes.set_yticks([])
    legend(axes)


def draw_objects(axes: Any, run: Run) -> None:
    """A band, coloured by the object that governs each step. The rarest share one colour."""
    named = [name for name, _ in Counter(filter(None, run.objects)).most_common(_MOST_OBJECTS)]
    places = {name: place for place, name in enumerate(named)} | {"": -1}
    indices = np.array([places.get(name, len(named)) for name in run.objects])
    starts = np.flatnonzero(np.diff(indices, prepend=-2))
    spans = np.diff(run.time[starts], append=run.time[-1])
    for index, (name, colour) in enumerate(zip([*named, "others"], OTHER_COLOURS, strict=False)):
        if (own := indices[starts] == index).any():
            bars = list(zip(run.time[starts][own], spans[own], strict=True))
            # With a space, since matplotlib leaves out a label that starts with an underscore.
            label = " " + literal(name[:_LONGEST_ID])
            axes.broken_barh(bars, (0, 1), color=colour, linewidth=0, label=label)
    axes.set_ylim(0, 1)
    axes.set_yticks([])
    if named:
        legend(axes)


def run_figure(run: Run, motor: Powertrain, brief: bool = False) -> Figure:
    """Speed, gap and energy; and unless `brief`, force, the governing limit and step time."""
    labels = ["Speed (m/s)", "Gap (m)", "Battery energy (Wh)", "Force (N)", _BAND, "Step time (ms)"]
    if run.scenario.has_lists:
        labels.insert(-1, _OBJECT_BAND)
    figure, axes = panels(labels[:3] if brief else labels, "Time (s)", 1.6 if brief else 1.9)
    name = run.config.controller
    if run.scenario.drive:
        axes[0].plot(run.time, run.leader_speed, color=GREY, lw=1, label="leader")
    other, reference = metrics.reference_trip(run, motor)
    colour = ORANGE if other == "driver" else GREY
    if reference and other == "driver":
        axes[0].plot(reference.times, reference.speeds, color=colour, lw=1, label=other)
    if run.scenario.log:
        axes[1].plot(run.time, run.scenario.log.gaps_at(run.time), color=colour, lw=1, label=other)
    axes[0].plot(run.time, run.speed, color=BLUE, label=name)
    legend(axes[0])
    draw_gap(axes[1], run)
    if reference:
        axes[2].plot(
            reference.times, reference.energy / JOULES_PER_WH, color=colour, lw=1, label=other
        )
    own = metrics.own_trip(run, motor)
    axes[2].plot(run.time, own.energy / JOULES_PER_WH, color=BLUE, label=name)
    legend(axes[2])
    if not brief:
        axes[3].plot(run.time, run.force, color=BLUE, lw=1, label="command")
        for flags, colour, label in (
            (run.eased, GREEN, "eased"),
            (run.filtered, ORANGE, "filtered"),
        ):
            if flags.any():
                at = flags > 0
                axes[3].plot(run.time[at], run.force[at], ".", color=colour, ms=3, label=label)
        legend(axes[3])
        draw_limits(axes[4], run)
        if run.scenario.has_lists:
            draw_objects(axes[5], run)
        axes[-1].plot(run.time, 1000 * run.step_time, ".", color=BLUE, ms=2)
        axes[-1].set_ylim(bottom=0)
    return figure


def platoon_figure(runs: Sequence[Run]) -> Figure:
    from matplotlib import colormaps

    figure, axes = panels(["Speed (m/s)", "Gap (m)"], "Time (s)", 2.6)
    axes[0].plot(runs[0].time, runs[0].leader_speed, color=GREY, lw=1, label="leader")
    for place, run in enumerate(runs):
        colour = colormaps["viridis"](0.9 * place / len(runs))
        label = f"car {place + 1}" if place in (0, len(runs) - 1) else None
        axes[0].plot(run.time, run.speed, color=colour, lw=1, label=label)
        axes[1].plot(run.time, run.gap, color=colour, lw=1)
    legend(axes[0])
    return figure
