"""Drive through SUMO traffic, with lane changes and jams, beside SUMO's ACC and IDM."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.config import refuse_baseline
from eacc_core.errors import InputError
from eacc_core.experiments import sumo_tools
from eacc_core.experiments.traffic import PEERS, drive_in_traffic
from eacc_core.io.output import check_writable, write_files
from eacc_core.parallel import run_jobs
from eacc_core.report import traffic
from eacc_core.report.progress import progress_bar
from eacc_core.report.summary import to_json
from eacc_core.sim.empty_runs import refuse_too_short

_HOUR = 3600.0
_FILE = "traffic.json"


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
        functools.partial(drive_in_traffic, config.updated({"sim.seed": seed}), duration, peer)
        for seed in seeds
        for peer in ("", *PEERS)
    ]
    with progress_bar(len(jobs), "runs") as progress:
        outcomes = run_jobs(jobs, progress, options.workers)
    figures = traffic.figures(outcomes)
    print(traffic.as_lines(figures))
    if options.out:
        write_files(options.out, {_FILE: to_json({**figures, "settings": config.to_mapping()})})
    return not any(one.collisions for one in outcomes if one.driver == config.controller)
