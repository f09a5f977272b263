"""What the battery accepts, from the topics `charge_limit` and `battery_state`."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from eacc_core.inputs.validation import RefusedError
from eacc_core.model import battery
from eacc_core.settings import MotorSettings

#: Either topic expires after this much silence, in s. A battery changes slowly, and reports so.
TIMEOUT = 5.0
#: `BatteryState.POWER_SUPPLY_STATUS_FULL`.
_FULL = 4
#: The values of `power_supply_health` with which it takes no charge: overheat, overvoltage, cold.
_REFUSING = (2, 4, 6)
#: No working battery is colder than this, in °C.
_COLDEST = -60.0
#: None is hotter than this, in °C, so a greater value is in another unit.
_HOTTEST = 100.0


@dataclass
class _Reading:
    #: In W, or NaN with a `problem`.
    limit: float
    problem: str = ""
    #: Counted in control steps, so that a jump of the clock neither ends nor prolongs it.
    age: float = 0.0


class ChargeLimit:
    """A fresh `charge_limit` wins over `battery_state`. With neither, the settings stand."""

    def __init__(self) -> None:
        self._readings: dict[str, _Reading] = {}

    @property
    def value(self) -> float:
        """In W, or NaN if it is not known."""
        for topic in ("charge_limit", "battery_state"):
            reading = self._readings.get(topic)
            if reading and reading.age <= TIMEOUT and not math.isnan(reading.limit):
                return reading.limit
        return math.nan

    def receive(self, topic: str, message: Any, motor: MotorSettings) -> None:
        try:
            limit = _given(message.data) if topic == "charge_limit" else _accepted(message, motor)
            self._readings[topic] = _Reading(limit)
        except RefusedError as error:
            self._readings[topic] = _Reading(math.nan, f"ignored {topic}: {error}")

    def step(self, period: float) -> tuple[str, ...]:
        """Let a period pass, and return the problems."""
        problems = []
        for topic, reading in self._readings.items():
            reading.age += period
            problems.append(f"{topic} is silent" if reading.age > TIMEOUT else reading.problem)
        return tuple(filter(None, problems))


def _given(limit: float) -> float:
    """The limit on `charge_limit`, in W. NaN says that the publisher does not know it."""
    if limit < 0:
        raise RefusedError("it is negative; give the power that the battery accepts, in W")
    return float(limit)


def _accepted(state: Any, motor: MotorSettings) -> float:
    """The power that a `BatteryState` accepts, in W, by the battery's model.

    Settings with no limit of their own get a typical car's.
    """
    if state.power_supply_status == _FULL or state.power_supply_health in _REFUSING:
        return 0.0
    if not motor.charge_power:
        motor = dataclasses.replace(
            motor,
            charge_power=battery.TYPICAL_CHARGE_POWER,
            charge_power_fall=battery.TYPICAL_CHARGE_POWER_FALL,
        )
    if not math.isnan(state.temperature):
        if not _COLDEST <= state.temperature <= _HOTTEST:
            raise RefusedError("its temperature is not in °C")
        motor = dataclasses.replace(motor, temperature=state.temperature, battery_warmth=0.0)
    return float(battery.accepted_power(motor, _charge(state)))


def _charge(state: Any) -> float:
    """The state of charge, from 0 to 1."""
    charge = state.percentage
    if math.isnan(charge) and state.capacity > 0:
        charge = state.charge / state.capacity
    if not 0 <= charge <= 1:
        raise RefusedError("its percentage is not from 0 to 1")
    return float(charge)
