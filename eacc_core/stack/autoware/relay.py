"""The lower of Autoware's command and ours, and the gate that it goes to."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.config import GRAVITY
from eacc_core.declaration import Setting, Value
from eacc_core.interface import Mode
from eacc_core.settings import VehicleSettings
from eacc_core.stack import messages

#: The parameters that both Autoware nodes take.
AUTOWARE_PARAMETERS = {
    "corridor_width": Setting(
        0.0, "Width of the strip that is the car's path; 0 goes by safety.side_margin", "m", (0, 10)
    ),
    "publish_leader": Setting(True, "Publish the leader on leader/sensor, beside object_list"),
    "slope_compensation": Setting(True, "Add gravity to the acceleration, as Autoware's PID does"),
}
#: The stock gate's least limits, which it has from 30 m/s.
GATE_PARAMETERS = {
    "gate_deceleration": Setting(4.0, "What the command gate lets through", "m/s²", (2.2, 20)),
    "gate_jerk": Setting(4.0, "The jerk that it lets through", "m/s³", (1, 1000)),
}
#: A command is stale at this age, in s.
COMMAND_TIMEOUT = 0.5
#: What holds the car at rest, in m/s².
_HOLD_ACCELERATION = -1.5
#: What stops a car that is left in standby, in m/s²: gentle enough for those behind.
_STANDBY_ACCELERATION = -1.5
#: A velocity command is where the acceleration leads in this time, in s.
_VELOCITY_LEAD = 0.5


def behind_gate(car: VehicleSettings, deceleration: float, jerk: float) -> dict[str, Value]:
    """The settings of a car that can brake no harder, and no sooner, than the gate lets it."""
    return {
        "vehicle.min_force": max(car.min_force, car.mass * (GRAVITY * car.rolling - deceleration)),
        "vehicle.force_rate": min(car.force_rate or math.inf, car.mass * jerk),
    }


def own_demand(command: Any, now: float, grade: float, standby: bool = False) -> float | None:
    """The acceleration that a `WheelForceCommand` asks of Autoware, or `None` if it asks none.

    In `standby` nothing keeps the gap, and Autoware alone might speed up. So the car stops.
    """
    if command is None or not abs(now - messages.seconds(command.header.stamp)) <= COMMAND_TIMEOUT:
        return None
    mode = messages.MODES[command.mode] if command.mode < len(messages.MODES) else Mode.INACTIVE
    slope = GRAVITY * math.sin(grade if math.isfinite(grade) else 0.0)
    if standby and mode is Mode.OVERRIDDEN:
        return _STANDBY_ACCELERATION + min(slope, 0.0)
    if mode in (Mode.INACTIVE, Mode.OVERRIDDEN) or not math.isfinite(command.acceleration):
        return None
    if mode is Mode.HOLD:
        return min(float(command.acceleration), _HOLD_ACCELERATION)
    return float(command.acceleration) + slope


def lowered(longitudinal: Any, demand: float | None, speed: float) -> messages.Fields:
    """The changes to Autoware's `Longitudinal`. They only lower it, and never in reverse."""
    if demand is None or longitudinal.velocity < 0 or not demand < longitudinal.acceleration:
        return {}
    reached = max(speed + _VELOCITY_LEAD * demand, 0.0) if math.isfinite(speed) else 0.0
    return {
        "velocity": min(longitudinal.velocity, reached),
        "acceleration": demand,
        "jerk": 0.0,
        "is_defined_acceleration": True,
        "is_defined_jerk": False,
    }
