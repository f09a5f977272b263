"""What `eacc fit` leaves behind: a config, and a page with a plot of the fit."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from eacc_core.declaration import Value
from eacc_core.fitting.estimate import Fit
from eacc_core.fitting.logs import ForceLog
from eacc_core.fitting.verdict import Line
from eacc_core.io.documents import FORMAT
from eacc_core.report import page, plots


def table(lines: Sequence[Line]) -> list[list[str]]:
    return [[key, "-" if value is None else f"{value:g}", remark] for key, value, remark in lines]


def config_text(name: str, lines: Sequence[Line], others: Mapping[str, Value]) -> str:
    """A figure that is not known is a comment alone."""
    text = [f"# Written by eacc fit, from {json.dumps(name)}. Each ± is a 95% interval."]
    text.append(f"format: {FORMAT}")
    for key, value, remark in lines:
        comment = textwrap.wrap(f"{key} is {remark}" if value is None else remark, 96)
        text += [f"# {part}" for part in comment]
        text += [] if value is None else [f"{key}: {value:g}"]
    text += ["# As you gave them."] * bool(others)
    return "\n".join([*text, *(f"{key}: {json.dumps(one)}" for key, one in others.items()), ""])


def fit_page(
    name: str, log: ForceLog, fit: Fit, lines: Sequence[Line], notes: Sequence[str]
) -> str:
    figure, (speeds, misses, forces) = plots.panels(
        ["Speed (m/s)", "Log less model (m/s)", "Force (N)"], "Time (s)", 2.3
    )
    speeds.plot(log.times, log.speeds, color=plots.GREY, lw=2.5, alpha=0.5, label="log")
    speeds.plot(log.times, fit.speeds, color=plots.BLUE, lw=1, label="model")
    misses.plot(log.times, log.speeds - fit.speeds, ".", color=plots.BLUE, ms=2)
    forces.step(log.force_times, log.forces, where="post", color=plots.GREY, lw=1, label="log")
    wheels = np.where(np.isnan(fit.speeds), np.nan, fit.wheel_forces)
    forces.plot(log.times, wheels, color=plots.ORANGE, lw=1, label="model, at the wheels")
    plots.legend(speeds)
    plots.legend(forces)
    parts = [
        page.table([["Setting", "Value", "How well (95%)"], *table(lines)]),
        *(page.paragraph(f"Note: {note}") for note in notes),
        page.image(figure, "The logged and the modelled speed, their difference, and the force"),
        page.paragraph(
            "The difference should look like noise. A pattern is a hill, wind or a fault."
        ),
    ]
    return page.page(f"Fit of {name}", parts)
