"""A car's speeds and energy, and their comparison at equal distance and time."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model.powertrain import JOULES_PER_WH, Powertrain
from eacc_core.sim.models.plant import forces_along, true_mass

#: Mean speeds that differ by more than this share are two different trips.
GREATEST_MISMATCH = 0.03
#: Kinetic energy is credited with no losses, which is fair only up to this share of the whole.
_GREATEST_KINETIC_SHARE = 0.25
#: Up to this distance, in m, there is no trip to compare.
_LEAST_DISTANCE = 1.0
#: Below this energy, in Wh, there is nothing to save.
_LEAST_ENERGY = 0.1


@dataclass(frozen=True, eq=False)
class Trip:
    """A car's speeds at `times`, in SI units.

    The wheel `forces`, the `grades` (rise over run) and the `disturbances` (m/s²) hold
    between the times, so they have one value less.
    """

    config: Config
    motor: Powertrain
    times: Array
    speeds: Array
    grades: Array
    disturbances: Array
    forces: Array

    @property
    def energy(self) -> Array:
        """What the battery has given by each time, in J."""
        return self.motor.energy(self.times, self.forces, self.speeds)

    @property
    def energy_wh(self) -> float:
        return float(self.energy[-1]) / JOULES_PER_WH

    @property
    def positions(self) -> Array:
        steps = np.diff(self.times) * (self.speeds[1:] + self.speeds[:-1]) / 2
        return np.append(0.0, np.cumsum(steps))

    @property
    def distance(self) -> float:
        return float(self.positions[-1])

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    @property
    def accelerations(self) -> Array:
        return np.diff(self.speeds) / np.diff(self.times)

    @property
    def jerks(self) -> Array:
        return np.diff(self.accelerations) / ((self.times[2:] - self.times[:-2]) / 2)

    def until(self, distance: float) -> Trip:
        """Return the trip up to the first time at which it has covered `distance` m."""
        end = min(int(self.positions.searchsorted(distance - 1e-6)), len(self.forces))
        between = (self.grades[:end], self.disturbances[:end], self.forces[:end])
        return Trip(
            self.config, self.motor, self.times[: end + 1], self.speeds[: end + 1], *between
        )

    @property
    def _kinetic_wh(self) -> float:
        gained = float(self.speeds[-1] ** 2 - self.speeds[0] ** 2)
        return true_mass(self.config) / 2 * gained / JOULES_PER_WH

    def corrected_wh(self, distance: float, duration: float | None = None) -> float:
        """The energy of this trip, driven again so as to cover `distance` in `duration`.

        Its speeds and times are scaled evenly. The kinetic energy that it gains is taken off.
        """
        trip = self
        if min(distance, self.distance) > _LEAST_DISTANCE:
            stretch = (duration or self.duration) / self.duration
            times, speeds = stretch * self.times, distance / self.distance / stretch * self.speeds
            road = self.grades, self.disturbances
            change = forces_along(self.config, times, speeds, *road)
            change -= forces_along(self.config, self.times, self.speeds, *road)
            trip = dataclasses.replace(
                self, times=times, speeds=speeds, forces=self.forces + change
            )
        return trip.energy_wh - trip._kinetic_wh

    def saving(self, other: Trip) -> Saving:
        """Return the energy saved against `other`, at its distance and time."""
        if min(self.distance, other.distance) <= _LEAST_DISTANCE:
            return Saving(math.nan, "one of the two hardly moves")
        baseline = other.corrected_wh(other.distance)
        mismatch = self.distance / self.duration / (other.distance / other.duration) - 1
        kinetic = self._kinetic_wh - other._kinetic_wh
        if abs(mismatch) > GREATEST_MISMATCH:
            return Saving(math.nan, mismatch_reason(mismatch))
        if baseline < _LEAST_ENERGY:
            return Saving(math.nan, "the other trip uses no energy")
        if abs(kinetic) > _GREATEST_KINETIC_SHARE * baseline:
            return Saving(math.nan, "the two end at speeds too different for so short a trip")
        pace = self.corrected_wh(other.distance, other.duration) - self.corrected_wh(self.distance)
        return Saving(
            self.saving_percent(other),
            f"{pace:+.1f} Wh for a mean speed {100 * mismatch:+.2f}% off, "
            f"and {-kinetic + 0.0:+.1f} Wh for the final speed",
        )

    def saving_percent(self, other: Trip) -> float:
        """Return the saving with no check that the trips compare. Show only `saving`."""
        own = self.corrected_wh(other.distance, other.duration)
        return 100 * (1 - own / other.corrected_wh(other.distance))


@dataclass(frozen=True)
class Saving:
    """A saving in per cent. `remark` gives the corrections, or the reason why it is NaN."""

    percent: float
    remark: str

    def __str__(self) -> str:
        if math.isnan(self.percent):
            return f"no saving is given, since {self.remark}"
        return f"the saving is for the same distance in the same time, after {self.remark}"


def mismatch_reason(mismatch: float) -> str:
    """Say why trips do not compare if the car's mean speed is higher by this share."""
    return (
        f"the car was {abs(mismatch):.1%} {'slower' if mismatch < 0 else 'faster'} on average, "
        f"and only trips within {GREATEST_MISMATCH:.0%} compare"
    )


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
    slopes = (flat if grades is None else grades)[:-1]
    disturbances = (flat if disturbance is None else disturbance)[:-1]
    forces = forces_along(config, times, speeds, slopes, disturbances)
    return Trip(config, motor, times, speeds, slopes, disturbances, forces)
