"""The colours and the layout that all plots share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The controlled car.
BLUE = "#0072b2"
#: The driver or the scheme that it is compared with.
ORANGE = "#d55e00"
#: `eco`, the set speed and eased steps.
GREEN = "#009e73"
#: The leader, and recorded data.
GREY = "#6b7480"
#: The gap window.
PALE = "#e2efe6"
#: Limits, and marks that must stand out.
BLACK = "#000000"
#: The height of a band of states, as a share of a panel's. It has no vertical scale to show.
_BAND_HEIGHT = 0.25


def panels(
    labels: Sequence[str],
    across: str,
    height: float = 1.9,
    linked: bool = True,
    bands: Sequence[str] = (),
) -> tuple[Figure, Any]:
    """Return a figure and its column of axes, one for each label, each `height` inches high.

    `across` labels the last x axis, and `linked` axes share it. Those named in `bands` are low.
    """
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
    """Put the legend above the axes, where it hides nothing."""
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=6, frameon=False, borderaxespad=0)
