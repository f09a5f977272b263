"""The table, plots and files of `eacc compare`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from eacc_core.config import Config
from eacc_core.experiments.compare import Entry
from eacc_core.report.figures import canvas
from eacc_core.report.html import page
from eacc_core.report.summary import Figures, shown, to_json
from eacc_core.sim import metrics
from eacc_core.sim.evaluation.measured import Energies

#: The names of the texts that `files` returns.
FILES = ("report.html", "compare.json", "compare.csv")
#: The key, the heading and the decimals of each column.
_COLUMNS = (
    ("preview", "Preview (s)", 0),
    ("max_time_gap", "Max gap (s)", 0),
    ("energy_wh", "Energy (Wh)", 1),
    ("correction_wh", "Correction (Wh)", 1),
    ("saving_percent", "Saved (%)", 2),
    ("saving_on_recorded_percent", "On recorded (%)", 2),
    ("rms_jerk", "Jerk (m/s³)", 3),
    ("median_time_gap", "Time gap (s)", 1),
    ("least_gap", "Least gap (m)", 1),
)
#: Our planners, and the offline optimum, which is shown as "limit".
_COLOURS = {"eco": canvas.GREEN, "robust": canvas.BLUE, "nominal": "#56b4e9", "limit": "#000000"}
#: SUMO's models.
_PEER_COLOURS = {"ACC": canvas.ORANGE, "CACC": "#cc79a7", "IDM": "#e69f00"}


def refusals(entries: Sequence[Entry]) -> list[str]:
    """For each follower with a run that has no saving, the reason."""
    savings = [(entry.follower, entry.trip.saving(entries[0].trip)) for entry in entries[1:]]
    refused = {name: saving for name, saving in savings if math.isnan(saving.percent)}
    return [f"{name}: {saving}" for name, saving in refused.items()]


def collisions(entries: Sequence[Entry]) -> list[str]:
    """A note for each follower that hits the leader. Its run goes on regardless."""
    names = dict.fromkeys(entry.follower for entry in entries if entry.gaps.min() < 0)
    return [f"{name} hits the leader, so no car could drive its trip" for name in names]


def figures(entries: Sequence[Entry]) -> list[Figures]:
    """Return a row for each entry, compared with the first: the leader, or a radar log's driver."""
    leader = entries[0].trip
    recorded = next((entry.trip for entry in entries if entry.follower == "recorded"), None)
    energies = [entry.trip.corrected_wh(leader.distance, leader.duration) for entry in entries]
    return [
        {
            "follower": entry.follower,
            "preview": entry.preview,
            "max_time_gap": entry.max_time_gap,
            "energy_wh": energy,
            "saving_percent": entry.trip.saving(leader).percent,
            "saving_on_recorded_percent": entry.trip.saving(recorded).percent
            if recorded
            else math.nan,
            "rms_jerk": metrics.rms(entry.trip.jerks),
            "median_time_gap": metrics.median_time_gap(entry.trip.speeds, entry.gaps),
            "least_gap": float(entry.gaps.min()),
            "accuracy": entry.accuracy,
            "correction_wh": energy - entry.trip.energy_wh,
        }
        for entry, energy in zip(entries, energies, strict=True)
    ]


def _split(rows: Sequence[Figures]) -> tuple[list[Figures], list[Figures]]:
    """The main rows, and those of the trade-off between energy and gap."""
    trade = [row for row in rows if math.isfinite(row["max_time_gap"])]
    main = [row for row in rows if math.isnan(row["max_time_gap"])]
    return main, sorted(trade, key=lambda row: row["max_time_gap"])


def tables(rows: Sequence[Figures]) -> list[list[list[str]]]:
    """The main table, and the trade if there is one. Columns with no figure are left out."""
    result = []
    for part in filter(None, _split(rows)):
        columns = [one for one in _COLUMNS if any(math.isfinite(row[one[0]]) for row in part)]
        body = [
            [row["follower"], *(shown(row[key], digits) for key, _, digits in columns)]
            for row in part
        ]
        result.append([["Follower", *(title for _, title, _ in columns)], *body])
    return result


