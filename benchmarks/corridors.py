"""`eco` on random corridors of signals, beside a driver and the offline optimum.

The driver sees each signal's colour alone.

Usage: corridors.py [FIRST_SEED [COUNT]]
"""

from __future__ import annotations

import functools
import sys

import numpy as np

from eacc_core import Config
from eacc_core.experiments.parallel import run_jobs
from eacc_core.io.motors import load_powertrain
from eacc_core.sim import metrics
from eacc_core.sim.evaluation import road_rules
from eacc_core.sim.loop import simulate
from support.signal_corridors import corridor, least_energy_wh

#: The saving to reach, in per cent, for each range at which signals are heard.
_TARGETS = {300: 7.0, 1500: 10.0}
#: The trip may take this much longer than the driver's, in per cent.
_MOST_DELAY = 1.0


def drive(seed: int) -> list[tuple[float, float, float]]:
    """Energy, trip time and red runs: the driver's, ours at each range, and the optimum's."""
    scenario = corridor(seed)
    config = Config(controller="eco")
    motor = load_powertrain(config.motor)
    layout = scenario.layout
    assert layout
    driver = metrics.driver_trip(config, motor, layout, scenario.speed, layout.length)
    rows = [(driver.corrected_wh(driver.distance), driver.duration, 0.0)]
    for heard in _TARGETS:
        run = simulate(config.updated({"roadside.range": heard}), scenario)
        trip = metrics.own_trip(run, motor)
        rows.append(
            (trip.corrected_wh(trip.distance), trip.duration, road_rules.before_red(run) < 0)
        )
    return [*rows, (least_energy_wh(config, motor, layout, driver.duration), driver.duration, 0.0)]


def main(first: int = 1000, count: int = 40) -> bool:
    jobs = [functools.partial(drive, seed) for seed in range(first, first + count)]
    driver, *ours, optimum = np.sum(run_jobs(jobs, lambda _: None), axis=0)
    print(f"{count} corridors. The driver uses {driver[0]:.0f} Wh in {driver[1]:.0f} s.")
    passed = True
    for (heard, target), (energy, time, red_runs) in zip(_TARGETS.items(), ours, strict=True):
        saved = 100 * (1 - energy / driver[0])
        longer = 100 * (time / driver[1] - 1)
        print(
            f"Heard from {heard} m: saves {saved:.1f}% (target {target:g}), with {longer:+.1f}% of "
            f"trip time (at most {_MOST_DELAY:g}) and {red_runs:.0f} red runs"
        )
        passed &= saved >= target and longer <= _MOST_DELAY and not red_runs
    print(f"The limit in the driver's time saves {100 * (1 - optimum[0] / driver[0]):.1f}%")
    return bool(passed)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:3])))
