"""`eacc check FILE.xosc --esmini LIBRARY`."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.cli.judges import equipment, flags
from eacc_core.config import Config
from eacc_core.errors import InputError, naming
from eacc_core.experiments.judges.openscenario import esmini
from eacc_core.experiments.judges.openscenario.staging import find_ego
from eacc_core.experiments.judges.openscenario.trial import Setup, drive
from eacc_core.experiments.judges.openscenario.variations import Run, Variation, read_variation
from eacc_core.experiments.judges.sampling import sample
from eacc_core.experiments.parallel import run_jobs
from eacc_core.io.output import check_writable, write_files
from eacc_core.report.judges import openscenario as report
from eacc_core.report.progress import progress_bar


def _chosen_runs(options: argparse.Namespace, variation: Variation, seed: int) -> list[Run]:
    if not options.run_numbers:
        return sample(variation.runs, options.sample or flags.OPENSCENARIO_SAMPLE, seed)
    if options.sample:
        raise InputError("give --run or --sample, and not both")
    runs = [one for one in variation.runs if one.number in options.run_numbers]
    missing = set(options.run_numbers) - {one.number for one in runs}
    if missing:
        raise InputError(
            f"{variation.path} has no run {min(missing)} that its constraints allow; "
            "--list --sample all shows them"
        )
    return runs


def _ego(options: argparse.Namespace, variation: Variation) -> str:
    with naming(variation.scenario_path):
        return find_ego(variation.scenario, options.ego)


def _play(
    options: argparse.Namespace, config: Config, variation: Variation, ego: str, runs: list[Run]
) -> report.FileResult:
    setup = Setup(
        library=Path(options.esmini),
        scenario=variation.scenario,
        folder=variation.scenario_path.parent,
        ego=ego,
        config=config,
        chosen=frozenset(shared.given_settings(options)),
        noise=equipment.lateral_noise(options),
        gives_path=not options.no_path,
    )
    jobs = [functools.partial(drive, setup, one) for one in runs]
    with naming(variation.path), progress_bar(len(jobs), "runs") as progress:
        return report.FileResult(variation, run_jobs(jobs, progress, options.workers))


def run(options: argparse.Namespace) -> bool:
    config = equipment.load_config(options)
    work = [
        (variation, _ego(options, variation), _chosen_runs(options, variation, config.sim.seed))
        for variation in map(read_variation, map(Path, options.scenarios))
    ]
    if options.list:
        for variation, _, runs in work:
            allowed = f"{len(variation.runs)} allowed, {variation.excluded} excluded"
            print(f"{variation.path}: {allowed}", *map(variation.described, runs), sep="\n")
        return True
    if not options.esmini:
        raise InputError(f"an OpenSCENARIO file needs the player esmini: {esmini.HOW_TO_GET}")
    esmini.load(Path(options.esmini))
    if options.out:
        check_writable(options.out, [report.PAGE_FILE, report.FIGURES_FILE])
    about = equipment.about(options, config, also_used=["sim.duration"])
    print("\n".join(about), flush=True)
    results = [_play(options, config, *one) for one in work]
    print(report.as_lines(results))
    if options.out:
        write_files(options.out, report.files(results, config, about))
        print(f"The report is {options.out / report.PAGE_FILE}")
    return all(result.passed for result in results)
