"""Drives chosen vehicles' routes in a user's SUMO scenario: by us, SUMO's driver, or GLOSA."""

from __future__ import annotations

import math
import tempfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from eacc_core.config import Config
from eacc_core.errors import InputError
from eacc_core.experiments.sumo import programs
from eacc_core.experiments.sumo.announcements import COLOURS
from eacc_core.experiments.sumo.car import SumoCar, sensor_report
from eacc_core.experiments.sumo.road import SumoRoad, may_go
from eacc_core.experiments.sumo.roadside import SumoRoadside
from eacc_core.experiments.sumo.vehicle_choice import Choice
from eacc_core.io.motors import load_powertrain
from eacc_core.model.noise import SMOOTHING, smoothed
from eacc_core.model.powertrain import Powertrain
from eacc_core.sim.trip import Trip, driven_trip
from eacc_core.supervision.comfort import deceleration_limit

#: The name of SUMO's own driver in the results.
DRIVER = "SUMO driver"
#: The name of that driver with SUMO's green light optimal speed advisory.
GLOSA = "GLOSA"
#: SUMO's speed mode with no check at all.
_UNCHECKED = 0
#: The one that keeps a safe speed and gives way, within the car's deceleration, and ignores red.
_GIVING_WAY = 0b01101
#: The default speed mode.
_EVERY_CHECK = 0b11111
#: By default any driver of SUMO's will brake this hard for a signal, in m/s².
_SIGNAL_BRAKING = 3.0
#: SUMO's driver has braked if it takes this much off the speed, in m/s.
_BRAKED = 0.02


@dataclass
class Journey:
    """One vehicle's counts. `trip` is set once it has arrived with no teleport."""

    trip: Trip | None = None
    collisions: int = 0
    red_runs: int = 0
    emergency_steps: int = 0
    taps: int = 0
    restarts: int = 0
    #: Seconds for which SUMO's driver braked our car, to give way or to change lanes.
    yielding_time: float = 0.0


@dataclass
class Run:
    """The journeys of the chosen vehicles, and of the cars that set off behind them."""

    chosen: dict[str, Journey] = field(default_factory=dict)
    behind: dict[str, Journey] = field(default_factory=dict)
    #: In a reference run: the chosen vehicle that each of those set off behind.
    leaders: dict[str, str] = field(default_factory=dict)

    def include(self, other: Run, suffix: str) -> None:
        """Add another seed's run, with `suffix` after each name."""
        self.chosen |= {name + suffix: one for name, one in other.chosen.items()}
        self.behind |= {name + suffix: one for name, one in other.behind.items()}
        self.leaders |= {name + suffix: one + suffix for name, one in other.leaders.items()}


@dataclass
class _Vehicle:
    name: str
    #: The share of the speed limit at which the scenario has it drive.
    own_speed_factor: float
    #: Both are set where we drive.
    car: SumoCar | None = None
    roadside: SumoRoadside | None = None
    journey: Journey = field(default_factory=Journey)
    speeds: list[float] = field(default_factory=list)
    grades: list[float] = field(default_factory=list)
    #: The signal, its link, and the distance along the route at which it stands, in m.
    next_signal: tuple[str, int, float] = ("", 0, math.inf)
    hit: set[str] = field(default_factory=set)


def drive_reference(config: Config, path: Path, names: Collection[str], count: int) -> Run:
    """SUMO's driver on the routes of `names`, or of `count` cars that this run picks."""
    choice = Choice(names, count=0 if names else count, seed=config.sim.seed)
    run = _drive(config, path, choice, DRIVER)
    if missing := sorted(set(names) - set(run.chosen)):
        raise InputError(f"no vehicle {missing[0]!r} sets off in {path}")
    if run.chosen:
        return run
    if not choice.spare:
        raise InputError(f"no passenger car sets off in {path}; choose a vehicle with --vehicle")
    # A small scenario may be over before the warm-up is.
    return _drive(config, path, Choice(choice.spare[:count]), DRIVER)


