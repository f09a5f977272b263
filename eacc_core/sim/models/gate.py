"""Autoware's stock command gate, with the limits in its `vehicle_cmd_gate.param.yaml`."""

from __future__ import annotations

import numpy as np

from eacc_core.model.vehicle import road_load
from eacc_core.settings import VehicleSettings

#: The speeds at which the limits are given, in m/s.
_SPEEDS = (0.1, 0.3, 20.0, 30.0)
#: The greatest deceleration that it lets through at each, in m/s².
_DECELERATIONS = (5.0, 5.0, 5.0, 4.0)
#: The greatest jerk at each, in m/s³.
_JERKS = (80.0, 5.0, 5.0, 4.0)


def gate_limits(car: VehicleSettings, speed: float) -> tuple[float, float]:
    """Return the least force, in N, and its fastest change, in N/s.

    The slope is left out of the road load, since the gate counts its pull as a demand too.
    """
    deceleration = float(np.interp(speed, _SPEEDS, _DECELERATIONS))
    jerk = float(np.interp(speed, _SPEEDS, _JERKS))
    return road_load(car, speed) - car.mass * deceleration, car.mass * jerk
