"""What a recorded drive says of its battery and of the weather."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from eacc_core.arrays import Array
from eacc_core.model.battery import MILD


@dataclass(frozen=True, eq=False)
class BatteryLog:
    """Arrays are at the drive's times. `None` and NaN stand for what the log lacks."""

    #: The running sum of what the battery has given at its terminals, in J, from any start value.
    energies: Array | None = None
    #: The running sum of the time that `energies` leaves out, in s, from any start value.
    missing: Array | None = None
    #: In A, positive out of the battery.
    currents: Array | None = None
    #: In V.
    voltages: Array | None = None
    #: The state of charge, as a share.
    charges: Array | None = None
    #: The medians over the drive, in °C.
    air_temperature: float = math.nan
    battery_temperature: float = math.nan

    def conditions(self) -> dict[str, float]:
        """The settings for temperature and charge that the log gives, by dotted key."""
        air = self.air_temperature
        if math.isnan(air) and math.isfinite(self.battery_temperature):
            air = MILD
        found = {
            "motor.temperature": self.air_temperature,
            "motor.battery_warmth": self.battery_temperature - air,
            "motor.charge": math.nan if self.charges is None else float(self.charges[0]),
        }
        return {key: round(value, 3) for key, value in found.items() if np.isfinite(value)}
