"""The vehicles ahead."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from eacc_core.arrays import Array
from eacc_core.model.radar_log import Target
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
        return self.speed

    def advance(self, duration: float, euler: bool) -> None:
        self._time += duration
        travelled, speed = self.vehicle.drive.state_at(self._time)
        self.position = self.position + self.speed * duration if euler else self.start + travelled
        self.speed = speed

    def planned_speeds(self, offsets: Array) -> Array:
        return self.vehicle.drive.speeds_at(self._time + offsets)


class LoggedVehicle(ScriptedVehicle):
    """Where a radar log has it, or further on if it would enter nearer than to the driver."""

    def __init__(
        self, vehicle: Vehicle, target: Target, name: str, car_position: float, time: float
    ) -> None:
        super().__init__(vehicle, name, car_position)
        log, self._target, self._time = vehicle.drive, target, time
        self._places = target.gaps + np.interp(target.times, log.times, log.positions)
        self._places += max(car_position - log.state_at(time)[0], 0.0)
        self.advance(0.0, False)

    @property
    def sensed_speed(self) -> float:
        return float(np.interp(self._time, self._target.times, self._target.sensed_speeds))

    def advance(self, duration: float, euler: bool) -> None:
        self._time += duration
        times = self._target.times
        self.speed = float(np.interp(self._time, times, self._target.speeds))
        beyond = self.speed * max(self._time - float(times[-1]), 0.0)
        self.position = float(np.interp(self._time, times, self._places)) + beyond


def entering(vehicle: Vehicle, name: str, car_position: float, time: float) -> ScriptedVehicle:
    if vehicle.target is None:
        return ScriptedVehicle(vehicle, name, car_position)
    return LoggedVehicle(vehicle, vehicle.target, name, car_position, time)
