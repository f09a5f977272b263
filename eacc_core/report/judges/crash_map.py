"""Who crashes where in a grid of UN R157."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from eacc_core.experiments.judges.r157.cases import KMH, Case, CutIn, CutOut
from eacc_core.experiments.judges.r157.trial import Outcome
from eacc_core.report.figures import canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Cut-ins get a panel for each band of closing speed, in km/h, since one row would mix them up.
_BANDS = ((10, 20), (30, 50), (60, 120))
#: The ticks of the logarithmic axis of time to collision, in s.
_TIME_TICKS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
#: By whether the car and the careful driver crash: the label, the colour and the marker.
#: Later kinds are drawn over earlier ones.
_KINDS = {
    (False, False): ("neither crashes", "#b4bcc7", "."),
    (False, True): ("only the careful driver", canvas.BLUE, "o"),
    (True, True): ("both", "black", "s"),
    (True, False): ("only eacc", canvas.ORANGE, "X"),
}
#: With more cases than this, the markers are small.
_MOST_LARGE_MARKERS = 3000


class _Point(NamedTuple):
    """Where a case is drawn."""

    #: The label of the panel's y axis.
    panel: str
    x: float
    y: float


def _band_label(least: int, greatest: int) -> str:
    return f"Closing at {least} to {greatest} km/h\nLateral speed (m/s)"


def _point(case: Case) -> _Point:
    if isinstance(case, CutIn):
        closing_kmh = case.speed_kmh - case.other_kmh
        band = next(band for band in _BANDS if closing_kmh <= band[1])
        return _Point(_band_label(*band), case.gap / (closing_kmh * KMH), case.lateral_speed)
    if isinstance(case, CutOut):
        return _Point("From the leader to the obstacle (m)", case.speed_kmh, case.gap)
    return _Point("The leader's braking (g)", case.speed_kmh, case.braking_g)


def crash_map(outcomes: Sequence[Outcome]) -> Figure:
    """Return a scatter plot of one grid's cases, marked by who crashes."""
    first = outcomes[0].case
    if isinstance(first, CutIn):
        labels = [_band_label(*band) for band in _BANDS]
        figure, column = canvas.panels(labels, "Time to collision as the cut-in starts (s)", 2.3)
        column[0].set_xscale("log")
        column[0].set_xticks(_TIME_TICKS, [f"{tick:g}" for tick in _TIME_TICKS])
    else:
        labels = [_point(first).panel]
        figure, column = canvas.panels(labels, "Speed (km/h)", 3.5)
    size = 6 if len(outcomes) > _MOST_LARGE_MARKERS else 22
    for kind, (name, colour, marker) in _KINDS.items():
        chosen = (one for one in outcomes if (one.crashed, one.careful_driver_crashed) == kind)
        points = [_point(one.case) for one in chosen]
        for axes, label in zip(column, labels, strict=True):
            xs = [point.x for point in points if point.panel == label]
            ys = [point.y for point in points if point.panel == label]
            axes.scatter(xs, ys, s=size, color=colour, marker=marker, label=name)
    canvas.legend(column[0])
    return figure
