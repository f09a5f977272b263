"""Charts as a fixed picture, for where the zoomable ones cannot show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from eacc_core.report.figures import plots
from eacc_core.report.figures.charts import Band, Panel, with_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A bag may name any number of limits. The key has room for two rows of them.
_MOST_NAMED = 12
#: And for this many characters of each.
_LONGEST_NAME = 24


def _draw_panel(axes: Any, panel: Panel) -> None:
    for place, line in enumerate(panel.lines):
        if line.style == "ceiling":
            floor = panel.lines[place - 1].values
            axes.fill_between(line.times, floor, line.values, color=line.colour, label="window")
        elif line.style != "floor":
            style = "." if line.style == "dots" else "-"
            axes.plot(
                line.times, line.values, style, color=line.colour, lw=1, ms=3, label=line.name
            )


def _draw_band(axes: Any, band: Band) -> None:
    starts = np.flatnonzero(np.diff(band.indices, prepend=-1))
    spans = np.diff(band.times[starts], append=band.times[-1])
    for index, name in enumerate(band.names[:_MOST_NAMED]):
        own = band.indices[starts] == index
        bars = list(zip(band.times[starts][own], spans[own], strict=True))
        # With a space, since matplotlib leaves out a label that starts with an underscore.
        label = " " + plots.literal(name[:_LONGEST_NAME])
        axes.broken_barh(bars, (0, 1), color=band.colours[index], linewidth=0, label=label)
    axes.set_yticks([])
    axes.yaxis.label.set(rotation=0, ha="right", va="center")


def charts_figure(charts: Sequence[Panel | Band]) -> Figure:
    charts = with_values(charts)
    bands = [chart.label for chart in charts if isinstance(chart, Band)]
    figure, column = plots.panels([chart.label for chart in charts], "Time (s)", bands=bands)
    for axes, chart in zip(column, charts, strict=True):
        if isinstance(chart, Band):
            _draw_band(axes, chart)
        else:
            _draw_panel(axes, chart)
        plots.legend(axes)
    return figure
