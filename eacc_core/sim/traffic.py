"""The vehicles ahead."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from eacc_core.arrays import Array
from eacc_core.sim.scenario import Vehicle


class Ahead(Protocol):
    """A vehicle in the lane. `position` is its rear, on the axis of the car's front."""

    name: str

    @property
    def position(self) -> float: ...

    @property
    def speed(self) -> float: ...

    @property
    def sensed_speed(self) -> float:
        """Its speed as a perfect sensor sees it, or as a recorded one did."""
        ...

    def planned_speeds(self, offsets: Array) -> Array:
        """Its speeds at these times from now, for as far as it knows them."""
        ...


class ScriptedVehicle:
    def __init__(self, vehicle: Vehicle, name: str, car_position: float) -> None:
        self.vehicle, self.name = vehicle, name
        self.start = self.position = car_position + vehicle.gap
        self.speed = float(vehicle.drive.speeds[0])
        self._time = 0.0

    @property
    def sensed_speed(self) -> float:
        drive = self.vehicle.drive
        if drive.sensed_speeds is None:
            return self.speed
        return float(np.interp(self._time, drive.times, drive.sensed_speeds))

    def advance(self, duration: float, euler: bool) -> None:
        self._time += duration
        travelled, speed = self.vehicle.drive.state_at(self._time)
        self.position = self.position + self.speed * duration if euler else self.start + travelled
        self.speed = speed

    def planned_speeds(self, offsets: Array) -> Array:
        return self.vehicle.drive.speeds_at(self._time + offsets)
