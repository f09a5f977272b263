"""Look for collisions and red runs in seeded random scenarios that lie inside the promises."""

from __future__ import annotations

import argparse
import functools
import math
from pathlib import Path
from typing import Any

import yaml

from eacc_core.cli import options as shared
from eacc_core.config import Config, refuse_baseline
from eacc_core.experiments.parallel import run_jobs, runner
from eacc_core.experiments.search import search
from eacc_core.io.documents import FORMAT
from eacc_core.io.output import check_writable, write_files
from eacc_core.report.progress import progress_bar
from eacc_core.sim.evaluation.judge import LEAST_GAP
from eacc_core.sim.evaluation.road_rules import before_red
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenarios.empty_runs import refuse_empty
from eacc_core.sim.scenarios.episodes import Maker, episode, episode_at
from eacc_core.sim.scenarios.files import parse_scenario
from eacc_core.sim.scenarios.road_episodes import road_episode_at

#: One job runs so many episodes, so that handing it to a worker costs little.
_BATCH = 10
#: At most so many failures are saved.
_MOST_SAVED = 20
#: The file for the worst episode of a search.
_WORST = "worst-case.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--episodes", metavar="N", type=shared.count(10**7), default=1000, help="(default: 1000)"
    )
    parser.add_argument(
        "--search",
        action="store_true",
        help=f"Let an optimiser choose the episodes, and save the worst as {_WORST}",
    )
    parser.add_argument(
        "--roads", action="store_true", help="Episodes with signals, in which a red run fails too"
    )
    shared.add_config(parser, "--controller", "--seed")
    shared.add_workers(parser)
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", default="", help="Use this Dask scheduler"
    )
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("out"),
        help=f"Where the {_MOST_SAVED} worst failures are saved as scenario files (default: out)",
    )


def _margins(config: Config, document: dict[str, Any]) -> tuple[float, float]:
    """An episode's least gap, in m, and its least time before red, in s. Each may be infinite."""
    run = simulate(config, parse_scenario(document))
    return float(run.gap.min()), before_red(run)


def least_gaps(
    config: Config, seeds: range, make: Maker = episode_at
) -> list[tuple[float, float, int]]:
    """Each episode's least gap, its least time before red, and its seed."""
    return [(*_margins(config, episode(config, seed, make)), seed) for seed in seeds]


def _scenario_file(config: Config, document: dict[str, Any]) -> str:
    """It holds every setting that is not the default, so that it fails again on its own."""
    defaults = Config().to_mapping()
    changed = {key: value for key, value in config.to_mapping().items() if value != defaults[key]}
    document["settings"] = changed | document["settings"]
    return "# Written by eacc campaign.\n" + yaml.safe_dump(
        {"format": FORMAT, **document}, sort_keys=False
    )


def run(options: argparse.Namespace) -> bool:
    config = shared.load_config(options)
    refuse_baseline(config)
    refuse_empty(config, parse_scenario(episode(config, config.sim.seed)))
    check_writable(options.out, [_WORST] if options.search else [])
    make = road_episode_at if options.roads else episode_at
    if options.search:
        return _search(config, make, options)
    return _sample(config, make, options)


def _search(config: Config, make: Maker, options: argparse.Namespace) -> bool:
    with (
        progress_bar(options.episodes, "episodes") as progress,
        runner(options.workers, options.scheduler) as run_all,
    ):
        worst = search(config, make, options.episodes, run_all, progress)
    write_files(options.out, {_WORST: _scenario_file(config, worst.document)})
    gap, time = _margins(config, worst.document)
    found = []
    if math.isfinite(gap):
        found.append("a collision" if gap <= 0 else f"a smallest gap of {gap:.2f} m")
    if math.isfinite(time):
        found.append("a red run" if time < 0 else f"{time:.2f} s left before red")
    result = " and ".join(found) or "no danger"
    print(f"A search of {worst.episodes} episodes with {config.controller} found {result}.")
    print(f"Run it again: eacc check {options.out / _WORST}")
    return gap >= max(config.safety.margin, LEAST_GAP) and time >= 0


def _sample(config: Config, make: Maker, options: argparse.Namespace) -> bool:
    seeds = range(config.sim.seed, config.sim.seed + options.episodes)
    batches = [seeds[start : start + _BATCH] for start in range(0, len(seeds), _BATCH)]
    jobs = [functools.partial(least_gaps, config, batch, make) for batch in batches]
    with progress_bar(len(seeds), "episodes") as progress:
        found = run_jobs(
            jobs, lambda done: progress(done * _BATCH), options.workers, options.scheduler
        )
    results = sorted(result for batch in found for result in batch)
    gaps, times, _ = zip(*results, strict=True)
    margin = config.safety.margin
    print(
        f"{len(results)} episodes with {config.controller}: "
        f"{sum(gap <= 0 for gap in gaps)} collisions, "
        f"{sum(gap < LEAST_GAP for gap in gaps)} closer than {LEAST_GAP:g} m, "
        f"{sum(gap < margin for gap in gaps)} inside the margin of {margin:g} m. "
        f"Smallest gap: {gaps[0]:.2f} m (seed {results[0][2]})."
    )
    if options.roads:
        print(f"{sum(time < 0 for time in times)} red runs. Least time to red: {min(times):.2f} s.")
    least = max(margin, LEAST_GAP)
    failures = [seed for gap, time, seed in results if gap < least or time < 0][:_MOST_SAVED]
    if failures:
        files = {
            f"episode-{seed}.yaml": _scenario_file(config, episode(config, seed, make))
            for seed in failures
        }
        write_files(options.out, files)
        print(f"Saved {len(files)}. Run one again: eacc check {options.out / next(iter(files))}")
    return not failures
