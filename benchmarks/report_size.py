"""Writes the reports of ten simulated hours and of their replay, and measures them."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np

from eacc_core.cli.main import main as eacc
from eacc_core.io.cycles import load_cycle

#: The length of the drive.
_HOURS = 10
#: Each report must be smaller than this.
_TARGET_MB = 10
#: Noise and an unreliable radio, since smooth data would pack too well.
_ROUGH = ["set_speed=37", "plant.speed_noise=0.05", "radio.jitter=0.4", "radio.loss=0.3"]


def main() -> bool:
    speeds = np.resize(load_cycle("wltc").speeds, 3600 * _HOURS + 1)
    with tempfile.TemporaryDirectory() as scratch:
        cycle, bag, run, replay = (
            f"{scratch}/{name}" for name in ("a.csv", "bag", "run", "replay")
        )
        table = np.column_stack([np.arange(len(speeds)), speeds])
        np.savetxt(cycle, table, "%.3f", ",", header="time (s),speed (m/s)", comments="")
        rough = ["--config", "radar", "--disturbance", "physical", "--set", *_ROUGH]
        eacc(["simulate", "--cycle", cycle, "--record", bag, "--out", run, *rough])
        eacc(["replay", bag, "--controller", "eco", "--out", replay])
        sizes = [Path(folder, "report.html").stat().st_size / 1e6 for folder in (run, replay)]
    print(f"run: {sizes[0]:.1f} MB; replay: {sizes[1]:.1f} MB (target: under {_TARGET_MB})")
    return max(sizes) < _TARGET_MB


if __name__ == "__main__":
    sys.exit(not main())
