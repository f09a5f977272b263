"""How the battery and the cabin's climate depend on temperature and charge.

docs/explanation/battery.md has the equations, and their errors against measurements.
"""

from __future__ import annotations

import math

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.settings import MotorSettings

#: The joules in a watt-hour.
JOULES_PER_WH = 3600.0
#: The battery's figures are given at this temperature, and the cabin is heated below it, in °C.
MILD = 20.0
#: The cabin is cooled above this temperature, in °C.
_COOLING_TEMPERATURE = 24.0
#: `motor.charge_power` is given where this share of the battery is empty.
_RATED_DEPTH = 0.1
#: `motor.charge_power` of a measured car, the preset `i3`, rounded, in W.
TYPICAL_CHARGE_POWER = 13000.0
#: `motor.charge_power_fall` of the same car, in 1/K.
TYPICAL_CHARGE_POWER_FALL = 0.09


def degrees_cold(temperature: float) -> float:
    """How far `temperature` is below that at which heating starts, in K, or zero."""
    return max(MILD - temperature, 0.0)


def degrees_hot(temperature: float) -> float:
    """How far `temperature` is above that at which cooling starts, in K, or zero."""
    return max(temperature - _COOLING_TEMPERATURE, 0.0)


def battery_temperature(motor: MotorSettings) -> float:
    """In °C."""
    return motor.temperature + motor.battery_warmth


def resistance(motor: MotorSettings) -> float:
    """The battery's internal resistance at its temperature, in ohms."""
    colder = MILD - battery_temperature(motor)
    return motor.battery_resistance * math.exp(motor.resistance_rise * colder)


def accepted_power(motor: MotorSettings, charge: npt.ArrayLike) -> Array:
    """What the battery accepts at each state of `charge`, in W. It is infinite with no limit."""
    depth = 1 - np.clip(charge, 0.0, 1.0)
    if not motor.charge_power:
        return np.full(np.shape(depth), math.inf)
    colder = MILD - battery_temperature(motor)
    rated = motor.charge_power * math.exp(-motor.charge_power_fall * colder)
    return np.asarray(rated * (depth / _RATED_DEPTH) ** 2)


def charge_after(motor: MotorSettings, energy: npt.ArrayLike) -> Array:
    """The state of charge once the battery has given `energy`, in J."""
    capacity = JOULES_PER_WH * motor.capacity if motor.capacity else math.inf
    return motor.charge - np.asarray(energy, dtype=float) / capacity


def _steady_heating(motor: MotorSettings) -> float:
    return min(motor.heating * degrees_cold(motor.temperature), motor.heater_power)


def steady_load(motor: MotorSettings) -> float:
    """The auxiliaries' power in W, once the cabin is at its temperature."""
    cooling = motor.cooling * degrees_hot(motor.temperature)
    return motor.auxiliary_power + _steady_heating(motor) + cooling


def warm_up_energy(motor: MotorSettings, times: Array) -> Array:
    """The energy spent on warming the cabin by each time, in J, with the heater at full power."""
    needed = JOULES_PER_WH * motor.warm_up * degrees_cold(motor.temperature)
    spare = motor.heater_power - _steady_heating(motor)
    return np.asarray(np.minimum(spare * (times - times[0]), needed))
