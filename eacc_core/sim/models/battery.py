"""The simulated car's battery, which tells the controller what it accepts."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.io.motors import load_powertrain
from eacc_core.model import battery
from eacc_core.model.powertrain import Powertrain
from eacc_core.settings import MotorSettings


class Battery:
    """It keeps count only where the settings limit its charging."""

    def __init__(self) -> None:
        self._motor: Powertrain | None = None
        #: In J since the start, without the cabin's warm-up.
        self._given = 0.0

    def charge_limit(self, settings: MotorSettings, time: float) -> float:
        """In W, or NaN with no limit."""
        if not settings.charge_power:
            return math.nan
        given = self._given + battery.warm_up_energy(settings, np.array([0.0, time]))[-1]
        return float(battery.accepted_power(settings, battery.charge_after(settings, given)))

    def draw(
        self, settings: MotorSettings, time: float, force: float, speed: float, duration: float
    ) -> None:
        if not (settings.charge_power and settings.capacity):
            return
        if self._motor is None or self._motor.settings != settings:
            self._motor = load_powertrain(settings)
        accepted = self.charge_limit(settings, time)
        self._given += duration * float(self._motor.battery_power(force, speed, accepted))
