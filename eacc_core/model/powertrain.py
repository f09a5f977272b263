"""Battery power from wheel force and speed."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.model import battery
from eacc_core.model.battery import JOULES_PER_WH as JOULES_PER_WH
from eacc_core.settings import MotorSettings

#: The charge depends on the energy, and the energy a little on the charge. These passes settle it.
_CHARGE_PASSES = 2
#: A shaft speed in rad/s, and a torque in Nm, that stand for no limit.
_BEYOND_ANY_MOTOR = 1e6


@dataclass(frozen=True, eq=False)
class Powertrain:
    """A motor with its inverter, gear and battery.

    `losses[i, j]` is the loss in W at `shaft_speeds[i]` (rad/s) and `torques[j]` (Nm).
    Braking beyond `regeneration_torques` (by shaft speed), `regeneration_power` or what the
    battery accepts is friction.
    """

    shaft_speeds: Array
    torques: Array
    losses: Array
    regeneration_torques: Array
    regeneration_power: float
    #: The gear ratio over the wheel radius, in 1/m.
    ratio: float
    gear_efficiency: float
    auxiliary_power: float = 0.0
    battery_resistance: float = 0.0
    battery_voltage: float = 374.0
    #: What the reader of its map had to infer.
    notes: tuple[str, ...] = ()
    #: For the losses beyond the map's, and all that depends on temperature and charge.
    settings: MotorSettings = dataclasses.field(default_factory=MotorSettings)

    def configured(self, settings: MotorSettings) -> Powertrain:
        """This map, in the car and the conditions of `settings`."""
        ratio = settings.ratio or self.ratio
        torques = self.regeneration_torques
        if settings.regeneration_force:
            torque = settings.regeneration_force * self.gear_efficiency / ratio
            torques = np.full(len(torques), torque)
        counts_resistance = settings.energy_at == "cells"
        return dataclasses.replace(
            self,
            regeneration_torques=torques,
            regeneration_power=max(self.regeneration_power, settings.regeneration_power),
            ratio=ratio,
            auxiliary_power=battery.steady_load(settings),
            battery_resistance=battery.resistance(settings) if counts_resistance else 0.0,
            battery_voltage=settings.battery_voltage,
            settings=settings,
        )

    def with_free_battery(self) -> Powertrain:
        """The same, but it takes back all that the motor can."""
        free = dataclasses.replace(self.settings, regeneration_power=0.0, charge_power=0.0)
        return dataclasses.replace(self, settings=free)

    def usable_power(self, accepted: npt.ArrayLike | None = None) -> Array:
        """The most braking power that the battery and the auxiliaries have a use for, in W.

        The battery accepts `accepted`, or by default what it does at the start.
        """
        if accepted is None:
            accepted = battery.accepted_power(self.settings, self.settings.charge)
        greatest = self.settings.regeneration_power or math.inf
        return np.asarray(np.minimum(np.add(accepted, self.auxiliary_power), greatest))

    def regeneration_limit(
        self, speed: npt.ArrayLike, accepted: npt.ArrayLike | None = None
    ) -> Array:
        """The greatest braking force that the motor takes, in N, as a positive number."""
        shaft = np.abs(np.asarray(speed, dtype=float)) * self.ratio
        power = np.minimum(self.regeneration_power, self.usable_power(accepted))
        torque = np.minimum(
            np.interp(shaft, self.shaft_speeds, self.regeneration_torques),
            power / np.maximum(shaft, 1e-9),
        )
        return np.asarray(torque * self.ratio / self.gear_efficiency)

    def battery_power(
        self, force: npt.ArrayLike, speed: npt.ArrayLike, accepted: npt.ArrayLike | None = None
    ) -> Array:
        """The battery's power in W, negative when charging. At rest the brakes hold the car."""
        unsigned_speed = np.abs(np.asarray(speed, dtype=float))
        motor_force = np.maximum(force, -self.regeneration_limit(unsigned_speed, accepted))
        motor_force = np.where((unsigned_speed == 0) & (motor_force < 0), 0.0, motor_force)
        gear = np.where(motor_force < 0, self.gear_efficiency, 1 / self.gear_efficiency)
        torque = motor_force * gear / self.ratio
        shaft = unsigned_speed * self.ratio
        power = torque * shaft + self._loss(shaft, torque) + self.auxiliary_power
        power += self._further_loss(motor_force, unsigned_speed)
        # P = U·I - R·I², solved for U·I in a form that holds at R = 0 and past the peak power.
        load = 4 * self.battery_resistance * power / self.battery_voltage**2
        return np.asarray(2 * power / (1 + np.sqrt(np.maximum(1 - load, 0.0))))

    def energy(self, times: Array, forces: Array, speeds: Array) -> Array:
        """What the battery has given by each time, in J. `forces` hold between the `times`."""
        settings = self.settings
        steps = np.diff(times)
        mean_speeds = (speeds[1:] + speeds[:-1]) / 2
        warm_up = battery.warm_up_energy(settings, times)
        # The heater's further load takes regenerated power, as if the battery accepted more.
        heater = np.diff(warm_up) / np.maximum(steps, 1e-9)
        energy = np.zeros(len(times))
        passes = _CHARGE_PASSES if settings.capacity and settings.charge_power else 1
        for _ in range(passes):
            accepted = battery.accepted_power(settings, battery.charge_after(settings, energy[:-1]))
            power = self.battery_power(forces, mean_speeds, accepted + heater)
            energy = np.append(0.0, np.cumsum(power * steps)) + warm_up
        return energy

    def _further_loss(self, force: Array, speed: Array) -> Array:
        """The losses that the settings give by formula, in W."""
        motor = self.settings
        share = np.where(force < 0, -motor.brake_loss, motor.drive_loss)
        friction = motor.friction_loss + motor.cold_loss * battery.degrees_cold(motor.temperature)
        with_speed = (share * force + friction + motor.iron_loss * speed) * speed
        return np.asarray(with_speed + motor.copper_loss * (force / 1000) ** 2)

    def _loss(self, shaft: Array, torque: Array) -> Array:
        """The map's loss in W: bilinear inside it, and growing with torque and speed outside."""
        if not self.losses.any():
            return np.zeros_like(torque)
        row, along = _locate(self.shaft_speeds, shaft)
        column, across = _locate(self.torques, torque)
        table = self.losses
        slow = table[row, column] * (1 - across) + table[row, column + 1] * across
        fast = table[row + 1, column] * (1 - across) + table[row + 1, column + 1] * across
        overload = np.maximum(np.maximum(torque / self.torques[-1], torque / self.torques[0]), 1)
        overspeed = np.maximum(shaft / self.shaft_speeds[-1], 1)
        return np.asarray((slow * (1 - along) + fast * along) * overload**2 * overspeed)


def lossless(ratio: float) -> Powertrain:
    """A map with no losses and no limits, for a car whose losses are all given by formula."""
    no_limit = np.full(2, _BEYOND_ANY_MOTOR)
    speeds = no_limit * [0, 1]
    torques = no_limit * [-1, 1]
    return Powertrain(speeds, torques, np.zeros((2, 2)), no_limit, math.inf, ratio, 1.0)


def _locate(axis: Array, values: Array) -> tuple[npt.NDArray[np.intp], Array]:
    """The cell of each value, and its position in that cell from 0 to 1."""
    position = np.interp(values, axis, np.arange(len(axis)))
    cell = np.minimum(position.astype(np.intp), len(axis) - 2)
    return cell, position - cell
