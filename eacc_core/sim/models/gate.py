"""Autoware's stock command gate, with the limits in its `vehicle_cmd_gate.param.yaml`."""

from __future__ import annotations

import numpy as np

from eacc_core.model.vehicle import road_load
from eacc_core.settings import VehicleSettings

#: At these speeds, in m/s, it lets through this deceleration, in m/s², and this jerk, in m/s³.
_SPEEDS = (0.1, 0.3, 20.0, 30.0)
_DECELERATIONS = (5.0, 5.0, 5.0, 4.0)
_JERKS = (80.0, 5.0, 5.0, 4.0)


def gate_limits(car: VehicleSettings, speed: float) -> tuple[float, float]:
    """The least force, and its fastest change. The gate sees the slope's pull as a demand too."""
    deceleration = float(np.interp(speed, _SPEEDS, _DECELERATIONS))
    jerk = float(np.interp(speed, _SPEEDS, _JERKS))
    return road_load(car, speed) - car.mass * deceleration, car.mass * jerk
