"""Battery power from wheel force and speed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array

JOULES_PER_WH = 3600.0


@dataclass(frozen=True, eq=False)
class Powertrain:
    """A motor with its inverter, gear and battery.

    `losses[i, j]` is the loss in W at `shaft_speeds[i]` (rad/s) and `torques[j]` (Nm).
    Braking beyond `regeneration_torques` (by shaft speed) or `regeneration_power` is friction.
    """

    shaft_speeds: Array
    torques: Array
    losses: Array
    regeneration_torques: Array
    regeneration_power: float
    ratio: float
    gear_efficiency: float
    auxiliary_power: float = 0.0
    battery_resistance: float = 0.0
    battery_voltage: float = 374.0
    #: What the reader of its map had to work out.
    notes: tuple[str, ...] = ()

    def regeneration_limit(self, speed: npt.ArrayLike) -> Array:
        """The greatest braking force that the motor takes, as a positive number."""
        shaft = np.abs(np.asarray(speed, dtype=float)) * self.ratio
        torque = np.minimum(
            np.interp(shaft, self.shaft_speeds, self.regeneration_torques),
            self.regeneration_power / np.maximum(shaft, 1e-9),
        )
        return np.asarray(torque * self.ratio / self.gear_efficiency)

    def battery_power(self, force: npt.ArrayLike, speed: npt.ArrayLike) -> Array:
        """Power drawn from the cells, negative when charging. At rest the brakes hold the car."""
        pace = np.abs(np.asarray(speed, dtype=float))
        motor_force = np.maximum(force, -self.regeneration_limit(pace))
        motor_force = np.where((pace == 0) & (motor_force < 0), 0.0, motor_force)
        gear = np.where(motor_force < 0, self.gear_efficiency, 1 / self.gear_efficiency)
        torque, shaft = motor_force * gear / self.ratio, pace * self.ratio
        power = torque * shaft + self._loss(shaft, torque) + self.auxiliary_power
        # P = U·I - R·I², solved for U·I in a form that holds at R = 0 and past the peak power.
        load = 4 * self.battery_resistance * power / self.battery_voltage**2
        return np.asarray(2 * power / (1 + np.sqrt(np.maximum(1 - load, 0.0))))

    def _loss(self, shaft: Array, torque: Array) -> Array:
        """Bilinear inside the map. Outside it, the edge's loss grows with torque and speed."""
        row, along = _locate(self.shaft_speeds, shaft)
        column, across = _locate(self.torques, torque)
        table = self.losses
        slow = table[row, column] * (1 - across) + table[row, column + 1] * across
        fast = table[row + 1, column] * (1 - across) + table[row + 1, column + 1] * across
        overload = np.maximum(np.maximum(torque / self.torques[-1], torque / self.torques[0]), 1)
        overspeed = np.maximum(shaft / self.shaft_speeds[-1], 1)
        return np.asarray((slow * (1 - along) + fast * along) * overload**2 * overspeed)


def _locate(axis: Array, values: Array) -> tuple[npt.NDArray[np.intp], Array]:
    """The cell of each value, and its place in that cell from 0 to 1."""
    place = np.interp(values, axis, np.arange(len(axis)))
    cell = np.minimum(place.astype(np.intp), len(axis) - 2)
    return cell, place - cell
