"""Reproduce the paper's experiments, and set each published figure beside ours."""

from __future__ import annotations

import argparse
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.errors import InputError
from eacc_core.experiments.reproduction.paper import HORIZONS, make_jobs, reproduce
from eacc_core.io.documents import read_config
from eacc_core.io.motors import load_powertrain
from eacc_core.io.output import check_writable, write_files
from eacc_core.report.paper import claims_table, paper_page, verdicts
from eacc_core.report.progress import progress_bar
from eacc_core.report.summary import as_text, to_json

#: The page and the figures that `--out` gets.
_FILES = ("report.html", "paper.json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help=f"Write {' and '.join(_FILES)}"
    )
    parser.add_argument(
        "--motor",
        metavar="FILE",
        nargs="+",
        action="extend",
        default=[],
        help="Compare energy on these motor maps too",
    )
    for flag, default, purpose in (
        ("--seeds", 3, "energy and jerk"),
        ("--window-seeds", 20, "nominal against robust MPC"),
    ):
        about = f"Seeds for {purpose} (default: {default})"
        parser.add_argument(flag, metavar="N", type=shared.count(1000), default=default, help=about)
    shared.add_flags(parser, "--duration")
    shared.add_workers(parser)


def run(options: argparse.Namespace) -> bool:
    config = shared.load_config(options, read_config("paper"))
    shortest = max(HORIZONS) * config.time_step
    if 0 < config.sim.duration < shortest:
        raise InputError(f"--duration must cover the paper's longest horizon, {shortest:g} s")
    motors = list(dict.fromkeys([config.motor.map, *options.motor]))
    for motor in motors:
        load_powertrain(config.updated({"motor.map": motor}).motor)
    check_writable(options.out, _FILES)
    jobs = make_jobs(config, motors, options.seeds, options.window_seeds)
    with progress_bar(len(jobs), "experiments") as progress:
        results = reproduce(config, motors, jobs, options.workers, progress)
    texts = paper_page(config, results), to_json(results)
    write_files(options.out, dict(zip(_FILES, texts, strict=True)))
    print(as_text(claims_table(results)), "", *verdicts(results), sep="\n")
    print(f"Report: {options.out / _FILES[0]}")
    return all(results["checks"].values())
