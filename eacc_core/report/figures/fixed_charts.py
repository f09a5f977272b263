"""Charts as a fixed picture, for where the zoomable ones cannot show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from eacc_core.report.figures import canvas
from eacc_core.report.figures.charts import Band, Line, Panel, with_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A bag may name any number of limits or objects. The legend has room for two rows of them.
_MOST_NAMED = 11
#: The legend has room for this many characters of each name.
_LONGEST_NAME = 24
#: The states beyond `_MOST_NAMED` share this colour, which no named state has.
_OTHERS_COLOUR = "#a39b8b"
#: A shaded area is thinned to about this many points, which is more than a picture has pixels.
_MOST_SHADED_POINTS = 5000


def draw_panel(axes: Any, panel: Panel) -> None:
    """Draw the lines of `panel` that have a value, and their legend."""
    for index, line in enumerate(panel.lines):
        if line.style == "ceiling":
            _shade(axes, panel.lines[index - 1], line)
        elif line.style != "floor" and np.isfinite(line.values).any():
            style = "." if line.style == "dots" else "-"
            axes.plot(
                line.times, line.values, style, color=line.colour, lw=1, ms=3, label=line.name
            )
    canvas.legend(axes)


def _shade(axes: Any, floor: Line, ceiling: Line) -> None:
    kept = slice(None, None, len(floor.times) // _MOST_SHADED_POINTS + 1)
    low, high = floor.values[kept], ceiling.values[kept]
    axes.fill_between(floor.times[kept], low, high, color=ceiling.colour, label="gap window")


def _draw_band(axes: Any, band: Band) -> None:
    starts = np.flatnonzero(np.diff(band.indices, prepend=-1))
    spans = np.diff(band.times[starts], append=band.times[-1])
    states = np.minimum(band.indices[starts], _MOST_NAMED)
    entries = list(zip(band.names, band.colours, strict=True))
    if len(entries) > _MOST_NAMED:
        entries[_MOST_NAMED:] = [("others", _OTHERS_COLOUR)]
    for index, (name, colour) in enumerate(entries):
        own = states == index
        bars = list(zip(band.times[starts][own], spans[own], strict=True))
        # With a space, since matplotlib leaves out a label that starts with an underscore.
        label = " " + canvas.literal(name[:_LONGEST_NAME])
        axes.broken_barh(bars, (0, 1), color=colour, linewidth=0, label=label)
    axes.set_ylim(0, 1)
    axes.set_yticks([])
    axes.yaxis.label.set(rotation=0, ha="right", va="center")
    canvas.legend(axes)


def charts_figure(charts: Sequence[Panel | Band], height: float = 1.9) -> Figure:
    """Return the charts one above the other, with each panel `height` inches high."""
    charts = with_values(charts)
    bands = [chart.label for chart in charts if isinstance(chart, Band)]
    figure, column = canvas.panels(
        [chart.label for chart in charts], "Time (s)", height, bands=bands
    )
    for axes, chart in zip(column, charts, strict=True):
        if isinstance(chart, Band):
            _draw_band(axes, chart)
        else:
            draw_panel(axes, chart)
    return figure
