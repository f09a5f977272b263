"""List the drive cycles that `--cycle` knows by name."""

from __future__ import annotations

import argparse

from eacc_core.io.cycles import CYCLES, load_cycle
from eacc_core.report.summary import as_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A leader above set_speed is not chased: use --set set_speed=... to keep up."


def run(options: argparse.Namespace) -> bool:
    rows = [["Name", "Duration (s)", "Distance (m)", "Top speed (m/s)"]]
    for drive in map(load_cycle, CYCLES):
        rows.append(
            [
                drive.name,
                f"{drive.duration:.0f}",
                f"{drive.distance:.0f}",
                f"{drive.speeds.max():.1f}",
            ]
        )
    descriptions = ["", *(cycle.description for cycle in CYCLES.values())]
    for line, description in zip(as_text(rows).splitlines(), descriptions, strict=True):
        print(f"{line}  {description}".rstrip())
    return True
