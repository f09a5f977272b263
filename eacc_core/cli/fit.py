"""Find a car's mass, road load, lag and delay from a log of its speed and force."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from eacc_core.arrays import Array
from eacc_core.cli import options as shared
from eacc_core.config import Config, describes_world
from eacc_core.errors import InputError, naming
from eacc_core.fitting.logs import ForceLog, read_log
from eacc_core.io.output import check_writable, write_files

_NO_GRADE = "it has no grade, so the road is taken as flat; 1 m of climb a km adds 0.001 to rolling"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "log",
        metavar="LOG",
        type=Path,
        help="A bag with odometry and wheel_force, or a table with time, speed and force",
    )
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="Write the config, and its plot beside it as .html"
    )
    parser.add_argument(
        "--force-column", metavar="NAME|N", default="", help="The commanded force at the wheels"
    )
    shared.add_config(parser, *shared.TRACE_FLAGS)


def run(options: argparse.Namespace) -> bool:
    # SciPy's filters take a second to load, which no other command should wait for.
    from eacc_core.fitting.estimate import fit
    from eacc_core.fitting.verdict import verdict
    from eacc_core.report import fit as report

    given, out = shared.given_settings(options), options.out
    if out and out.suffix not in (".yaml", ".yml"):
        raise InputError(f"--out takes a file's name that ends in .yaml, and not {out}")
    names = [out.name, out.with_suffix(".html").name] if out else []
    if out:
        check_writable(out.parent, names)
    trace = Config.from_mapping({k: v for k, v in given.items() if k.startswith("trace.")}).trace
    log = read_log(options.log, trace, options.force_column)
    with naming(options.log):
        found = fit(log)
        lines = verdict(log, found, given)
        known = {key: value for key, value, _ in lines if value is not None}
        others = {k: v for k, v in given.items() if k not in known and not describes_world(k)}
        Config.from_mapping(others | known)
    notes = _notes(log, found.speeds, found.stretches, found.left_out)
    for key, value, remark in report.table(lines):
        print(f"{key:23}{value:>7}  {remark}")
    print("Each ± is a 95% interval. Where there is no value, yours or the default stands.")
    print("\n".join(f"Note: {note}" for note in notes))
    if out:
        name = options.log.name
        texts = (
            report.config_text(name, lines, others),
            report.fit_page(name, log, found, lines, notes),
        )
        write_files(out.parent, dict(zip(names, texts, strict=True)))
        print(f"Config: {out}\nPlot: {out.with_suffix('.html')}")
    return True


def _notes(log: ForceLog, speeds: Array, stretches: int, left_out: int) -> list[str]:
    miss = float(np.sqrt(np.nanmean((log.speeds - speeds) ** 2)))
    return [
        *log.notes,
        *["the speeds state no unit; in m/s they give the figures of a car"] * log.unit_assumed,
        *[_NO_GRADE] * (log.grades is None),
        f"the model is within {miss:.3f} m/s (RMS) over {stretches} stretches of the drive",
        *[f"left out {left_out} that fit far worse, as when a driver brakes"] * bool(left_out),
    ]
