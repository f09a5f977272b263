"""The presets `close` and `normal` in the place of a real driver.

Usage: radar_logs.py FOLDER. The folder holds the 23 radar logs of the I-24 Trajectory Dataset, as
CSV files. Energies are summed over the logs, each at the driver's distance.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eacc_core import Config, Mode
from eacc_core.io.documents import read_config
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import load_drive
from eacc_core.sim import metrics
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following

#: The least that each preset must save against the driver, in per cent.
_LEAST_SAVINGS = {"close": 0.65, "normal": 0.95}
#: The greatest RMS jerk allowed, in m/s³.
_GREATEST_JERK = 0.15
#: The set speed, in m/s. It is high so that the traffic, and not the setting, holds the car back.
_SET_SPEED = 38


class Result(NamedTuple):
    """How a preset did on a set of logs."""

    saving_percent: float
    #: In m/s³.
    rms_jerk: float
    #: The names of the logs in which it braked in an emergency.
    emergencies: list[str]


def drive_logs(preset: str, paths: list[Path]) -> Result:
    car_wh = driver_wh = 0.0
    jerks, emergencies = [], []
    for path in paths:
        settings = {"sim.cycle": str(path), "set_speed": _SET_SPEED}
        config = Config.from_mapping(read_config(preset) | settings)
        motor = load_powertrain(config.motor)
        run = simulate(config, following(load_drive(config), config))
        car = metrics.own_trip(run, motor)
        _, driver = metrics.reference_trip(run, motor)
        assert driver is not None
        car_wh += car.corrected_wh(driver.distance)
        driver_wh += driver.corrected_wh(driver.distance)
        jerks.append(car.jerks)
        if run.in_mode(Mode.EMERGENCY).any():
            emergencies.append(path.name)
    return Result(100 * (1 - car_wh / driver_wh), metrics.rms(np.concatenate(jerks)), emergencies)


def main(folder: str) -> bool:
    paths = sorted(Path(folder).glob("*.csv"))
    if not paths:
        sys.exit(f"{folder} holds no CSV files")
    passed = True
    for preset, least_saving in _LEAST_SAVINGS.items():
        result = drive_logs(preset, paths)
        print(
            f"{preset}, {len(paths)} logs: saves {result.saving_percent:.2f}%, with an RMS jerk of "
            f"{result.rms_jerk:.3f} m/s³. Emergencies: {', '.join(result.emergencies) or 'none'}."
        )
        is_calm = result.rms_jerk <= _GREATEST_JERK and not result.emergencies
        passed = passed and is_calm and result.saving_percent >= least_saving
    return passed


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1]) if sys.argv[1:] else __doc__)
