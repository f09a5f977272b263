"""Run the controller on a bag's inputs, and report where its commands differ."""

from __future__ import annotations

import argparse
import itertools
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.declaration import Setting
from eacc_core.io.bags import open_bag
from eacc_core.io.output import check_writable
from eacc_core.report.recorded_drive import RecordedDrive
from eacc_core.report.replay_report import FILES, write_report
from eacc_core.report.summary import as_text
from eacc_core.stack.replay import Pair, recorded_reasons, replay

#: Declares `--tolerance`, so that it is checked like a setting.
_TOLERANCE = Setting(1.0, "Greatest difference of force that counts as the same", "N", (0, 1e6))
#: The table has at most so many stretches.
_MOST_SHOWN = 15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", type=Path, help="A bag's folder, an .mcap or a .db3")
    shared.add_config(parser, "--controller")
    parser.add_argument(
        "--topic", metavar="NAME", default="", help="The commands, if there are several"
    )
    parser.add_argument(
        "--tolerance",
        metavar="N",
        default=_TOLERANCE.default,
        help=f"{_TOLERANCE.meaning} (default: 1)",
    )
    parser.add_argument("--out", metavar="DIR", type=Path, help="Write report.html")


def _error(pair: Pair) -> float:
    return abs(pair.force - pair.recorded_force)


def _print_worst(stretches: list[list[Pair]], start: float) -> None:
    """Print the stretches that differ most, in order of time, counted from `start`."""
    rows = [["From (s)", "To (s)", "Worst at (s)", "Recorded (N)", "mode", "Replayed (N)", "mode"]]
    worst_first = sorted(stretches, key=lambda stretch: -max(map(_error, stretch)))
    for stretch in sorted(worst_first[:_MOST_SHOWN], key=lambda stretch: stretch[0].time):
        worst = max(stretch, key=_error)
        times = (f"{pair.time - start:.1f}" for pair in (stretch[0], stretch[-1], worst))
        recorded = f"{worst.recorded_force:.0f}", worst.recorded_mode.value
        rows.append([*times, *recorded, f"{worst.force:.0f}", worst.mode.value])
    print(f"The worst {len(rows) - 1} of {len(stretches)} stretches, timed from the start:")
    print(as_text(rows))


def run(options: argparse.Namespace) -> bool:
    tolerance = float(_TOLERANCE.check("--tolerance", options.tolerance))
    folder = getattr(options, "out", None)
    if folder:
        check_writable(folder, FILES)
    with open_bag(options.bag) as bag:
        pairs = list(replay(bag, shared.given_settings(options), options.topic))
        drive = RecordedDrive(pairs, recorded_reasons(bag, options.topic)) if folder else None

    def differs(pair: Pair) -> bool:
        return not _error(pair) <= tolerance or pair.mode is not pair.recorded_mode

    stretches = [list(group) for differing, group in itertools.groupby(pairs, differs) if differing]
    greatest = max(map(_error, pairs))
    outcome = [
        f"{sum(map(len, stretches))} of {len(pairs)} commands differ; at most by {greatest:.3g} N.",
        *(f"Note: {note}" for note in bag.notes),
    ]
    print(*outcome, sep="\n")
    if stretches:
        _print_worst(stretches, pairs[0].time)
    if folder and drive:
        name = options.bag.resolve().name
        differing = list(map(differs, pairs))
        print(*write_report(folder, name, drive, differing, outcome), sep="\n")
    return not stretches
