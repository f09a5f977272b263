"""What `eacc fit` leaves behind: a config, and a page with a plot of the fit."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from eacc_core.declaration import Value
from eacc_core.fitting.car import CarFit
from eacc_core.fitting.estimate import Fit
from eacc_core.fitting.logs import ForceLog
from eacc_core.fitting.verdict import FittedSetting
from eacc_core.io.documents import FORMAT
from eacc_core.model.battery import JOULES_PER_WH
from eacc_core.report.figures import canvas
from eacc_core.report.html import page
from eacc_core.report.summary import shown
from eacc_core.sim.evaluation.measured import POWER_WINDOW, Energies


def table(lines: Sequence[FittedSetting]) -> list[list[str]]:
    """Return the key, the value and the remark of each fitted setting, as rows of text."""
    return [[key, _shown(value), remark] for key, value, remark in lines]


def _shown(value: float | str | None) -> str:
    if value is None:
        return "-"
    return value if isinstance(value, str) else np.format_float_positional(value, trim="-")


def energy_table(car: CarFit) -> list[list[str]]:
    """Return the measured and the modelled energy of each log, as rows of text."""
    rows = [["Log", "Air (°C)", "Measured (Wh)", "Model (Wh)", "Error (%)"]]
    for drive, one in car.energies:
        air = drive.battery.air_temperature if drive.battery else None
        figures = air, one.measured_wh, one.modelled_wh, one.error_percent
        rows.append([drive.name, *map(shown, figures)])
    return rows


def config_text(name: str, lines: Sequence[FittedSetting], others: Mapping[str, Value]) -> str:
    """Return the YAML of the fitted config. A figure that is not known gets only a comment."""
    text = [f"# Written by eacc fit, from {json.dumps(name)}. Each ± is a 95% interval."]
    text.append(f"format: {FORMAT}")
    for key, value, remark in lines:
        comment = textwrap.wrap(f"{key} is {remark}" if value is None else remark, 96)
        text += [f"# {part}" for part in comment]
        if value is not None:
            text.append(f"{key}: {_shown(value)}")
    if others:
        text.append("# As you gave them.")
    return "\n".join([*text, *(f"{key}: {json.dumps(one)}" for key, one in others.items()), ""])


def fit_page(name: str, car: CarFit) -> str:
    parts = [
        page.table([["Setting", "Value", "How well (95%)"], *table(car.lines)]),
        *(page.paragraph(f"Note: {note}") for note in car.notes),
    ]
    if car.motion:
        advice = "The difference should look like noise. A pattern is a hill, wind or a fault."
        parts += [page.heading("Motion"), _motion_image(*car.motion), page.paragraph(advice)]
    if car.energies:
        parts += [page.heading("Energy"), page.table(energy_table(car))]
        parts.append(page.paragraph("These are the drives that the model was fitted to."))
    for drive, energies in car.energies:
        parts += [page.heading(drive.name), _energy_image(energies)]
    return page.page(f"Fit of {name}", parts)


def _energy_image(energies: Energies) -> str:
    labels = [f"Power, over {POWER_WINDOW:g} s (kW)", "Energy (Wh)", "Model less log (Wh)"]
    figure, (powers, totals, residuals) = canvas.panels(labels, "Time (s)", 2.0)
    times = energies.times
    edges = np.arange(0, times[-1], POWER_WINDOW)
    for joules, style in (
        (energies.measured, {"color": canvas.GREY, "lw": 2.5, "alpha": 0.5, "label": "measured"}),
        (energies.modelled, {"color": canvas.BLUE, "lw": 1, "label": "model"}),
    ):
        kilowatts = np.diff(np.interp(edges, times, joules)) / POWER_WINDOW / 1000
        powers.plot(edges[1:], kilowatts, **style)
        totals.plot(times, joules / JOULES_PER_WH, **style)
    residuals.plot(
        times, (energies.modelled - energies.measured) / JOULES_PER_WH, color=canvas.BLUE
    )
    canvas.legend(powers)
    return page.image(figure, "The measured and the modelled power and energy")


def _motion_image(log: ForceLog, fit: Fit) -> str:
    figure, (speeds, residuals, forces) = canvas.panels(
        ["Speed (m/s)", "Log less model (m/s)", "Force (N)"], "Time (s)", 2.3
    )
    speeds.plot(log.times, log.speeds, color=canvas.GREY, lw=2.5, alpha=0.5, label="log")
    speeds.plot(log.times, fit.speeds, color=canvas.BLUE, lw=1, label="model")
    residuals.plot(log.times, log.speeds - fit.speeds, ".", color=canvas.BLUE, ms=2)
    forces.step(log.force_times, log.forces, where="post", color=canvas.GREY, lw=1, label="log")
    wheels = np.where(np.isnan(fit.speeds), np.nan, fit.wheel_forces)
    forces.plot(log.times, wheels, color=canvas.ORANGE, lw=1, label="model, at the wheels")
    canvas.legend(speeds)
    canvas.legend(forces)
    return page.image(figure, "The logged and the modelled speed, their difference, and the force")
