"""Fits a motor map with a form that is convex in force.

    battery power = F v + idle(v) + drive(v) F⁺ + brake(v) F⁻ + square F² + v (friction force)

Everything is per kilogram of the car.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from scipy.ndimage import gaussian_filter1d

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY
from eacc_core.model.powertrain import Powertrain
from eacc_core.settings import VehicleSettings

#: The tables have a value at every multiple of this speed, in m/s.
_SPEED_STEP = 0.25
#: They end at this speed, in m/s, which is above any set speed.
_TOP_SPEED = 80
#: The forces of ordinary driving that are fitted, in N/kg. The middle one is zero.
_FORCES = np.linspace(-1.5, 1.5, 61)
#: Gentle forces are the commonest, so a force's weight in the fit decays over this many N/kg.
_TYPICAL_FORCE = 0.6
#: Slopes in speed are averaged over this many m/s, which hides the map's own grid.
_SMOOTHING_SPEED = 1.5
#: Braking that is planned far ahead is about this hard when it comes, in N/kg.
_TYPICAL_BRAKING = 0.4


class Regeneration(NamedTuple):
    """What the car can recover at each of some speeds."""

    #: The hardest braking that is taken back, in N/kg.
    force: Array
    #: The share of typical braking that only the battery's limit turns into friction.
    wasted_share: Array


class EnergyFit:
    """The terms of that form as tables over `speeds`. A `_slope` is a derivative in speed."""

    def __init__(self, motor: Powertrain, car: VehicleSettings) -> None:
        self._mass = car.mass
        self._motor = motor
        unlimited = motor.with_free_battery()
        self.speeds = speeds = np.arange(0, _TOP_SPEED, _SPEED_STEP)
        #: The motor's hardest braking, in N/kg.
        self.regeneration = unlimited.regeneration_limit(speeds) / car.mass
        moving = np.maximum(speeds, 0.01)
        idle, drive, brake, square = _fit_losses(unlimited, car.mass, moving, self.regeneration)
        self.square = np.maximum(_smooth(square), 0.0)
        self.drive = _smooth(drive)
        # The kink at zero force must be convex.
        self.brake = np.maximum(_smooth(brake), -self.drive)
        self.drive_slope = _slope(self.drive)
        self.brake_slope = _slope(self.brake)
        #: The road load on the flat, in N/kg.
        self.load = car.drag / car.mass * speeds**2 + GRAVITY * car.rolling
        self.load_slope = 2 * car.drag / car.mass * speeds
        #: The first and second derivatives in speed of the power against the road. The first
        #: includes the idle loss.
        self.steady_slope = self.load + self.load_slope * speeds + _slope(_smooth(idle))
        self.steady_curvature = 3 * self.load_slope
        #: What a metre costs a car that cruises, in J/kg.
        self.per_metre = self.load + (idle + self.drive * self.load) / moving
        #: What one more metre in the same time costs it, in J/kg.
        self.prices = self.steady_slope + (
            self.drive_slope * self.load + self.drive * self.load_slope
        )

    def regeneration_now(self, indices: npt.NDArray[np.intp], charge_limit: float) -> Regeneration:
        """At these indices, if the battery accepts `charge_limit` W. NaN takes the settings."""
        by_motor = self.regeneration[indices]
        accepted = None if math.isnan(charge_limit) else charge_limit
        usable = self._motor.usable_power(accepted) / self._motor.gear_efficiency / self._mass
        force = np.minimum(by_motor, usable / np.maximum(self.speeds[indices], _SPEED_STEP))
        typical = np.clip(by_motor, 1e-9, _TYPICAL_BRAKING)
        return Regeneration(force, np.maximum(np.minimum(by_motor, typical) - force, 0.0) / typical)

    def at(self, speeds: Array) -> npt.NDArray[np.intp]:
        """The index into the tables that is nearest to each speed."""
        return np.minimum((speeds / _SPEED_STEP + 0.5).astype(np.intp), len(self.speeds) - 1)


def _fit_losses(
    motor: Powertrain, mass: float, speeds: Array, regeneration: Array
) -> tuple[Array, Array, Array, Array]:
    """`idle`, `drive`, `brake` and `square` at each speed, by weighted least squares."""
    column = speeds[:, None]
    forces = np.maximum(_FORCES, -regeneration[:, None])
    losses = motor.battery_power(mass * forces, column) / mass - forces * column
    idle = losses[:, len(_FORCES) // 2]
    weights = np.exp(-np.abs(_FORCES) / _TYPICAL_FORCE)
    basis = np.stack([np.maximum(forces, 0), np.maximum(-forces, 0), forces**2], axis=2)
    targets = (losses - idle[:, None]) * weights
    fitted = np.linalg.pinv(basis * weights[:, None]) @ targets[..., None]
    drive, brake, square = fitted[..., 0].T
    return idle, drive, brake, square


def _smooth(values: Array) -> Array:
    return np.asarray(gaussian_filter1d(values, _SMOOTHING_SPEED / _SPEED_STEP, mode="nearest"))


def _slope(values: Array) -> Array:
    return np.asarray(np.gradient(values, _SPEED_STEP))
