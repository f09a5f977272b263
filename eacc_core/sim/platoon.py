"""Cars in a line, each behind the one before and each hearing its plan."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.errors import InputError
from eacc_core.sim.loop import Listener, Loop, Progress
from eacc_core.sim.run import Run
from eacc_core.sim.scenario import Scenario
from eacc_core.sim.world import World

#: The most cars in a platoon. Each runs a controller of its own.
MAX_FOLLOWERS = 100


class PlatoonCar:
    """A simulated car, as the one behind it sees it."""

    def __init__(self, world: World, name: str, gap: float) -> None:
        self.world = world
        self.name = name
        self._gap = gap
        self._plan = np.zeros(0), np.zeros(0)

    @property
    def position(self) -> float:
        return self.world.plant.position + self._gap

    @property
    def speed(self) -> float:
        return self.world.plant.speed

    sensed_speed = speed

    def share(self, start: float, time_step: float, speeds: Array) -> None:
        """Tell the car behind of a plan that starts at the world's time `start`."""
        self._plan = start + time_step * np.arange(len(speeds)), speeds

    def planned_speeds(self, offsets: Array) -> Array:
        now = self.world.time
        times, speeds = self._plan
        future = times > now + 1e-6
        times, speeds = np.append(now, times[future]), np.append(self.speed, speeds[future])
        return np.asarray(
            np.interp(now + offsets[now + offsets <= times[-1] + 1e-6], times, speeds)
        )


def line_up(config: Config, scenario: Scenario, followers: int) -> list[PlatoonCar]:
    """Return the cars from the front to the back, all at the same gap.

    Raises `InputError` if their number is out of range, or if the scenario takes no platoon.
    """
    if not 1 <= followers <= MAX_FOLLOWERS:
        raise InputError(f"followers must be from 1 to {MAX_FOLLOWERS}, not {followers}")
    if followers > 1 and scenario.layout:
        raise InputError("a scenario with a road takes one car, and no platoon")
    if followers > 1 and scenario.has_lists:
        raise InputError("a drive with lists of objects takes one car, and no platoon")
    gap = scenario.traffic[0].gap if scenario.traffic else 3.0 + 2 * scenario.speed
    cars: list[PlatoonCar] = []
    for index in range(followers):
        world = World(config, scenario, ahead=cars[-1] if cars else None, index=index)
        cars.append(PlatoonCar(world, f"car{index + 1}", gap))
    return cars


def simulate_platoon(
    config: Config,
    scenario: Scenario,
    followers: int,
    progress: Progress | None = None,
    listener: Listener | None = None,
) -> list[Run]:
    """Return a run for each car, from the front to the back.

    All cars decide at once, so each hears a plan one step old. `listener` is called for the first
    car.
    """
    cars = line_up(config, scenario, followers)
    loops = [Loop(car.world, listener if car is cars[0] else None) for car in cars]
    going_on = True
    while going_on:
        for loop in loops:
            loop.decide()
        for car, loop in zip(cars, loops, strict=True):
            assert loop.command
            start = car.world.time + config.vehicle.response_time
            car.share(start, config.time_step, np.asarray(loop.command.status.plan))
        # From the back, so that each car is recorded before the one ahead has moved.
        going_on = all([loop.advance() for loop in reversed(loops)])  # noqa: C419
        if progress:
            progress(cars[0].world.time)
    return [loop.recorder.run() for loop in loops]
