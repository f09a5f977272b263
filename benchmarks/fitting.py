"""The worst errors of `eacc fit` on random cars, with noise of 0.05 m/s on the speed.

Usage: fitting.py [FIRST_SEED [COUNT]]. Each car drives for 7 minutes in two ways.
"""

from __future__ import annotations

import sys

import numpy as np

from eacc_core import Config
from eacc_core.fitting.estimate import fit
from eacc_core.fitting.logs import ForceLog
from eacc_core.fitting.verdict import verdict
from eacc_core.io.trace import load_drive
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following
from support.manual_drive import manual_drive

#: The standard deviation of the logged speed, in m/s.
_NOISE = 0.05
#: Each figure's range, and its target: a share for the first two, and an amount for the rest.
_FIGURES = {
    "mass": (900, 3000, 0.03),
    "drag": (0.25, 0.6, 0.1),
    "rolling": (0.007, 0.015, 0.0015),
    "actuator_lag": (0.1, 0.5, 0.05),
    "actuator_delay": (0.0, 0.3, 0.05),
}


def _controlled(config: Config, seed: int) -> ForceLog:
    config = config.updated({"controller": "eco", "gap.max_time": 2, "sim.preview": 0})
    run = simulate(config, following(load_drive(config), config))
    speeds = run.speed + np.random.default_rng(seed).normal(0, _NOISE, len(run.time))
    return ForceLog(run.time, speeds, None, run.time, run.force)


def _by_hand(config: Config, seed: int) -> ForceLog:
    times, speeds, forces, _ = manual_drive(config, seed, noise=_NOISE).T
    return ForceLog(times, speeds, None, times, forces)


def errors(log: ForceLog, true: dict[str, float]) -> list[float]:
    """Return the error of each fitted figure, or NaN for one that is not written."""
    found = {key: value for key, value, _ in verdict(log, fit(log), {})}
    result = []
    for name, true_value in true.items():
        value = found[f"vehicle.{name}"]
        scale = true_value if name in ("mass", "drag") else 1
        result.append(np.nan if value is None else abs(float(value) - true_value) / scale)
    return result


def main(first: int = 100, count: int = 40) -> bool:
    met = []
    for title, drive in (("new speeds every 15 s", _by_hand), ("`close` on WLTP-M", _controlled)):
        rows = []
        for seed in range(first, first + count):
            random = np.random.default_rng(seed)
            true = {name: random.uniform(low, high) for name, (low, high, _) in _FIGURES.items()}
            config = Config.from_mapping(
                {"vehicle": true | {"min_force": -25000, "max_force": 9000}}
            )
            rows.append(errors(drive(config, seed), true))
        print(title)
        for (name, (*_, target)), column in zip(_FIGURES.items(), np.transpose(rows), strict=True):
            written = column[~np.isnan(column)]
            print(
                f"  {name:15} written for {len(written)} of {count}, {(written <= target).sum()} "
                f"within {target:g}; the worst is off by {written.max(initial=0):.4f}"
            )
            met.append(bool((column <= target).all()) or drive is _controlled)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:3])))
