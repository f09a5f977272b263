"""`eacc check r157`."""

from __future__ import annotations

import argparse
import functools
import itertools
from pathlib import Path

from eacc_core.cli.judges import equipment, flags
from eacc_core.experiments.judges.r157.grids import GRIDS
from eacc_core.experiments.judges.r157.trial import drive
from eacc_core.experiments.judges.sampling import sample
from eacc_core.experiments.parallel import run_jobs
from eacc_core.io.output import check_writable, write_files
from eacc_core.report.judges import r157 as report
from eacc_core.report.progress import progress_bar


def run(options: argparse.Namespace) -> bool:
    config = equipment.load_config(options)
    noise = equipment.lateral_noise(options)
    grids = {name: make() for name, make in GRIDS.items() if name in (options.grid or GRIDS)}
    size = options.sample or flags.R157_SAMPLE
    drawn = {name: sample(cases, size, config.sim.seed) for name, cases in grids.items()}
    if options.list:
        print("\n".join(report.described(name, case) for name in drawn for case in drawn[name]))
        return True
    folder = options.out or Path("out")
    check_writable(folder, [report.MAP_FILE, report.FIGURES_FILE])
    about = equipment.about(options, config, also_unused=["set_speed"])
    print("\n".join(about), flush=True)
    every_case = itertools.chain(*drawn.values())
    jobs = [functools.partial(drive, config, case, noise) for case in every_case]
    with progress_bar(len(jobs), "cases") as progress:
        outcomes = iter(run_jobs(jobs, progress, options.workers))
    results = [
        report.GridResult(name, len(grids[name]), list(itertools.islice(outcomes, len(cases))))
        for name, cases in drawn.items()
    ]
    print(report.as_lines(results))
    write_files(folder, report.files(results, config, about))
    print(f"The map of who crashes where is {folder / report.MAP_FILE}")
    return all(result.passed for result in results)
