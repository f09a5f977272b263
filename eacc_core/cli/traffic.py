"""Drive through SUMO's traffic, on a ring or in your own scenario, beside SUMO's own drivers."""

from __future__ import annotations

import argparse
import functools
import math
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.config import SETTINGS, Config, refuse_baseline
from eacc_core.errors import InputError
from eacc_core.experiments.parallel import run_jobs
from eacc_core.experiments.sumo import programs
from eacc_core.experiments.sumo.city import DRIVER, GLOSA, Run, drive_again, drive_reference
from eacc_core.experiments.sumo.traffic import PEERS, STEP, drive_in_traffic, steps_per_decision
from eacc_core.io.output import check_writable, write_files
from eacc_core.report import city, traffic
from eacc_core.report.progress import progress_bar
from eacc_core.report.summary import Figures, to_json
from eacc_core.sim.scenarios.empty_runs import refuse_too_short

#: A run on the ring lasts this long by default, in s.
_RING_DURATION = 3600.0
#: The figures that `--out` gets.
_FILE = "traffic.json"
#: So many of a scenario's vehicles are driven by default, for each seed.
_ROUTES = 10
#: The settings, or their beginnings, that act on no run of SUMO's.
_NEVER_USED = (
    "fault.",
    "radio.",
    "space.",
    "trace.",
    "sim.cycle",
    "sim.preview",
    "sim.disturbance",
    "sim.initial_gap",
    "sim.command_timeout",
    "plant.grade",
    "plant.speed_",
    "sensor.enabled",
    "sensor.frames_per_step",
)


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
        help=f"Or pick so many for each seed (default: {_ROUTES})",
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
    refuse_too_short(config, config.sim.duration or _RING_DURATION)
    if not programs.sumo_installed():
        raise InputError(f"SUMO needs `pip install {programs.PACKAGES}`")
    if options.out:
        check_writable(options.out, [_FILE])
    if not options.scenario and (options.vehicle or options.routes):
        raise InputError("--vehicle and --routes need a SUMO scenario")
    if not options.scenario:
        _refuse_roadside(config)
    if idle := _idle_settings(config, options):
        print(f"Note: SUMO's traffic leaves out {', '.join(idle)}")
    figures, passed = _city(config, options) if options.scenario else _ring(config, options)
    if options.out:
        write_files(options.out, {_FILE: to_json({**figures, "settings": config.to_mapping()})})
    return passed


def _changed_settings(config: Config) -> list[str]:
    return [key for key, value in config.to_mapping().items() if value != SETTINGS[key].default]


def _refuse_roadside(config: Config) -> None:
    for key in _changed_settings(config):
        if key.startswith("roadside."):
            raise InputError(f"{key} needs a SUMO scenario, since the ring has no roadside")


def _idle_settings(config: Config, options: argparse.Namespace) -> list[str]:
    """The settings that have no effect here, and that a file changes or `--set` names."""
    idle = (*_NEVER_USED, "sensor." if options.scenario else "roadside.")
    named = shared.given_settings(argparse.Namespace(set=options.set))
    asked = dict.fromkeys([*_changed_settings(config), *named])
    return [key for key in asked if key.startswith(idle) and key != "sensor.range"]


def _city(config: Config, options: argparse.Namespace) -> tuple[Figures, bool]:
    path = options.scenario.expanduser()
    if not path.is_file():
        raise InputError(f"cannot read {path}: give a .sumocfg file")
    drivers = _drive_seeds(config, path, options)
    found = len(drivers[DRIVER].chosen)
    if options.routes and found < options.routes * options.seeds:
        print(f"Note: only {found} of {options.routes * options.seeds} routes set off in time")
    figures = city.figures(config, drivers)
    print(city.as_lines(figures))
    return figures, not (figures["totals"][0]["collisions"] or figures["totals"][0]["red_runs"])


def _drive_seeds(config: Config, path: Path, options: argparse.Namespace) -> dict[str, Run]:
    """SUMO's driver goes first, since its run picks the vehicles for the other two."""
    seeds = range(config.sim.seed, config.sim.seed + options.seeds)
    configs = {seed: config.updated({"sim.seed": seed}) for seed in seeds}
    wanted = options.vehicle or (), options.routes or _ROUTES
    first = {
        (seed, DRIVER): functools.partial(drive_reference, configs[seed], path, *wanted)
        for seed in seeds
    }
    with progress_bar(3 * len(seeds), "runs") as progress:
        results = run_jobs(list(first.values()), progress, options.workers)
        # Ours take longest, so they start first.
        later = {
            (seed, driver): functools.partial(
                drive_again, configs[seed], path, list(run.chosen), list(run.behind), driver
            )
            for driver in (config.controller, GLOSA)
            for seed, run in zip(seeds, results, strict=True)
        }
        results += run_jobs(
            list(later.values()), lambda done: progress(len(first) + done), options.workers
        )
    drivers = {driver: Run() for driver in (config.controller, DRIVER, GLOSA)}
    for (seed, driver), run in zip([*first, *later], results, strict=True):
        drivers[driver].include(run, f", seed {seed}" if options.seeds > 1 else "")
    return drivers


def _ring(config: Config, options: argparse.Namespace) -> tuple[Figures, bool]:
    duration = config.sim.duration or _RING_DURATION
    period = STEP * steps_per_decision(config)
    if not math.isclose(period, config.time_step):
        print(f"Note: the ring calls the controller every {period:g} s, whatever time_step says")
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
