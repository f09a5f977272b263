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

_SPEED_STEP = 0.25
#: Forces of ordinary driving, in N/kg. Gentle ones are the commonest, and weigh most in the fit.
_FORCES = np.linspace(-1.5, 1.5, 61)
_TYPICAL_FORCE = 0.6
#: Slopes in speed are averaged over this many m/s, which hides the map's own grid.
_SMOOTHING = 1.5
#: Braking that is planned far ahead is about this hard when it comes, in N/kg.
_TYPICAL_BRAKING = 0.4


class Regeneration(NamedTuple):
    #: The hardest braking that is taken back, in N/kg.
    force: Array
    #: The share of typical braking that only the battery's limit turns into friction.
    wasted_share: Array


class EnergyFit:
    """Tables over `speeds`. A name ending in `_slope` is a derivative in speed."""

    def __init__(self, motor: Powertrain, car: VehicleSettings) -> None:
        self._mass, self._motor = car.mass, motor
        motor = motor.with_free_battery()
        self.speeds = speeds = np.arange(0, 80, _SPEED_STEP)
        self.regeneration = motor.regeneration_limit(speeds) / car.mass
        pace = np.maximum(speeds, 0.01)[:, None]
        forces = np.maximum(_FORCES, -self.regeneration[:, None])
        losses = motor.battery_power(car.mass * forces, pace) / car.mass - forces * pace
        idle = losses[:, len(_FORCES) // 2]
        weights = np.exp(-np.abs(_FORCES) / _TYPICAL_FORCE)
        shapes = np.stack([np.maximum(forces, 0), np.maximum(-forces, 0), forces**2], axis=2)
        fitted = (
            np.linalg.pinv(shapes * weights[:, None])
            @ ((losses - idle[:, None]) * weights)[..., None]
        )
        drive, brake, square = fitted[..., 0].T
        self.square = np.maximum(_smooth(square), 0.0)
        self.drive = _smooth(drive)
        self.brake = np.maximum(_smooth(brake), -self.drive)
        self.drive_slope, self.brake_slope = _slope(self.drive), _slope(self.brake)
        self.load = car.drag / car.mass * speeds**2 + GRAVITY * car.rolling
        self.load_slope = 2 * car.drag / car.mass * speeds
        #: Of the work against the road, and the loss that comes with speed alone.
        self.steady_slope = self.load + self.load_slope * speeds + _slope(_smooth(idle))
        self.steady_curvature = 3 * self.load_slope
        #: In J/kg for a car that cruises: what a metre costs, and one more in the same time.
        self.per_metre = self.load + (idle + self.drive * self.load) / pace[:, 0]
        self.prices = self.steady_slope + (
            self.drive_slope * self.load + self.drive * self.load_slope
        )

    def regeneration_now(self, cells: npt.NDArray[np.intp], charge_limit: float) -> Regeneration:
        """With what the battery accepts, in W. If that is NaN, the settings say."""
        free, accepted = (
            self.regeneration[cells],
            None if math.isnan(charge_limit) else charge_limit,
        )
        usable = self._motor.usable_power(accepted) / self._motor.gear_efficiency / self._mass
        force = np.minimum(free, usable / np.maximum(self.speeds[cells], _SPEED_STEP))
        typical = np.clip(free, 1e-9, _TYPICAL_BRAKING)
        return Regeneration(force, np.maximum(np.minimum(free, typical) - force, 0.0) / typical)

    def at(self, speeds: Array) -> npt.NDArray[np.intp]:
        """The index into the tables that is nearest to each speed."""
        return np.minimum((speeds / _SPEED_STEP + 0.5).astype(np.intp), len(self.speeds) - 1)


def _smooth(values: Array) -> Array:
    return np.asarray(gaussian_filter1d(values, _SMOOTHING / _SPEED_STEP, mode="nearest"))


def _slope(values: Array) -> Array:
    return np.asarray(np.gradient(values, _SPEED_STEP))
