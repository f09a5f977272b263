"""Energy, comfort and gap figures, worked out alike for every car."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model.powertrain import JOULES_PER_WH, Powertrain
from eacc_core.sim.plant import forces_along, true_mass
from eacc_core.sim.run import Run

#: Time gaps count above this speed, in m/s.
_MOVING_SPEED = 1.0
#: The window counts as closed while the maximum gap is within this many metres of s0.
CLOSED_WINDOW = 1.5
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Trip:
    """A car's speeds, and the battery energy in J that it has used by each time."""

    times: Array
    speeds: Array
    energy: Array
    mass: float

    @property
    def distance(self) -> float:
        return float(np.diff(self.times) @ (self.speeds[1:] + self.speeds[:-1]) / 2)

    @property
    def energy_wh(self) -> float:
        return float(self.energy[-1]) / JOULES_PER_WH

    @property
    def accelerations(self) -> Array:
        return np.diff(self.speeds) / np.diff(self.times)

    @property
    def jerks(self) -> Array:
        return np.diff(self.accelerations) / ((self.times[2:] - self.times[:-2]) / 2)

    def corrected_wh(self, distance: float) -> float:
        """Energy less the kinetic energy gained, and in proportion for `distance`."""
        gained = self.mass / 2 * float(self.speeds[-1] ** 2 - self.speeds[0] ** 2) / JOULES_PER_WH
        scale = distance / self.distance if min(distance, self.distance) > 1 else 1.0
        return (self.energy_wh - gained) * scale

    def saving_percent(self, other: Trip) -> float:
        """The corrected saving against `other`. NaN if this stands, or that uses nothing."""
        baseline = other.corrected_wh(other.distance) if self.distance > 1 else 0.0
        return (
            100 * (1 - self.corrected_wh(other.distance) / baseline) if baseline > 0.1 else math.nan
        )


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else 0.0


def _trip(config: Config, motor: Powertrain, times: Array, speeds: Array, forces: Array) -> Trip:
    power = motor.battery_power(forces, (speeds[1:] + speeds[:-1]) / 2)
    return Trip(times, speeds, np.append(0.0, np.cumsum(power * np.diff(times))), true_mass(config))


def driven_trip(
    config: Config,
    motor: Powertrain,
    times: Array,
    speeds: Array,
    grades: Array | None = None,
    disturbance: Array | None = None,
) -> Trip:
    """The configured car, driven exactly through `speeds`. All arrays are given at `times`."""
    flat = np.zeros(len(times))
    grades, push = (flat if values is None else values for values in (grades, disturbance))
    forces = forces_along(config, times, speeds, grades[:-1], push[:-1])
    return _trip(config, motor, times, speeds, forces)


def own_trip(run: Run, motor: Powertrain) -> Trip:
    return _trip(run.config, motor, run.time, run.speed, run.wheel_force[:-1])


def leader_trip(run: Run, motor: Powertrain) -> Trip | None:
    """The same car under the same disturbance, if one leader was there all along."""
    if np.isnan(run.leader_speed).any() or len(run.scenario.traffic) != 1:
        return None
    return driven_trip(
        run.config, motor, run.time, run.leader_speed, run.leader_grade, run.disturbance
    )


def median_time_gap(speeds: Array, gaps: Array) -> float:
    moving = (speeds > _MOVING_SPEED) & np.isfinite(gaps)
    return float(np.median(gaps[moving] / speeds[moving])) if moving.any() else math.nan


def window_excess(run: Run) -> tuple[Array, Array]:
    """Metres below the minimum gap and above the maximum, at each step.

    Near rest the window closes to the point s0, so the upper limit stops `CLOSED_WINDOW` above it.
    """
    upper = np.maximum(run.max_gap, run.config.gap.standstill + CLOSED_WINDOW)
    below: Array = run.min_gap - run.gap
    above = np.where(np.isfinite(run.gap), run.gap - upper, 0.0)
    return np.where(below > _TOLERANCE, below, 0.0), np.where(above > _TOLERANCE, above, 0.0)
