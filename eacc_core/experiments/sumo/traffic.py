"""One car in traffic that SUMO makes: a three-lane ring, with lane changes and jams."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from eacc_core.config import Config
from eacc_core.experiments.sumo import programs
from eacc_core.experiments.sumo.car import SumoCar
from eacc_core.experiments.sumo.ring import Ring
from eacc_core.io.motors import load_powertrain
from eacc_core.sim import metrics
from eacc_core.sim.objects.bodies import in_the_way
from eacc_core.sim.objects.lane_shape import LaneShape
from eacc_core.sim.objects.list_sensor import ListSensor
from eacc_core.sim.trip import Trip, driven_trip

#: SUMO's step, in s. The controller runs every whole number of these.
STEP = 0.1
#: The car keeps the middle one of these lanes.
_LANES = 3
#: The ring is made of this many edges.
_ARCS = 4
#: The length of each, in m.
_ARC_LENGTH = 750.0
#: The density of the traffic: a vehicle about every 68 m in each lane.
_CARS_PER_LANE_AND_ARC = 11
#: In m/s.
_SPEED_LIMIT = 25.0
#: A change of lane takes this long, in s, whoever drives. SUMO's default is a jump.
_LANE_CHANGE = 4.0
#: In a jam, a car in each lane stops. The first starts at this time, in s.
_FIRST_JAM = 60.0
#: From the start of one jam to the next, in s.
_JAM_INTERVAL = 600.0
#: How long the cars stand, in s.
_JAM_DURATION = 45.0
#: SUMO's models that drive for comparison, with their time gaps in s.
PEERS = {"ACC": 1.2, "IDM": 1.5}
#: Others change lanes in front of a car by its model's safe gap. Ours has SUMO's default model for
#: that, since the gap of SUMO's ACC is one that no car with a lagging actuator can stop in.
_OURS = "Krauss", 1.2
#: SUMO's id of the car, and of its type.
_EGO = "ego"


@dataclass(frozen=True, eq=False)
class Outcome:
    """`collisions` is SUMO's count, over all vehicles. `leaders` counts changes of leader."""

    driver: str
    seed: int
    trip: Trip
    collisions: int
    leaders: int
    emergency_steps: int
    taps: int
    least_gap: float
    median_time_gap: float


def _network() -> tuple[str, str]:
    radius = _ARCS * _ARC_LENGTH / math.tau
    nodes = edges = ""
    for arc in range(_ARCS):
        angles = math.tau * (arc + np.linspace(0, 1, 13)) / _ARCS
        points = [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
        shape = " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
        nodes += f'<node id="n{arc}" x="{points[0][0]:.2f}" y="{points[0][1]:.2f}"/>'
        edges += (
            f'<edge id="e{arc}" from="n{arc}" to="n{(arc + 1) % _ARCS}" numLanes="{_LANES}" '
            f'speed="{_SPEED_LIMIT}" length="{_ARC_LENGTH}" shape="{shape}"/>'
        )
    return nodes, edges


def _routes(config: Config, duration: float, model: str) -> str:
    """Everyone starts at rest, evenly spread. One vehicle in eight is a lorry."""
    routes = programs.vehicle_type(_EGO, config, *((model, PEERS[model]) if model else _OURS))
    routes += '<vType id="car" speedFactor="normc(0.95,0.12,0.7,1.3)" actionStepLength="0.1"/>'
    routes += '<vType id="lorry" vClass="truck" length="12" maxSpeed="20"/>'
    laps = math.ceil(2 * _SPEED_LIMIT * duration / (_ARCS * _ARC_LENGTH)) + 1
    for arc in range(_ARCS):
        order = " ".join(f"e{(arc + step) % _ARCS}" for step in range(_ARCS))
        routes += f'<route id="r{arc}" edges="{order}" repeat="{laps}"/>'
    for number, (arc, lane, slot) in enumerate(np.ndindex(_ARCS, _LANES, _CARS_PER_LANE_AND_ARC)):
        is_ego = (arc, lane, slot) == (0, 1, 0)
        other_kind = "lorry" if number % 8 == 0 else "car"
        kind = _EGO if is_ego else other_kind
        position = 15 + (slot + lane / _LANES) * (_ARC_LENGTH - 15) / _CARS_PER_LANE_AND_ARC
        routes += (
            f'<vehicle id="{_EGO if is_ego else number}" type="{kind}" route="r{arc}" depart="0" '
            f'departLane="{lane}" departPos="{position:.1f}" departSpeed="0"/>'
        )
    return routes


class _Jams:
    """Stops a car in each lane at intervals, and lets it go again."""

    def __init__(self, sumo: Any) -> None:
        self._sumo = sumo
        self._stopped = list[str]()

    def update(self, time: float) -> None:
        jammed = time >= _FIRST_JAM and (time - _FIRST_JAM) % _JAM_INTERVAL < _JAM_DURATION
        if jammed == bool(self._stopped):
            return
        for name in self._stopped:
            self._sumo.vehicle.setSpeed(name, -1)
        self._stopped = []
        if not jammed:
            return
        lanes = (self._sumo.lane.getLastStepVehicleIDs(f"e2_{lane}") for lane in range(_LANES))
        self._stopped = [names[0] for names in lanes if names and names[0] != _EGO]
        for name in self._stopped:
            self._sumo.vehicle.setSpeed(name, 0)


def steps_per_decision(config: Config) -> int:
    return max(round(config.time_step / STEP), 1)


def drive_in_traffic(config: Config, duration: float, peer: str = "") -> Outcome:
    """Drive in the middle lane for `duration` s, with our controller or with a `peer`.

    Unless a peer drives, no safety check of SUMO's acts on the car.
    """
    ours = not peer
    car = SumoCar(config, 0.0)
    every = steps_per_decision(config)
    samples = []
    leader_names = [""]
    options: list[object] = ["--step-length", STEP, "--seed", config.sim.seed]
    options += ["--lanechange.duration", _LANE_CHANGE]
    sensor = ListSensor(np.random.default_rng(config.sim.seed), LaneShape())
    with programs.simulation(*_network(), _routes(config, duration, peer), *options) as sumo:
        sumo.simulationStep()
        sumo.vehicle.setLaneChangeMode(_EGO, 0)
        if ours:
            sumo.vehicle.setSpeedMode(_EGO, 0)
        jams = _Jams(sumo)
        ring = Ring(sumo, [f"e{arc}" for arc in range(_ARCS)])
        for step in range(round(duration / STEP) + 1):
            time = step * STEP
            speed = sumo.vehicle.getSpeed(_EGO)
            if step % every == 0:
                bodies = ring.around(_EGO, config.sensor.range)
                leader = in_the_way(config.vehicle, 0.0, bodies)
                samples.append((time, speed, leader.position if leader else math.inf))
                if leader and leader.name != leader_names[-1]:
                    leader_names.append(leader.name)
                if ours:
                    car.decide(sensor.report(config, time, 0.0, bodies, leader))
            if ours:
                sumo.vehicle.setSpeed(_EGO, car.advance(STEP))
            jams.update(time)
            sumo.simulationStep()
        collisions = int(sumo.simulation.getParameter("", "stats.safety.collisions"))
    times, speeds, gaps = np.array(samples).T
    return Outcome(
        config.controller if ours else f"SUMO {peer}",
        config.sim.seed,
        driven_trip(config, load_powertrain(config.motor), times, speeds),
        collisions,
        len(leader_names) - 1,
        car.emergency_steps,
        car.taps,
        float(gaps.min()),
        metrics.median_time_gap(speeds, gaps),
    )
