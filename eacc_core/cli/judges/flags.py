"""The flags of `eacc check` that only some kinds of check take."""

from __future__ import annotations

import argparse
import math

from eacc_core.cli import options as shared
from eacc_core.errors import InputError
from eacc_core.experiments.judges.r157.grids import GRIDS

#: The kinds of check, as a message names them.
R157 = "r157"
OPENSCENARIO = "a .xosc file"
SCENARIOS = "eacc's own scenarios"
#: The default sample of each grid. It takes about two minutes on one core.
R157_SAMPLE = 100
#: The default sample of each file, which takes about as long.
OPENSCENARIO_SAMPLE = 100
#: No radar errs by more than this, in m or m/s.
_GREATEST_NOISE = 5.0
#: The kinds of check that take each flag.
_TAKEN_BY = {
    "--sample": (R157, OPENSCENARIO),
    "--lateral-noise": (R157, OPENSCENARIO),
    "--workers": (R157, OPENSCENARIO),
    "--grid": (R157,),
    "--esmini": (OPENSCENARIO,),
    "--ego": (OPENSCENARIO,),
    "--run": (OPENSCENARIO,),
    "--no-path": (OPENSCENARIO,),
}


def _sample_size(text: str) -> float:
    if text == "all":
        return math.inf
    if not (text.isdecimal() and 1 <= len(text.lstrip("0")) <= 9):
        raise argparse.ArgumentTypeError("must be a whole number from 1, or `all`")
    return int(text)


def _deviation(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= _GREATEST_NOISE:
        raise argparse.ArgumentTypeError(f"must be a number from 0 to {_GREATEST_NOISE:g}")
    return value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_workers(parser)
    both = parser.add_argument_group("for r157 and .xosc files")
    both.add_argument(
        "--sample",
        metavar="N|all",
        type=_sample_size,
        help=f"Cases to draw with --seed (default: {R157_SAMPLE} of each grid, "
        f"{OPENSCENARIO_SAMPLE} of each file)",
    )
    both.add_argument(
        "--lateral-noise",
        metavar=("M", "M/S"),
        nargs=2,
        type=_deviation,
        help="Standard deviations of the errors in each object's lateral position and speed",
    )
    grids = parser.add_argument_group("for r157")
    grids.add_argument(
        "--grid", choices=GRIDS, action="append", help="Run this grid alone; give it again for more"
    )
    files = parser.add_argument_group("for .xosc files")
    files.add_argument(
        "--esmini", metavar="LIBRARY", help="esmini's libesminiLib.so, or its folder"
    )
    files.add_argument("--ego", metavar="NAME", help="The entity to drive (default: Ego)")
    files.add_argument(
        "--run",
        dest="run_numbers",
        metavar="N",
        type=shared.count(10**9),
        action="append",
        help="Play this run of a variation alone; give it again for more",
    )
    files.add_argument(
        "--no-path",
        action="store_true",
        help="Do not tell the car where its lane leads, so that it goes by its yaw rate",
    )


def _is_given(options: argparse.Namespace, flag: str) -> bool:
    name = "run_numbers" if flag == "--run" else flag.removeprefix("--").replace("-", "_")
    return getattr(options, name) not in (None, False)


def refuse_others(options: argparse.Namespace, kind: str) -> None:
    """Raise `InputError` for a flag that this `kind` of check does not take."""
    for flag, kinds in _TAKEN_BY.items():
        if kind not in kinds and _is_given(options, flag):
            raise InputError(f"{flag} is for {' or '.join(kinds)}, and not for {kind}")
    if options.list and options.out and kind != SCENARIOS:
        raise InputError("--list runs nothing, so there is nothing for --out")