def drive_again(
    config: Config, path: Path, names: Collection[str], behind: Collection[str], driver: str
) -> Run:
    """The vehicles of a reference run, with `GLOSA`, or with our controller for any other name."""
    return _drive(config, path, Choice(names, behind), driver)


@contextmanager
def _scenario(config: Config, path: Path, *options: object) -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as scratch:
        # The prefix goes before each output's name, so it climbs to the root and down to scratch.
        prefix = "../" * 40 + scratch.lstrip("/") + "/"
        options += ("--step-length", config.time_step, "--seed", config.sim.seed)
        with programs.started("-c", path, "--output-prefix", prefix, *options) as sumo:
            yield sumo


def _running(sumo: Any, config: Config, start: float) -> bool:
    now = sumo.simulation.getTime()
    end = sumo.simulation.getEndTime()
    limit = min(start + (config.sim.duration or math.inf), end if end > 0 else math.inf)
    return bool(now < limit and sumo.simulation.getMinExpectedNumber())


def _options(config: Config, choice: Choice, driver: str) -> list[object]:
    """SUMO's options for this driver."""
    options: list[object] = []
    if driver == GLOSA:
        options += ["--device.glosa.explicit", ",".join(sorted(choice.names))]
        options += ["--device.glosa.max-speedfactor", 1]
        options += ["--device.glosa.range", config.roadside.range]
    gentlest = greatest_braking(config, math.inf)
    if gentlest < _SIGNAL_BRAKING:
        options += ["--tls.yellow.min-decel", gentlest]
    return options


def _drive(config: Config, path: Path, choice: Choice, driver: str) -> Run:
    """All vehicles share one run, which ends when the last of them has arrived."""
    run = Run(leaders=choice.leaders)
    motor = load_powertrain(config.motor)
    driving: dict[str, _Vehicle] = {}
    with _scenario(config, path, *_options(config, choice, driver)) as sumo:
        road = SumoRoad(sumo, config)
        start = sumo.simulation.getTime()
        choice.begin(start)
        while _running(sumo, config, start):
            if not driving and choice.is_complete(sumo.simulation.getTime()):
                break
            sumo.simulationStep()
            for name in choice.departures(sumo):
                vehicle = driving[name] = _Vehicle(name, sumo.vehicle.getSpeedFactor(name))
                if name in choice.names:
                    _equip(sumo, config, vehicle, driver)
                    run.chosen[name] = vehicle.journey
                else:
                    run.behind[name] = vehicle.journey
            _count_collisions(sumo, driving)
            _remove_finished(sumo, config, motor, driving)
            for vehicle in driving.values():
                vehicle.speeds.append(sumo.vehicle.getSpeed(vehicle.name))
                vehicle.grades.append(math.radians(sumo.vehicle.getSlope(vehicle.name)))
                if vehicle.name in choice.names:
                    _count_red_runs(sumo, vehicle)
                    _keep_limits(sumo, config, vehicle)
                    _control(sumo, config, vehicle, road)
    return run


def _remove_finished(
    sumo: Any, config: Config, motor: Powertrain, driving: dict[str, _Vehicle]
) -> None:
    """Take out the vehicles that were teleported, and those that arrived, which get their trip."""
    for name in sumo.simulation.getStartingTeleportIDList():
        if name in driving:
            _hand_back(sumo, driving.pop(name))
    for name in set(sumo.simulation.getArrivedIDList()).intersection(driving):
        arrived = driving.pop(name)
        arrived.journey.trip = _trip(config, motor, arrived)


def _equip(sumo: Any, config: Config, vehicle: _Vehicle, driver: str) -> None:
    """Whoever drives has our set speed, and our greatest acceleration."""
    name = vehicle.name
    sumo.vehicle.setMaxSpeed(name, config.set_speed)
    sumo.vehicle.setAccel(name, greatest_acceleration(config))
    if driver not in (DRIVER, GLOSA):
        vehicle.car = SumoCar(config, sumo.vehicle.getSpeed(name))
        random = np.random.default_rng([config.sim.seed, zlib.crc32(name.encode())])
        vehicle.roadside = SumoRoadside(random)


