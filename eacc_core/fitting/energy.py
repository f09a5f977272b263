"""Fits the energy model to drives whose battery was measured.

It is a least-squares fit of the very model that `eacc simulate` runs, from speeds and grades alone.
Each figure has a weak prior at a usual car's value, which settles what the drives leave open.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from eacc_core.arrays import Array
from eacc_core.config import SETTINGS, Config
from eacc_core.io.motors import load_powertrain
from eacc_core.model import battery
from eacc_core.model.drive import Drive
from eacc_core.sim import metrics
from eacc_core.sim.evaluation import measured
from eacc_core.sim.models.plant import forces_along


class Unknown(NamedTuple):
    """A figure's prior: a usual car's value and its spread among cars, and the least to try."""

    usual: float
    spread: float
    least: float = 0.0


# The unknowns, in groups that are fitted or left out together. Each is in its setting's unit.

#: Those that a log of force tells better.
ROAD_LOAD = {
    "vehicle.mass": Unknown(1700.0, 5000.0, 300.0),
    "vehicle.drag": Unknown(0.4, 0.5, 0.1),
    "vehicle.rolling": Unknown(0.009, 0.002, 0.004),
}
#: Those that every drive tells.
LOSSES = {
    "motor.auxiliary_power": Unknown(250.0, 400.0),
    "motor.drive_loss": Unknown(0.08, 0.04),
    "motor.brake_loss": Unknown(0.1, 0.06),
    "motor.copper_loss": Unknown(300.0, 400.0),
    "motor.friction_loss": Unknown(20.0, 40.0),
    "motor.iron_loss": Unknown(0.5, 2.0),
    "motor.regeneration_force": Unknown(3000.0, 2000.0, 100.0),
}
#: Those that need a drive in the cold.
COLD = {
    "motor.heating": Unknown(80.0, 80.0),
    "motor.warm_up": Unknown(10.0, 20.0),
    "motor.cold_loss": Unknown(2.0, 3.0),
}
#: Those that need a drive in the heat.
HOT = {"motor.cooling": Unknown(80.0, 200.0)}
#: The limit on charging, which needs the state of charge.
ACCEPTANCE = {
    "motor.charge_power": Unknown(battery.TYPICAL_CHARGE_POWER, 15000.0, 100.0),
    "motor.charge_power_fall": Unknown(battery.TYPICAL_CHARGE_POWER_FALL, 0.03),
}
#: Force limits, in N, under which no mass is refused for brakes or a motor too weak for it.
WIDE_FORCE_LIMITS = {"vehicle.min_force": -1e6, "vehicle.max_force": 5e5}
#: Mean powers are compared over windows of these lengths, in s. The short ones tell the losses of
#: speeding up and braking, and outlast an offset between channels. The long ones tell the heating.
_WINDOWS = (4.0, 120.0)
#: The first guess of a window's misfit, in W.
_FIRST_SCATTER = 1000.0
#: The least misfit that is assumed for a window, in W.
_LEAST_SCATTER = 30.0
#: A drive's whole energy is taken to be known to this share of all that passed the battery.
_WHOLE_ERROR = 0.001
#: A window's misfit lasts into the next ones, so each prior counts this much more.
_PRIOR_WEIGHT = 2.0
#: The fit is repeated so many times, each with the scatter that the last one left.
_REFITS = 2


class _Misfit:
    """One drive's measured energy, against the model's."""

    def __init__(self, config: Config, drive: Drive) -> None:
        assert drive.measured_energies is not None
        self._conditions = drive.battery.conditions() if drive.battery else {}
        self._trip = measured.recorded_trip(
            config, load_powertrain(config.motor), drive, drive.duration
        )
        self._measured = np.interp(self._trip.times, drive.times, drive.measured_energies)
        self._shares = drive.measured_shares(self._trip.times)
        last = len(self._measured) - 1
        step = config.time_step
        self._edges = [
            np.append(np.arange(0, last, round(length / step)), last) for length in _WINDOWS
        ]
        self._scatters = [_FIRST_SCATTER] * len(_WINDOWS)
        self._whole_error = _WHOLE_ERROR * float(np.abs(np.diff(self._measured)).sum())

    def __call__(self, config: Config) -> Array:
        """Each misfit over its usual size."""
        excess = self._excess(config)
        windows = map(np.divide, self._powers(excess), self._scatters)
        return np.concatenate([*windows, [excess[-1] / self._whole_error]])

    def learn_scatter(self, config: Config) -> None:
        """Weight by what is left, so that a restless heater or a filtered current counts less."""
        powers = self._powers(self._excess(config))
        self._scatters = [max(metrics.rms(one), _LEAST_SCATTER) for one in powers]

    def _excess(self, config: Config) -> Array:
        """The model's energy less the measured one, by each time."""
        config = config.updated(self._conditions)
        trip = self._trip
        forces = forces_along(config, trip.times, trip.speeds, trip.grades, trip.disturbances)
        energies = load_powertrain(config.motor).energy(trip.times, forces, trip.speeds)
        return measured.where_measured(energies, self._shares) - self._measured

    def _powers(self, excess: Array) -> list[Array]:
        return [np.diff(excess[edges]) / np.diff(self._trip.times[edges]) for edges in self._edges]


def fit_energy(
    config: Config, drives: Sequence[Drive], unknowns: Mapping[str, Unknown]
) -> dict[str, float]:
    """The values of the `unknowns` that fit best. `config` has all else."""
    misfits = [_Misfit(config, drive) for drive in drives]
    usual, spread, least = np.array(list(unknowns.values())).T
    greatest = np.array([(SETTINGS[key].limits or (0, np.inf))[1] for key in unknowns])
    config = config.updated(WIDE_FORCE_LIMITS | {"vehicle.force_rate": 0.0})

    # The solver's variables are the deviations from the usual values, each over its spread.
    def values(deviations: Array) -> dict[str, float]:
        found = np.clip(usual + spread * deviations, least, greatest)
        return dict(zip(unknowns, found.tolist(), strict=True))

    def residuals(deviations: Array) -> Array:
        tried = config.updated(values(deviations))
        return np.concatenate([_PRIOR_WEIGHT * deviations, *(one(tried) for one in misfits)])

    bounds = (least - usual) / spread, (greatest - usual) / spread

    def solved(start: Array) -> Any:
        return least_squares(residuals, start, bounds=bounds, ftol=1e-3, max_nfev=12)

    starts = [np.zeros(len(usual))]
    if "motor.warm_up" in unknowns:
        # A car with no warm-up is a second minimum, which the search from a usual car can miss.
        starts.append(np.where([key == "motor.warm_up" for key in unknowns], bounds[0], 0.0))
    deviations = min(map(solved, starts), key=lambda result: float(result.cost)).x
    for _ in range(_REFITS):
        for one in misfits:
            one.learn_scatter(config.updated(values(deviations)))
        deviations = solved(deviations).x
    return values(deviations)
