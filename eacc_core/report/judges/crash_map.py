"""Who crashes where in a grid of UN R157."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from eacc_core.experiments.judges.r157.cases import KMH, Case, CutIn, CutOut
from eacc_core.experiments.judges.r157.trial import Outcome
from eacc_core.report.figures import plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Cut-ins get a panel for each band of closing speed, in km/h, since one row would mix them up.
_BANDS = ((10, 20), (30, 50), (60, 120))
_TIME_TICKS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
#: By whether the car and the careful driver crash: the label, the colour and the marker.
#: Later kinds are drawn over earlier ones.
_KINDS = {
    (False, False): ("neither crashes", "#b4bcc7", "."),
    (False, True): ("only the careful driver", plots.BLUE, "o"),
    (True, True): ("both", "black", "s"),
    (True, False): ("only eacc", plots.ORANGE, "X"),
}
#: With more cases than this, the markers are small.
_CROWDED = 3000


class _Spot(NamedTuple):
    #: The label of the panel's y axis.
    panel: str
    x: float
    y: float


def _band_label(least: int, greatest: int) -> str:
    return f"Closing at {least} to {greatest} km/h\nLateral speed (m/s)"


def _spot(case: Case) -> _Spot:
    if isinstance(case, CutIn):
        closing_kmh = case.speed_kmh - case.other_kmh
        band = next(band for band in _BANDS if closing_kmh <= band[1])
        return _Spot(_band_label(*band), case.gap / (closing_kmh * KMH), case.lateral_speed)
    if isinstance(case, CutOut):
        return _Spot("From the leader to the obstacle (m)", case.speed_kmh, case.gap)
    return _Spot("The leader's braking (g)", case.speed_kmh, case.braking_g)


def crash_map(outcomes: Sequence[Outcome]) -> Figure:
    """The outcomes are of one grid."""
    first = outcomes[0].case
    if isinstance(first, CutIn):
        labels = [_band_label(*band) for band in _BANDS]
        figure, column = plots.panels(labels, "Time to collision as the cut-in starts (s)", 2.3)
        column[0].set_xscale("log")
        column[0].set_xticks(_TIME_TICKS, [f"{tick:g}" for tick in _TIME_TICKS])
    else:
        labels = [_spot(first).panel]
        figure, column = plots.panels(labels, "Speed (km/h)", 3.5)
    size = 6 if len(outcomes) > _CROWDED else 22
    for kind, (name, colour, marker) in _KINDS.items():
        chosen = (one for one in outcomes if (one.crashed, one.careful_driver_crashed) == kind)
        spots = [_spot(one.case) for one in chosen]
        for axes, label in zip(column, labels, strict=True):
            xs = [spot.x for spot in spots if spot.panel == label]
            ys = [spot.y for spot in spots if spot.panel == label]
            axes.scatter(xs, ys, s=size, color=colour, marker=marker, label=name)
    plots.legend(column[0])
    return figure
