"""Compare our planners with the energy limit, a recorded follower and SUMO's models."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import NamedTuple

from eacc_core.cli import options as shared
from eacc_core.config import SETTINGS, Config
from eacc_core.errors import InputError
from eacc_core.experiments import compare, offline_optimum
from eacc_core.experiments.parallel import run_jobs
from eacc_core.experiments.sumo import programs
from eacc_core.io.motors import load_powertrain
from eacc_core.io.output import check_writable, write_files
from eacc_core.io.trace import load_drive
from eacc_core.model.drive import Drive
from eacc_core.report import comparison
from eacc_core.report.progress import progress_bar
from eacc_core.report.summary import as_text
from eacc_core.sim.evaluation import measured
from eacc_core.sim.scenario import Scenario, following
from eacc_core.sim.scenarios.empty_runs import refuse_empty


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_config(parser, "--cycle", "--duration", "--motor", *shared.TRACE_FLAGS)
    parser.add_argument(
        "--preview",
        metavar="SECONDS",
        nargs="+",
        default=[0, 7, 30],
        help="The previews to run our planners with (default: 0 7 30)",
    )
    parser.add_argument(
        "--no-trade", action="store_true", help="Leave out the curve of energy against gap"
    )
    shared.add_workers(parser)
    parser.add_argument(
        "--out", metavar="DIR", type=Path, help=f"Write {', '.join(comparison.FILES)}"
    )


class _Lineup(NamedTuple):
    """The followers that can be compared on a drive, and notes on those that cannot."""

    previews: list[float]
    with_peers: bool
    with_optimum: bool
    notes: list[str]


def _lineup(config: Config, drive: Drive, scenario: Scenario, previews: list[float]) -> _Lineup:
    if scenario.log:
        note = "SUMO's models, the limit and a preview need one leader all along"
        return _Lineup([0.0], with_peers=False, with_optimum=False, notes=[note])
    longest = offline_optimum.MAX_DURATION
    with_peers = programs.sumo_installed()
    with_optimum = scenario.duration <= longest and float(drive.speeds.max()) <= config.set_speed
    notes = []
    if not with_peers:
        notes.append(f"SUMO's models need `pip install {programs.PACKAGES}`")
    if not with_optimum:
        notes.append(f"the limit needs a leader within set_speed, and at most {longest:g} s")
    return _Lineup(previews, with_peers, with_optimum, notes)


def run(options: argparse.Namespace) -> bool:
    config = Config.from_mapping(shared.given_settings(options) | {"controller": "eco"})
    if config.sim.disturbance != "none":
        raise InputError(
            "the peers and the limit meet no disturbance; use --set sim.disturbance=none"
        )
    previews = sorted(
        {float(SETTINGS["sim.preview"].check("--preview", p)) for p in options.preview}
    )
    config, drive = shared.as_recorded(config, options, load_drive(config))
    config, drive = shared.keeping_up(config, options, compare.smoothed(drive))
    scenario = following(drive, config)
    refuse_empty(config, scenario)
    notes = [
        "energy is for the first row's distance and time, less the kinetic energy gained",
        "time gaps are medians",
        *drive.notes,
    ]
    energies = measured.energies(config, load_powertrain(config.motor), drive, scenario.duration)
    if energies:
        notes.append(energies.verdict)
    lineup = _lineup(config, drive, scenario, previews)
    notes += lineup.notes
    if options.out:
        check_writable(options.out, comparison.FILES)

    entries = compare.recorded(config, drive)
    jobs = compare.make_jobs(
        config, drive, lineup.previews, lineup.with_peers, lineup.with_optimum, not options.no_trade
    )
    with progress_bar(len(jobs), "runs") as progress:
        entries += [entry for found in run_jobs(jobs, progress, options.workers) for entry in found]
    notes += comparison.refusals(entries) + comparison.collisions(entries)
    if lineup.with_optimum:
        accuracy = max(entry.accuracy for entry in entries if entry.follower == "limit")
        notes.append(f"the limit's energy moves by at most {100 * accuracy:.3f}% between grids")
    notes = [f"Note: {note}" for note in notes]
    print(drive.name, *map(as_text, comparison.tables(comparison.figures(entries))), sep="\n\n")
    print("", *notes, sep="\n")
    if options.out:
        write_files(
            options.out,
            comparison.files(f"Followers on {drive.name}", config, entries, notes, energies),
        )
        print(f"Report: {options.out / comparison.FILES[0]}")
    return True
