"""The standard drive cycles that ship with the package."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eacc_core.io.resources import shipped
from eacc_core.model.drive import Drive


class Cycle(NamedTuple):
    """The seconds `first` to `last` of a shipped file, which has a speed for each second."""

    description: str
    file: str
    first: int = 0
    last: int | None = None


CYCLES = {
    "wltc": Cycle("WLTC class 3b, all four phases", "wltc_3b.csv"),
    "wltp-l": Cycle("WLTC 3b, Low phase", "wltc_3b.csv", 0, 589),
    "wltp-m": Cycle("WLTC 3b, Medium phase", "wltc_3b.csv", 590, 1022),
    "wltp-h": Cycle("WLTC 3b, High phase", "wltc_3b.csv", 1023, 1477),
    "wltp-xh": Cycle("WLTC 3b, Extra High phase", "wltc_3b.csv", 1478, 1800),
    "wltp-m-trimmed": Cycle("The moving part of the Medium phase", "wltc_3b.csv", 601, 985),
    "udds": Cycle("EPA Urban Dynamometer Driving Schedule", "udds.csv"),
    "hwfet": Cycle("EPA Highway Fuel Economy Test", "hwfet.csv"),
    "us06": Cycle("EPA high-acceleration schedule", "us06.csv"),
}
#: The letters in `CYCLES` for each phase of the WLTC.
_PHASES = {"low": "l", "medium": "m", "high": "h", "extra-high": "xh", "extrahigh": "xh"}


def cycle_name(text: str) -> str | None:
    """The cycle that `text` names, in any case, and as `wltc-medium` as well as `wltp-m`."""
    name = text.lower().replace("_", "-")
    if name.startswith(("wltp", "wltc")):
        phase = name[4:].removeprefix("-").removeprefix("3b").removeprefix("-")
        name = f"wltp-{_PHASES.get(phase, phase)}" if phase else "wltc"
    return name if name in CYCLES else None


def load_cycle(name: str) -> Drive:
    cycle = CYCLES[name]
    path = shipped("cycles") / cycle.file
    speeds = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1, encoding="utf-8-sig")
    speeds = np.array(speeds[cycle.first : None if cycle.last is None else cycle.last + 1])
    return Drive(name, np.arange(len(speeds), dtype=float), speeds)