def _label(follower: str, preview: float) -> str:
    return follower if math.isnan(preview) else f"{follower}, {preview:g} s preview"


def _colour(follower: str) -> str:
    if follower.startswith("SUMO "):
        model = follower.split()[1]
        return _PEER_COLOURS[model]
    return _COLOURS.get(follower, canvas.GREY)


def _savings_image(rows: list[Figures]) -> str:
    first = rows[0]
    compared = [row for row in rows[1:] if math.isfinite(row["saving_percent"])]
    rows = sorted(compared, key=lambda row: -row["energy_wh"])
    figure, (axes,) = canvas.panels(
        [""], f"Energy saved against the {first['follower']} (%)", 0.26 * len(rows) + 0.6
    )
    labels = [
        f"{_label(row['follower'], row['preview'])}  (gap {shown(row['median_time_gap'])} s)"
        for row in rows
    ]
    axes.barh(
        labels,
        [row["saving_percent"] for row in rows],
        color=[_colour(r["follower"]) for r in rows],
    )
    return page.image(figure, "The saving of each follower, with its median time gap")


def _speeds_image(entries: Sequence[Entry]) -> str:
    figure, axes = canvas.panels(["Speed (m/s)", "Gap (m)"], "Time (s)", 2.4)
    last = {entry.follower: entry for entry in entries if math.isnan(entry.max_time_gap)}
    for name in ("leader", "driver", "recorded", "robust", "eco", "limit"):
        if name not in last:
            continue
        entry = last[name]
        colour = canvas.ORANGE if name == "recorded" else _colour(name)
        label = _label(name, entry.preview)
        axes[0].plot(entry.trip.times, entry.trip.speeds, color=colour, lw=1, label=label)
        axes[1].plot(entry.trip.times, entry.gaps, color=colour, lw=1)
    canvas.legend(axes[0])
    return page.image(figure, "Speed and gap of the main followers")


def _trade_image(rows: list[Figures]) -> str:
    figure, (axes,) = canvas.panels(["Energy saved (%)"], "Median time gap (s)", 4)
    curves: dict[str, list[Figures]] = {}
    for row in rows:
        curves.setdefault(_label(row["follower"], row["preview"]), []).append(row)
    for label, points in curves.items():
        gaps, savings = (
            [point[key] for point in points] for key in ("median_time_gap", "saving_percent")
        )
        style = "o--" if points[0]["preview"] > 0 else "o-"
        axes.plot(gaps, savings, style, color=_colour(points[0]["follower"]), label=label)
    canvas.legend(axes)
    return page.image(figure, "Energy saved against the median time gap")


def files(
    title: str,
    config: Config,
    entries: Sequence[Entry],
    notes: list[str],
    energies: Energies | None = None,
) -> dict[str, str]:
    """Return the text of each of `FILES`, by its name."""
    rows = figures(entries)
    (main, trade) = _split(rows)
    (main_table, *trade_table) = tables(rows)
    parts = [
        page.table(main_table),
        *map(page.paragraph, notes),
        _savings_image(main),
        _speeds_image(entries),
    ]
    if trade:
        parts += [
            page.heading("Energy against gap"),
            _trade_image(trade),
            *map(page.table, trade_table),
        ]
    document = {
        "name": title,
        "notes": notes,
        "followers": main,
        "trade": trade,
        "recorded_energy": energies.figures() if energies else None,
        "settings": config.to_mapping(),
    }
    texts = (page.page(title, parts), to_json(document), _csv(rows))
    return dict(zip(FILES, texts, strict=True))


def _csv(rows: Sequence[Figures]) -> str:
    """A figure that is NaN leaves its cell empty."""
    lines = [",".join(rows[0])]
    for row in rows:
        cells = map(str, row.values())
        lines.append(",".join("" if cell == "nan" else cell for cell in cells))
    return "\n".join([*lines, ""])
