"""Drive behind a leader or in a recorded driver's place, and report energy, comfort and the gap."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import functools
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.config import Config, refuse_baseline
from eacc_core.io.motors import load_powertrain
from eacc_core.io.output import check_writable
from eacc_core.io.trace import load_drive
from eacc_core.model.radar_log import RadarLog
from eacc_core.report.progress import progress_bar
from eacc_core.report.run_files import conclude, file_names
from eacc_core.sim.platoon import MAX_FOLLOWERS, simulate_platoon
from eacc_core.sim.scenario import Scenario, following
from eacc_core.sim.scenarios.empty_runs import refuse_empty
from eacc_core.sim.scenarios.files import one_scenario
from eacc_core.sim.topics import record_step
from eacc_core.stack.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags = ("--controller", "--cycle", "--preview", "--disturbance", "--seed", "--duration")
    shared.add_config(parser, *flags, "--motor", *shared.TRACE_FLAGS)
    parser.add_argument(
        "--scenario", metavar="NAME|FILE", help="Drive a scenario, such as `town`, and no cycle"
    )
    parser.add_argument(
        "--followers",
        metavar="N",
        type=shared.count(MAX_FOLLOWERS),
        default=1,
        help="Cars in a platoon, each behind the one before",
    )
    parser.add_argument(
        "--out", metavar="DIR", type=Path, help="Write trace.csv, summary.json and report.html"
    )
    parser.add_argument(
        "--record", metavar="BAG", type=Path, help="Record the first car to a new MCAP bag"
    )


def _drive(options: argparse.Namespace) -> tuple[Config, Scenario]:
    config = shared.load_config(options)
    # `town` is a scenario that may be given as a cycle too.
    if options.scenario or config.sim.cycle == "town":
        scenario = one_scenario(options.scenario or "town")
        config = shared.load_config(options, scenario.defaults)
        refuse_baseline(config)
        if 0 < config.sim.duration < scenario.duration:
            # What it expects of the whole drive says nothing of a part.
            scenario = dataclasses.replace(scenario, duration=config.sim.duration, expect={})
        return config, scenario
    config, drive = shared.as_recorded(config, options, load_drive(config))
    if isinstance(drive, RadarLog):
        config, drive = shared.keeping_up(config, options, drive)
        given = shared.given_settings(options)
        idle = [key for key in ("sim.preview", "sim.initial_gap") if given.get(key)]
        notes = (f"{key} has no effect in a recorded driver's place" for key in idle)
        drive = dataclasses.replace(drive, notes=(*drive.notes, *notes))
    return config, following(drive, config)


def run(options: argparse.Namespace) -> bool:
    config, scenario = _drive(options)
    motor = load_powertrain(config.motor)
    refuse_empty(config, scenario)
    if options.out:
        check_writable(options.out, file_names(options.followers))
    with contextlib.ExitStack() as stack:
        listener = None
        if options.record:
            recording = stack.enter_context(contextlib.closing(Recording(options.record)))
            listener = functools.partial(record_step, recording)
        progress = stack.enter_context(progress_bar(scenario.duration, "s"))
        runs = simulate_platoon(config, scenario, options.followers, progress, listener)
    text, passed = conclude(runs, motor, options.out)
    print(text)
    return passed
