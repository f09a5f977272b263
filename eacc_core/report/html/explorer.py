"""The part of a report that zooms: the events, the data, plotly.js and explorer.js."""

from __future__ import annotations

import functools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eacc_core.arrays import Array
from eacc_core.errors import InputError, require
from eacc_core.report.figures.charts import Band, Panel, with_values
from eacc_core.report.html import page
from eacc_core.report.html.event_list import event_list
from eacc_core.report.html.packing import deflated, packed
from eacc_core.sim.occurrences import Occurrence

#: Times are kept to the millisecond.
_TIME_DIGITS = 3
_CONTROLS = """<div id="explorer" hidden><div id="bar"><span id="read-out"></span><span>
<button id="earlier" aria-label="Earlier">←</button>
<button id="later" aria-label="Later">→</button>
<button id="zoom-in">Zoom in</button> <button id="zoom-out">Zoom out</button>
<button id="whole">Whole run</button></span></div>
<div id="charts"><div id="cursor" hidden></div></div>
<p>Time is in seconds. Drag across a plot to zoom, and double-click to see the whole run.
Point at a plot to read its values.</p></div>"""


@functools.lru_cache(maxsize=1)
def _library(source: str) -> str:
    return deflated(source.encode())


def _plotly_source() -> str:
    try:
        return str(require("plotly.offline", "zooming", "plotly").get_plotlyjs())
    except OSError as error:
        raise InputError(f"plotly's script cannot be read ({error})") from None


def _contents(charts: Sequence[Panel | Band]) -> dict[str, Any]:
    """The data for explorer.js. Charts refer to columns by index, so equal ones are stored once."""
    columns: list[dict[str, int | str]] = []

    def column(values: Array, digits: int) -> int:
        one = packed(values, digits)
        if one not in columns:
            columns.append(one)
        return columns.index(one)

    def described(chart: Panel | Band) -> dict[str, Any]:
        if isinstance(chart, Band):
            times = column(chart.times, _TIME_DIGITS)
            indices = column(chart.indices, 0)
            return vars(chart) | {"times": times, "indices": indices}
        lines = [
            vars(line)
            | {
                "times": column(line.times, _TIME_DIGITS),
                "values": column(line.values, chart.digits),
            }
            for line in chart.lines
        ]
        return vars(chart) | {"lines": lines}

    return {"charts": list(map(described, with_values(charts))), "columns": columns}


def explorer(
    charts: Sequence[Panel | Band], events: Sequence[Occurrence], picture: str
) -> tuple[list[str], list[str]]:
    """Return the parts of the page, and remarks for the terminal.

    `picture` is the fixed plot, which shows wherever the zoomable ones cannot.
    """
    heading = page.heading(f"Events ({len(events)})")
    try:
        library = _library(_plotly_source())
    except InputError as error:
        remark = f"Note: the report's plots are fixed pictures, since {error}"
        listing = event_list(events, linked=False)
        return [heading, listing, page.paragraph(remark), picture], [remark]
    # With no "<" in it, no text can end the script element or open a comment.
    contents = json.dumps(_contents(charts) | {"library": library}).replace("<", r"\u003c")
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    reason = page.paragraph("These plots zoom once the page's script has run.")
    return [
        heading,
        event_list(events, linked=True),
        _CONTROLS,
        f'<div id="fixed">{reason}{picture}</div>',
        f'<script id="contents" type="application/json">{contents}</script>',
        f'<script type="module">{script}</script>',
    ], []
