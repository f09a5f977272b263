"""Drive through SUMO's traffic, on a ring or in your own scenario, beside SUMO's own drivers."""

from __future__ import annotations

import argparse
import functools
import itertools
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.config import SETTINGS, Config, refuse_baseline
from eacc_core.errors import InputError
from eacc_core.experiments import sumo_tools
from eacc_core.experiments.city import PEERS as CITY_PEERS
from eacc_core.experiments.city import Journey, drive_city, pick_vehicles
from eacc_core.experiments.traffic import PEERS, drive_in_traffic
from eacc_core.io.output import check_writable, write_files
from eacc_core.parallel import run_jobs
from eacc_core.report import city, traffic
from eacc_core.report.progress import progress_bar
from eacc_core.report.summary import Figures, to_json
from eacc_core.sim.empty_runs import refuse_too_short

_HOUR = 3600.0
_FILE = "traffic.json"
_ROUTES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        metavar="SUMOCFG",
        nargs="?",
        type=Path,
        help="A SUMO scenario (default: a ring)",
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--vehicle", metavar="ID", nargs="+", help="The scenario's vehicles to drive"
    )
    which.add_argument(
        "--routes",
        metavar="N",
        type=shared.count(1000),
        help=f"Or pick so many (default: {_ROUTES})",
    )
    shared.add_config(parser, "--controller", "--seed", "--motor")
    parser.add_argument(
        "--duration", dest="sim.duration", metavar="SECONDS", help="(default: 3600 on the ring)"
    )
    parser.add_argument(
        "--seeds", metavar="N", type=shared.count(1000), default=1, help="Runs, from --seed on"
    )
    shared.add_workers(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, help=f"Write {_FILE}")


def run(options: argparse.Namespace) -> bool:
    config = shared.load_config(options)
    refuse_baseline(config)
    refuse_too_short(config, config.sim.duration or _HOUR)
    if not sumo_tools.sumo_installed():
        raise InputError(f"SUMO needs `pip install {sumo_tools.PACKAGES}`")
    if options.out:
        check_writable(options.out, [_FILE])
    if not options.scenario and (options.vehicle or options.routes):
        raise InputError("--vehicle and --routes need a SUMO scenario")
    if idle := _idle_settings(config, on_ring=not options.scenario):
        print(f"Note: SUMO's traffic leaves out {', '.join(idle)}")
    figures, passed = _city(config, options) if options.scenario else _ring(config, options)
    if options.out:
        write_files(options.out, {_FILE: to_json({**figures, "settings": config.to_mapping()})})
    return passed


def _idle_settings(config: Config, on_ring: bool) -> list[str]:
    """The errors of the sensor and the faults that were asked for, and do not act here."""
    never = ("fault.", "sensor.enabled", "sensor.frames_per_step")
    idle = never if on_ring else (*never, "sensor.")
    return [
        key
        for key, value in config.to_mapping().items()
        if key.startswith(idle) and key != "sensor.range" and value != SETTINGS[key].default
    ]


def _city(config: Config, options: argparse.Namespace) -> tuple[Figures, bool]:
    path = options.scenario.expanduser()
    if not path.is_file():
        raise InputError(f"cannot read {path}: give a .sumocfg file")
    names = options.vehicle or pick_vehicles(config, path, options.routes or _ROUTES)
    if not names:
        raise InputError(f"no passenger car sets off in {path}; choose a vehicle with --vehicle")
    drivers: dict[str, dict[str, Journey]] = {name: {} for name in (config.controller, *CITY_PEERS)}
    cases = list(
        itertools.product(range(config.sim.seed, config.sim.seed + options.seeds), drivers)
    )
    jobs = [
        functools.partial(
            drive_city,
            config.updated({"sim.seed": seed}),
            path,
            set(names),
            driver * (driver in CITY_PEERS),
        )
        for seed, driver in cases
    ]
    with progress_bar(len(jobs), "runs") as progress:
        results = run_jobs(jobs, progress, options.workers)
    for (seed, driver), journeys in zip(cases, results, strict=True):
        if options.vehicle and (missing := sorted(set(names) - set(journeys))):
            raise InputError(f"no vehicle {missing[0]!r} sets off in {path}")
        suffix = f", seed {seed}" * (options.seeds > 1)
        drivers[driver] |= {name + suffix: journey for name, journey in journeys.items()}
    figures = city.figures(drivers)
    print(city.as_lines(figures))
    return figures, not (figures["totals"][0]["collisions"] or figures["totals"][0]["red_runs"])


def _ring(config: Config, options: argparse.Namespace) -> tuple[Figures, bool]:
    duration = config.sim.duration or _HOUR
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
    return figures, not any(one.collisions for one in outcomes if one.driver == config.controller)
