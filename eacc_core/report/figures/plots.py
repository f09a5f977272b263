"""Matplotlib figures of a run and of a platoon."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from eacc_core.model.powertrain import Powertrain
from eacc_core.report.figures import canvas
from eacc_core.report.figures.fixed_charts import charts_figure
from eacc_core.report.figures.run_charts import brief_charts, run_charts
from eacc_core.sim.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The height of a panel in a brief figure, in inches, which is low enough for a README.
_BRIEF_HEIGHT = 1.6


def run_figure(run: Run, motor: Powertrain, brief: bool = False) -> Figure:
    """Return the charts of a run's report as one picture; if `brief`, speed, gap and energy."""
    if brief:
        return charts_figure(brief_charts(run, motor), _BRIEF_HEIGHT)
    return charts_figure(run_charts([run], motor))


def platoon_figure(runs: Sequence[Run]) -> Figure:
    """Return the speed and gap of every car. The zoomable charts show only a few of them."""
    from matplotlib import colormaps

    figure, (speeds, gaps) = canvas.panels(["Speed (m/s)", "Gap (m)"], "Time (s)", 2.6)
    speeds.plot(runs[0].time, runs[0].leader_speed, color=canvas.GREY, lw=1, label="leader")
    for index, run in enumerate(runs):
        colour = colormaps["viridis"](0.9 * index / len(runs))
        label = f"car {index + 1}" if index in (0, len(runs) - 1) else None
        speeds.plot(run.time, run.speed, color=colour, lw=1, label=label)
        gaps.plot(run.time, run.gap, color=colour, lw=1)
    canvas.legend(speeds)
    return figure
