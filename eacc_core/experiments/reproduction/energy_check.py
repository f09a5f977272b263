"""An outside check of the energy model: the VW e-Up on WLTP-M, here and in SUMO."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

from eacc_core.config import GRAVITY, Config
from eacc_core.experiments.sumo.programs import run_tool
from eacc_core.io.cycles import load_cycle
from eacc_core.io.motors import load_powertrain, motor_path, read_vehicle_type
from eacc_core.sim.trip import driven_trip

#: The density of air in SUMO's MMPEVEM model, in kg/m³.
_AIR_DENSITY = 1.204
#: Its gravity, in m/s², which differs from ours.
_SUMO_GRAVITY = 9.80665


def own_energy_wh() -> float:
    """Return our model's energy on the 1 Hz trace.

    The vehicle, the auxiliaries and the battery come from the file that SUMO reads.
    """
    file = read_vehicle_type(motor_path(Config().motor))

    def value(key: str) -> float:
        return float(file[key])

    # Rotating parts add to the inertia and not to the weight on the tyres.
    inertia = value("mass") + value("internalMomentOfInertia") / value("wheelRadius") ** 2
    rolling = value("rollDragCoefficient") * value("mass") * _SUMO_GRAVITY
    config = Config.from_mapping(
        {
            "vehicle.mass": inertia,
            "vehicle.rolling": rolling / (inertia * GRAVITY),
            "vehicle.drag": _AIR_DENSITY
            / 2
            * value("airDragCoefficient")
            * value("frontSurfaceArea"),
            "motor.auxiliary_power": value("constantPowerIntake"),
            "motor.battery_resistance": value("internalBatteryResistance"),
            "motor.battery_voltage": value("nominalBatteryVoltage"),
        }
    )
    cycle = load_cycle("wltp-m")
    return driven_trip(config, load_powertrain(config.motor), cycle.times, cycle.speeds).energy_wh


def sumo_energy_wh() -> float:
    cycle = load_cycle("wltp-m")
    with tempfile.TemporaryDirectory() as folder:
        timeline = Path(folder, "cycle.csv")
        timeline.write_text("".join(map("{:g};{}\n".format, cycle.times, cycle.speeds)))
        printed = run_tool(
            "emissionsDrivingCycle",
            *("--timeline-file", timeline, "--compute-a", "--output", Path(folder, "out.csv")),
            *("--additional-files", motor_path(Config().motor), "--vtype", "VW_eUp"),
        )
    return float(re.findall(r"electricity:(\S+)", printed)[0])
