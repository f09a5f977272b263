"""Run scenarios with your vehicle's config, and give a verdict and a margin for each."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.cli.judges import flags, openscenario, r157
from eacc_core.config import Config, refuse_baseline
from eacc_core.errors import InputError
from eacc_core.io.motors import load_powertrain
from eacc_core.io.output import check_writable
from eacc_core.report.progress import progress_bar
from eacc_core.report.run_files import conclude, file_names
from eacc_core.report.summary import shown
from eacc_core.sim.evaluation.failure_cause import passing_settings
from eacc_core.sim.evaluation.judge import Check, judge
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import Scenario
from eacc_core.sim.scenarios.empty_runs import refuse_empty
from eacc_core.sim.scenarios.files import find_scenarios, shipped_scenarios


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenarios",
        metavar="SCENARIO",
        nargs="*",
        help="A shipped scenario's name, a YAML file or a folder (default: all that ship); "
        "or `r157`, for the grids of UN R157; or OpenSCENARIO files (.xosc)",
    )
    shared.add_config(parser, "--controller", "--seed")
    parser.add_argument("--list", action="store_true", help="List the scenarios and run none")
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        help="Write the report of a single scenario, of .xosc files, or of r157 (its default: out)",
    )
    flags.add_arguments(parser)


def _described(check: Check) -> str:
    return (
        check.name if math.isinf(check.margin) else f"{check.name} {check.margin:+.2f} {check.unit}"
    )


def _verdict(scenario: Scenario, checks: list[Check], width: int) -> str:
    gap = checks[0]
    # Every run gets the first three checks. The rest are the scenario's own.
    own = checks[3:]
    failed = [check for check in checks if not check.passed]
    listed = failed or [check for check in own if math.isfinite(check.margin)]
    details = ", ".join(_described(check).strip() for check in listed)
    verdict = "FAIL" if failed else "pass"
    return f"{verdict}  {scenario.name:{width}}  {shown(gap.margin, 2):>8}  {details}".rstrip()


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else f"{value:g}"


def _limiting_settings(config: Config, scenario: Scenario) -> list[str]:
    """A line that names the car's settings which make it fail, if there are any."""
    own = config.to_mapping()
    better = passing_settings(config, scenario)
    if not better:
        return []
    limits = " and ".join(f"{key}={_text(own[key])}" for key in better)
    values = " and ".join(map(_text, better.values()))
    return [f"      The car's limit is {limits}: it passes with {values}."]


def _validate(config: Config, scenario: Scenario) -> None:
    try:
        refuse_empty(config, scenario)
        for settings in (scenario.settings, *(event.settings for event in scenario.events)):
            config = config.updated(settings)
    except InputError as error:
        raise InputError(f"scenario {scenario.name!r} does not fit this config: {error}") from None


def _kind(source: str) -> str:
    if source.lower() == flags.R157:
        return flags.R157
    return flags.OPENSCENARIO if source.lower().endswith(".xosc") else flags.SCENARIOS


def run(options: argparse.Namespace) -> bool:
    kind, *others = dict.fromkeys(map(_kind, options.scenarios)) or [flags.SCENARIOS]
    if others:
        raise InputError(f"{kind} and {others[0]} need a command each")
    flags.refuse_others(options, kind)
    if kind == flags.R157:
        return r157.run(options)
    if kind == flags.OPENSCENARIO:
        return openscenario.run(options)
    return _run_scenarios(options)


def _run_scenarios(options: argparse.Namespace) -> bool:
    config = shared.load_config(options)
    refuse_baseline(config)
    scenarios = [one for source in options.scenarios for one in find_scenarios(source)]
    scenarios = scenarios or shipped_scenarios()
    if options.list:
        print("\n".join(scenario.name for scenario in scenarios))
        return True
    for scenario in scenarios:
        _validate(config, scenario)
    if options.out:
        if len(scenarios) > 1:
            raise InputError(f"--out takes one scenario, such as '{scenarios[0].name}'")
        check_writable(options.out, file_names())
    width = max(len("Scenario"), *(len(scenario.name) for scenario in scenarios))
    lines = [f"      {'Scenario':{width}}  Over 1 m  Other margins"]
    failures = 0
    with progress_bar(len(scenarios), "scenarios") as progress:
        for done, scenario in enumerate(scenarios, start=1):
            result = simulate(config, scenario)
            checks = judge(result)
            lines.append(_verdict(scenario, checks, width))
            if not all(check.passed for check in checks):
                failures += 1
                lines += _limiting_settings(config, scenario)
            progress(done)
    if options.out:
        lines.append(conclude([result], load_powertrain(config.motor), options.out)[0])
    print("\n".join(lines))
    print(f"{len(scenarios) - failures} of {len(scenarios)} pass with {config.controller}")
    return not failures
