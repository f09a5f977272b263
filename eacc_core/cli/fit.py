"""Find a car's mass, road load, lag, delay and energy use from logs of its drives."""

from __future__ import annotations

import argparse
from pathlib import Path

from eacc_core.cli import options as shared
from eacc_core.config import Config
from eacc_core.errors import InputError, naming
from eacc_core.io.output import check_writable, write_files
from eacc_core.report.summary import as_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs",
        metavar="LOG",
        type=Path,
        nargs="+",
        help="A bag or a table with the speed, and with force, torque or the battery's power",
    )
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="Write the config, and its plot beside it as .html"
    )
    parser.add_argument(
        "--force-column",
        metavar="NAME|N",
        default="",
        help="The force at the wheels, or the motor's torque",
    )
    shared.add_config(parser, "--ratio", *shared.TRACE_FLAGS)


def run(options: argparse.Namespace) -> bool:
    # SciPy's filters take a second to load, which no other command should wait for.
    from eacc_core.fitting.car import fit_car
    from eacc_core.fitting.logs import read_log
    from eacc_core.report import fit as report

    given = shared.given_settings(options)
    out = options.out
    if out and out.suffix not in (".yaml", ".yml"):
        raise InputError(f"--out takes a file's name that ends in .yaml, and not {out}")
    names = [out.name, out.with_suffix(".html").name] if out else []
    if out:
        check_writable(out.parent, names)
    trace = Config.from_mapping({k: v for k, v in given.items() if k.startswith("trace.")}).trace
    ratio = float(given.get("motor.ratio", 0.0))
    logs = [read_log(path, trace, options.force_column, ratio) for path in options.logs]
    with naming(", ".join(map(str, options.logs))):
        car = fit_car(logs, given)
    for key, value, remark in report.table(car.lines):
        print(f"{key:25}{value:>9}  {remark}")
    print("Each ± is a 95% interval. Where there is no value, yours or the default stands.")
    if car.energies:
        print(f"\n{as_text(report.energy_table(car))}\n")
    print("\n".join(f"Note: {note}" for note in car.notes))
    if out:
        name = ", ".join(path.name for path in options.logs)
        texts = report.config_text(name, car.lines, car.others), report.fit_page(name, car)
        write_files(out.parent, dict(zip(names, texts, strict=True)))
        print(f"Config: {out}\nPlot: {out.with_suffix('.html')}")
    return True
