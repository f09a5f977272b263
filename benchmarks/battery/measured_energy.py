"""The fitted energy model against batteries that it was not fitted to.

Usage: measured_energy.py DYNO_FOLDER [TRIP ...]

The folder holds Argonne's tests 61505019, 021, 028, 039 and 044 of a BMW i3. Each trip is a road
log of the same model, and is predicted by the preset `i3`.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from eacc_core import Config
from eacc_core.fitting.car import fit_car
from eacc_core.fitting.logs import read_log
from eacc_core.io.documents import read_config
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import read_trace
from eacc_core.sim.evaluation import measured

#: The phases of a test that make up each of its cycles.
_CYCLES = {"UDDS": (1, 2), "Highway": (3,), "UDDS again": (4, 5), "US06": (6, 7)}
#: The column of Argonne's files that holds the phase, from 0.
_PHASE_COLUMN = 5
#: The greatest error allowed over the whole warm test, in per cent.
_WARM_TEST = 4.0
#: The same for each of its cycles.
_WARM_CYCLE = 7.0
#: The same over the whole cold test.
_COLD_TEST = 6.0


def fitted(paths: list[Path]) -> Config:
    car = fit_car([read_log(path, Config().trace) for path in paths], {})
    return Config.from_mapping({key: value for key, value, _ in car.lines if value is not None})


def predicted(config: Config, path: Path) -> measured.Energies:
    drive = read_trace(path, config.trace)
    config, _ = measured.conditions_of(config, drive)
    energies = measured.energies(config, load_powertrain(config.motor), drive)
    assert energies
    print(f"{path.name} at {config.motor.temperature:.0f} °C: {energies}")
    return energies


def cycle_errors(path: Path, energies: measured.Energies) -> list[float]:
    times, phases = np.loadtxt(path, skiprows=1, usecols=(0, _PHASE_COLUMN)).T
    errors = []
    for name, numbers in _CYCLES.items():
        within = np.isin(np.interp(energies.times[1:], times - times[0], phases), numbers)
        if within.any():
            true, model = (np.diff(one)[within].sum() for one in energies[1:])
            errors.append(100 * (model / true - 1))
            print(f"  {name}: {errors[-1]:+.1f}%")
    return errors


def main(folder: str, *trips: str) -> bool:
    test = {one: Path(folder, f"61505{one:03}_Test_Data.txt") for one in (19, 21, 28, 39, 44)}
    print("Fitted to test 019")
    warm = predicted(fitted([test[19]]), test[21])
    passed = abs(warm.error_percent) <= _WARM_TEST
    passed &= max(map(abs, cycle_errors(test[21], warm))) <= _WARM_CYCLE
    print("Fitted to 23, 0 and -17 °C")
    cold = predicted(fitted([test[19], test[28], test[44]]), test[39])
    cycle_errors(test[39], cold)
    passed &= abs(cold.error_percent) <= _COLD_TEST
    if trips:
        print("The preset i3")
    for trip in trips:
        predicted(Config.from_mapping(read_config("i3")), Path(trip))
    return bool(passed)


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
