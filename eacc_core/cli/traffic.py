"""Drive through SUMO traffic, with lane changes and jams, beside SUMO's own ACC."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.config import refuse_baseline
from eacc_core.errors import InputError
from eacc_core.experiments import sumo_tools
from eacc_core.experiments.traffic import Outcome, drive_in_traffic
from eacc_core.io.output import check_writable, write_files
from eacc_core.parallel import run_jobs
from eacc_core.report.progress import progress_bar
from eacc_core.report.summary import Figures, as_text, shown, to_json
from eacc_core.sim.empty_runs import refuse_too_short

_HOUR = 3600.0
_FILE = "traffic.json"
_COLUMNS = {
    "seed": ("Seed", 0),
    "collisions": ("Collisions", 0),
    "distance": ("Distance (m)", 0),
    "trip_time": ("Trip (s)", 0),
    "energy_wh": ("Energy (Wh)", 0),
    "median_time_gap": ("Time gap (s)", 1),
    "least_gap": ("Least gap (m)", 1),
    "leaders": ("Leaders", 0),
    "emergency_steps": ("Emergency steps", 0),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_config(parser, "--controller", "--seed", "--motor")
    parser.add_argument(
        "--duration", dest="sim.duration", metavar="SECONDS", help="(default: 3600)"
    )
    parser.add_argument(
        "--seeds", metavar="N", type=shared.count(1000), default=1, help="Runs, from --seed on"
    )
    shared.add_workers(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, help=f"Write {_FILE}")


def _figures(outcome: Outcome, distance: float) -> Figures:
    trip = outcome.until(distance)
    own = {
        "distance": distance,
        "trip_time": float(trip.times[-1]),
        "energy_wh": trip.corrected_wh(distance),
    }
    return {"driver": outcome.driver} | {
        key: own.get(key, getattr(outcome, key, None)) for key in _COLUMNS
    }


def run(options: argparse.Namespace) -> bool:
    config = shared.load_config(options)
    refuse_baseline(config)
    duration = config.sim.duration or _HOUR
    refuse_too_short(config, duration)
    if not sumo_tools.sumo_installed():
        raise InputError(f"SUMO needs `pip install {sumo_tools.PACKAGES}`")
    if options.out:
        check_writable(options.out, [_FILE])
    seeds = range(config.sim.seed, config.sim.seed + options.seeds)
    jobs = [
        functools.partial(drive_in_traffic, config.updated({"sim.seed": seed}), duration, ours)
        for seed in seeds
        for ours in (True, False)
    ]
    with progress_bar(len(jobs), "runs") as progress:
        outcomes = run_jobs(jobs, progress, options.workers)
    rows = [
        _figures(outcome, min(one.trip.distance for one in pair))
        for pair in zip(outcomes[::2], outcomes[1::2], strict=True)
        for outcome in pair
    ]
    body = [
        [row["driver"], *(shown(row[key], digits) for key, (_, digits) in _COLUMNS.items())]
        for row in rows
    ]
    print(as_text([["Driver", *(title for title, _ in _COLUMNS.values())], *body]))
    print("Trip time and energy are over the distance that both drivers of a seed covered.")
    if options.out:
        write_files(options.out, {_FILE: to_json({"runs": rows, "settings": config.to_mapping()})})
    return not any(outcome.collisions for outcome in outcomes[::2])
