"""Drives chosen vehicles' routes in a user's SUMO scenario: by us, SUMO's driver, or GLOSA."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from eacc_core.config import Config
from eacc_core.experiments import sumo_tools
from eacc_core.experiments.sumo_car import SumoCar, sensor_report
from eacc_core.experiments.sumo_road import COLOURS, SumoRoad
from eacc_core.io.motors import load_powertrain
from eacc_core.model.radar_log import SMOOTHING
from eacc_core.sim.trip import Trip, driven_trip

PEERS = ("SUMO driver", "GLOSA")
#: Vehicles are picked once the traffic has built up for this long, this many seconds apart.
_WARM_UP, _PICKING_INTERVAL = 300.0, 5.0
#: SUMO's speed modes: no check at all, and its safe speed and right of way with no regard for red.
_UNCHECKED, _GIVING_WAY = 0, 0b01001
#: SUMO's driver has braked if it takes this much off the speed, in m/s.
_BRAKED = 0.02


@dataclass
class Journey:
    """`trip` is set once the vehicle has arrived with no teleport."""

    trip: Trip | None = None
    collisions: int = 0
    red_runs: int = 0
    emergency_steps: int = 0
    taps: int = 0
    #: Seconds for which SUMO's driver braked our car, to give way or to change lanes.
    yielding_time: float = 0.0


@dataclass
class _Vehicle:
    name: str
    car: SumoCar | None
    journey: Journey = field(default_factory=Journey)
    speeds: list[float] = field(default_factory=list)
    grades: list[float] = field(default_factory=list)
    next_signal: tuple[str, int, float] = ("", 0, math.inf)
    hit: set[str] = field(default_factory=set)


@contextmanager
def _scenario(config: Config, path: Path, *options: object) -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as scratch:
        # The prefix goes before each output's name, so it climbs to the root and down to scratch.
        prefix = "../" * 40 + scratch.lstrip("/") + "/"
        options += ("--step-length", config.time_step, "--seed", config.sim.seed)
        with sumo_tools.started("-c", path, "--output-prefix", prefix, *options) as sumo:
            yield sumo


def _running(sumo: Any, config: Config, start: float) -> bool:
    now, end = sumo.simulation.getTime(), sumo.simulation.getEndTime()
    limit = min(start + (config.sim.duration or math.inf), end if end > 0 else math.inf)
    return bool(now < limit and sumo.simulation.getMinExpectedNumber())


def pick_vehicles(config: Config, path: Path, count: int) -> list[str]:
    """Cars that have a signal on their route, and no planned stop."""
    picked: list[str] = []
    with _scenario(config, path) as sumo:
        vehicles, start = sumo.vehicle, sumo.simulation.getTime()
        due, early = start + _WARM_UP, []
        while len(picked) < count and _running(sumo, config, start):
            sumo.simulationStep()
            for name in sumo.simulation.getDepartedIDList():
                is_car = vehicles.getVehicleClass(name) == "passenger" and not vehicles.getStops(
                    name
                )
                if (
                    is_car
                    and vehicles.getNextTLS(name)
                    and (now := sumo.simulation.getTime()) >= due
                ):
                    picked.append(name)
                    due = now + _PICKING_INTERVAL
                elif is_car:
                    early.append(name)
    # A small scenario may be over before the warm-up is.
    return picked or early[:count]


def drive_city(
    config: Config, path: Path, names: Collection[str], peer: str = ""
) -> dict[str, Journey]:
    """All of them in one run, each at the speed limit and no faster. With no `peer`, we drive."""
    options: tuple[object, ...] = ()
    if peer == "GLOSA":
        options = ("--device.glosa.explicit", ",".join(names), "--device.glosa.max-speedfactor", 1)
        options += ("--device.glosa.range", config.roadside.range)
    journeys: dict[str, Journey] = {}
    with _scenario(config, path, *options) as sumo:
        road, start = SumoRoad(sumo, config.roadside.range), sumo.simulation.getTime()
        driving: dict[str, _Vehicle] = {}
        while (driving or len(journeys) < len(names)) and _running(sumo, config, start):
            sumo.simulationStep()
            for name in sorted(set(sumo.simulation.getDepartedIDList()).intersection(names)):
                sumo.vehicle.setSpeedFactor(name, 1.0)
                sumo.vehicle.setMaxSpeed(name, config.set_speed)
                car = None if peer else SumoCar(config, sumo.vehicle.getSpeed(name))
                driving[name] = _Vehicle(name, car)
                journeys[name] = driving[name].journey
            for one in sumo.simulation.getCollisions():
                for name, other in ((one.collider, one.victim), (one.victim, one.collider)):
                    if name in driving:
                        driving[name].hit.add(other)
                        journeys[name].collisions = len(driving[name].hit)
            for name in sumo.simulation.getStartingTeleportIDList():
                driving.pop(name, None)
            for name in set(sumo.simulation.getArrivedIDList()).intersection(driving):
                journeys[name].trip = _trip(config, driving.pop(name))
            for vehicle in driving.values():
                _note(sumo, config, vehicle, road)
                if vehicle.car:
                    _steer(sumo, config, vehicle, vehicle.car, road)
    return journeys


def _note(sumo: Any, config: Config, vehicle: _Vehicle, road: SumoRoad) -> None:
    name, (signal, link, place) = vehicle.name, vehicle.next_signal
    vehicle.speeds.append(sumo.vehicle.getSpeed(name))
    vehicle.grades.append(math.tan(road.grade(name)))
    travelled = sumo.vehicle.getDistance(name)
    if travelled > place:
        state = sumo.trafficlight.getRedYellowGreenState(signal)[link]
        vehicle.journey.red_runs += COLOURS.get(state) == "red"
    signal, link, distance, _ = (sumo.vehicle.getNextTLS(name) or [("", 0, math.inf, "")])[0]
    vehicle.next_signal = signal, link, travelled + distance


def _steer(sumo: Any, config: Config, vehicle: _Vehicle, car: SumoCar, road: SumoRoad) -> None:
    name, journey, time = vehicle.name, vehicle.journey, sumo.simulation.getTime()
    if vehicle.speeds[-1] < car.speed - _BRAKED:
        car.slowed_to(vehicle.speeds[-1], vehicle.speeds[-2], config.time_step)
        journey.yielding_time += config.time_step
    ahead, needs_driver = road.ahead(name, time)
    car.decide(sensor_report(sumo, name, config.sensor.range, time), ahead, road.grade(name))
    journey.emergency_steps, journey.taps = car.emergency_steps, car.taps
    sumo.vehicle.setSpeedMode(name, _GIVING_WAY if needs_driver else _UNCHECKED)
    sumo.vehicle.setSpeed(name, car.advance(config.time_step))


def _trip(config: Config, vehicle: _Vehicle) -> Trip | None:
    """SUMO's drivers dither from step to step, which looks like energy, so all are smoothed."""
    if len(vehicle.speeds) < 2:
        return None
    speeds = gaussian_filter1d(vehicle.speeds, SMOOTHING / config.time_step, mode="nearest")
    times = config.time_step * np.arange(len(speeds))
    return driven_trip(
        config, load_powertrain(config.motor), times, speeds, np.array(vehicle.grades)
    )
