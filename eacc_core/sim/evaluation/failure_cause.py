"""Finds which of a car's shortcomings make it fail a scenario."""

from __future__ import annotations

from eacc_core.config import Config
from eacc_core.errors import InputError
from eacc_core.sim.evaluation.judge import judge
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import Scenario


def _shortcomings(config: Config) -> dict[str, float]:
    """The settings in which the car is worse than the default one, with matching values.

    Forces are scaled by the car's mass.
    """
    car = config.vehicle
    usual = Config().vehicle
    scale = car.mass / usual.mass
    matching = {
        "actuator_lag": min(car.actuator_lag, usual.actuator_lag),
        "actuator_delay": min(car.actuator_delay, usual.actuator_delay),
        "force_rate": usual.force_rate,
        "min_force": min(car.min_force, round(scale * usual.min_force)),
        "max_force": max(car.max_force, round(scale * usual.max_force)),
    }
    better = {f"vehicle.{key}": new for key, new in matching.items()}
    better |= {"plant.gate": False, "estimator": True}
    own = config.to_mapping()
    return {key: new for key, new in better.items() if new != own[key]}


def passing_settings(config: Config, scenario: Scenario) -> dict[str, float]:
    """Return better settings with which the car passes, none of them needless.

    The result is empty if the car fails even with all of them.
    """

    def passes(changes: dict[str, float]) -> bool:
        try:
            run = simulate(config.updated(changes), scenario)
        except InputError:
            return False
        return all(check.passed for check in judge(run))

    needed = _shortcomings(config)
    if not (needed and passes(needed)):
        return {}
    for key in reversed(list(needed)):
        fewer = {other: value for other, value in needed.items() if other != key}
        if fewer and passes(fewer):
            needed = fewer
    return needed
