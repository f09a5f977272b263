"""`eco` on random corridors of signals, beside a driver who sees the colour alone, and the limit.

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
_MOST_DELAY = 1.0


def drive(seed: int) -> list[tuple[float, float, float]]:
    """Energy, trip time and red runs: the driver's, ours at each range, and the limit's."""
    scenario, config = corridor(seed), Config(controller="eco")
    motor, layout = load_powertrain(config.motor), scenario.layout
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
    driver, *ours, limit = np.sum(run_jobs(jobs, lambda _: None), axis=0)
    print(f"{count} corridors. The driver uses {driver[0]:.0f} Wh in {driver[1]:.0f} s.")
    passed = True
    for (heard, target), (energy, time, red_runs) in zip(_TARGETS.items(), ours, strict=True):
        saved, longer = 100 * (1 - energy / driver[0]), 100 * (time / driver[1] - 1)
        print(
            f"Heard from {heard} m: saves {saved:.1f}% (target {target:g}), with {longer:+.1f}% of "
            f"trip time (at most {_MOST_DELAY:g}) and {red_runs:.0f} red runs"
        )
        passed &= saved >= target and longer <= _MOST_DELAY and not red_runs
    print(f"The limit in the driver's time saves {100 * (1 - limit[0] / driver[0]):.1f}%")
    return bool(passed)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:3])))
