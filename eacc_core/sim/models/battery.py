"""The simulated car's battery, which tells the controller what it accepts."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.io.motors import load_powertrain
from eacc_core.model import battery
from eacc_core.model.powertrain import Powertrain
from eacc_core.settings import MotorSettings


class Battery:
    """Tracks the state of charge, but only where the settings limit the charging power."""

    def __init__(self) -> None:
        self._motor: Powertrain | None = None
        #: The energy drawn since the start, in J, without the cabin's warm-up.
        self._drawn = 0.0

    def charge_limit(self, settings: MotorSettings, time: float) -> float:
        """Return the power that the battery accepts at `time`, in W; NaN with no limit."""
        if not settings.charge_power:
            return math.nan
        drawn = self._drawn + battery.warm_up_energy(settings, np.array([0.0, time]))[-1]
        return float(battery.accepted_power(settings, battery.charge_after(settings, drawn)))

    def draw(
        self, settings: MotorSettings, time: float, force: float, speed: float, duration: float
    ) -> None:
        """Count the energy of `force` N at `speed` m/s for `duration` s."""
        if not (settings.charge_power and settings.capacity):
            return
        if self._motor is None or self._motor.settings != settings:
            self._motor = load_powertrain(settings)
        accepted = self.charge_limit(settings, time)
        self._drawn += duration * float(self._motor.battery_power(force, speed, accepted))
