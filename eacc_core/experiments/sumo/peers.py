"""SUMO's own car-following models, behind the same leader."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.experiments.sumo.programs import simulation, vehicle_type
from eacc_core.settings import CAR_LENGTH
from eacc_core.sim.metrics import median_time_gap
from eacc_core.sim.scenario import Scenario

#: SUMO's step, in s.
_STEP = 0.1


def follow(
    config: Config, scenario: Scenario, model: str, time_gap: float
) -> tuple[Array, Array, Array]:
    """Times, speeds and gaps, every 0.2 s. The leader has the same type, which CACC needs."""
    leader = scenario.traffic[0]
    times = _STEP * np.arange(round(scenario.duration / _STEP) + 1)
    length = leader.drive.distance + leader.gap + 1000
    nodes = f'<node id="a" x="0" y="0"/><node id="b" x="{length}" y="0"/>'
    edges = '<edge id="road" from="a" to="b" speed="100"/>'
    routes = '<route id="along" edges="road"/>' + vehicle_type("car", config, model, time_gap)
    for name, position in (("leader", 10 + leader.gap + CAR_LENGTH), ("follower", 10)):
        routes += (
            f'<vehicle id="{name}" type="car" route="along" depart="0" departPos="{position}" '
            f'departSpeed="{min(scenario.speed, config.set_speed)}" insertionChecks="none"/>'
        )
    speeds, gaps = [], []
    with simulation(nodes, edges, routes, "--step-length", _STEP) as sumo:
        vehicles = sumo.vehicle
        for speed in leader.drive.speeds_at(times + _STEP).tolist():
            sumo.simulationStep()
            vehicles.setSpeedMode("leader", 0)
            vehicles.setSpeed("leader", speed)
            speeds.append(vehicles.getSpeed("follower"))
            gaps.append(vehicles.getLanePosition("leader") - vehicles.getLanePosition("follower"))
    return times[::2], np.array(speeds[::2]), np.array(gaps[::2]) - CAR_LENGTH


def matching_setting(config: Config, scenario: Scenario, model: str, wanted: float) -> float:
    """The model's time gap setting at which it keeps a median time gap of about `wanted`."""
    setting = wanted
    for _ in range(3):
        kept = median_time_gap(*follow(config, scenario, model, setting)[1:])
        if not abs(kept / wanted - 1) > 0.02:
            break
        setting = min(max(setting * wanted / kept, 0.5), 12.0)
    return setting