def _keep_limits(sumo: Any, config: Config, vehicle: _Vehicle) -> None:
    """Whoever drives aims for the speed limit, and plans with our comfortable braking."""
    # GLOSA puts the scenario's factor back after each signal.
    if sumo.vehicle.getSpeedFactor(vehicle.name) == vehicle.own_speed_factor:
        sumo.vehicle.setSpeedFactor(vehicle.name, 1.0)
    sumo.vehicle.setDecel(vehicle.name, greatest_braking(config, vehicle.speeds[-1]))


def greatest_acceleration(config: Config) -> float:
    """Return the acceleration that comfort and the motor both allow, in m/s²."""
    return min(config.comfort.acceleration, config.vehicle.max_force / config.vehicle.mass)


def greatest_braking(config: Config, speed: float) -> float:
    """Return the deceleration that comfort and the brakes both allow, in m/s²."""
    car = config.vehicle
    return min(deceleration_limit(config.comfort, speed), -car.min_force / car.mass)


def _hand_back(sumo: Any, vehicle: _Vehicle) -> None:
    """After a teleport SUMO drives. The car would otherwise keep its last speed for good."""
    if vehicle.car and vehicle.name not in sumo.simulation.getArrivedIDList():
        sumo.vehicle.setSpeed(vehicle.name, -1)
        sumo.vehicle.setSpeedMode(vehicle.name, _EVERY_CHECK)


def _count_collisions(sumo: Any, driving: dict[str, _Vehicle]) -> None:
    for one in sumo.simulation.getCollisions():
        for name, other in ((one.collider, one.victim), (one.victim, one.collider)):
            if name in driving:
                driving[name].hit.add(other)
                driving[name].journey.collisions = len(driving[name].hit)


def _count_red_runs(sumo: Any, vehicle: _Vehicle) -> None:
    name = vehicle.name
    signal, link, position = vehicle.next_signal
    travelled = sumo.vehicle.getDistance(name)
    if travelled > position:
        state = sumo.trafficlight.getRedYellowGreenState(signal)[link]
        if COLOURS.get(state) == "red":
            vehicle.journey.red_runs += 1
    signal, link, distance, _ = (sumo.vehicle.getNextTLS(name) or [("", 0, math.inf, "")])[0]
    vehicle.next_signal = signal, link, travelled + distance


def _control(sumo: Any, config: Config, vehicle: _Vehicle, road: SumoRoad) -> None:
    """Run our controller for one step, and give SUMO the car's speed."""
    name, journey, car = vehicle.name, vehicle.journey, vehicle.car
    if car is None or vehicle.roadside is None:
        return
    time = sumo.simulation.getTime()
    speed = vehicle.speeds[-1]
    if speed < car.speed - _BRAKED:
        car.slowed_to(speed, vehicle.speeds[-2], config.time_step)
        journey.yielding_time += config.time_step
    truth, needs_driver = road.ahead(name, time)
    report = sensor_report(sumo, name, config.sensor.range, time)
    car.decide(report, vehicle.roadside.relay(config, truth), vehicle.grades[-1], may_go(truth))
    journey.emergency_steps = car.emergency_steps
    journey.taps = car.taps
    journey.restarts = car.restarts
    wanted = car.advance(config.time_step)
    # SUMO bounds its driver's braking by this deceleration, and must not bound the controller's.
    own_braking = (speed - wanted) / config.time_step
    if own_braking > greatest_braking(config, speed):
        sumo.vehicle.setDecel(name, own_braking)
    sumo.vehicle.setSpeedMode(name, _GIVING_WAY if needs_driver else _UNCHECKED)
    sumo.vehicle.setSpeed(name, wanted)


def _trip(config: Config, motor: Powertrain, vehicle: _Vehicle) -> Trip | None:
    """SUMO's drivers dither from step to step, which looks like energy, so all are smoothed."""
    if len(vehicle.speeds) < 2:
        return None
    speeds = smoothed(np.array(vehicle.speeds), config.time_step, SMOOTHING)
    times = config.time_step * np.arange(len(speeds))
    return driven_trip(config, motor, times, speeds, np.tan(vehicle.grades))
