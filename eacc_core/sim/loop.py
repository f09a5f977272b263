"""The closed loop, with no ROS."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable

from eacc_core.config import Config, describes_world
from eacc_core.controller import CruiseController
from eacc_core.interface import Command, EgoState
from eacc_core.planners import make_planner
from eacc_core.planning.protocol import Plan, Planner, PlanningError, Situation
from eacc_core.road import RoadAhead
from eacc_core.sim.models.disturbance import Disturbance
from eacc_core.sim.models.sensing import Report
from eacc_core.sim.run import Recorder, Run
from eacc_core.sim.scenario import Scenario
from eacc_core.sim.world import World

#: Is called after each step with the simulated time, in s.
Progress = Callable[[float], None]
#: Is called with the inputs and the command of each step.
Listener = Callable[[World, EgoState | None, list[Report], RoadAhead | None, Command], None]


class _FaultyPlanner:
    """The real planner, with the solver faults that the world calls for."""

    def __init__(self, config: Config, world: World) -> None:
        self._planner = make_planner(config)
        self._world = world
        self.steps = self._planner.steps
        self.plans_road = getattr(self._planner, "plans_road", False)

    def plan(self, situation: Situation) -> Plan:
        fault = self._world.config.fault.solver
        if fault == "fail":
            raise PlanningError("the solver reached its iteration limit")
        plan = self._planner.plan(situation)
        return dataclasses.replace(plan, acceleration=math.nan) if fault == "nan" else plan


def controller_settings(config: Config) -> dict[str, object]:
    """Return the settings that the controller reads, without the simulated world's."""
    return {key: value for key, value in config.to_mapping().items() if not describes_world(key)}


class Loop:
    """One controller in one world.

    A step is split into `decide` and `advance`, so that several cars can all decide before any
    moves.
    """

    def __init__(self, world: World, listener: Listener | None = None) -> None:
        def planner(config: Config) -> Planner:
            return _FaultyPlanner(config, world)

        self.world, self._listener = world, listener
        self._controller = CruiseController(world.config, planner)
        self._config = world.config
        self.recorder = Recorder(world)
        self.command: Command | None = None
        self._step_time = 0.0

    def decide(self) -> None:
        """Run the controller on the present inputs, and send its force to the car."""
        world, previous = self.world, self.command
        self._follow_settings()
        for _, name in world.presses:
            self._controller.request(name)
        ego, reports = world.sense()
        road = world.road_ahead()
        started = time.perf_counter()
        self.command = self._controller.step(world.clock, ego, reports, road)
        self._step_time = time.perf_counter() - started
        world.show(self.command, self._controller.config.set_speed)
        if previous and world.config.fault.solver == "late":
            world.command(previous.force)
        else:
            world.command(self.command.force)
        if self._listener:
            self._listener(world, ego, reports, road, self.command)

    def _follow_settings(self) -> None:
        """Reconfigure the controller if the world has changed any of its settings."""
        config = self.world.config
        if config is self._config:
            return
        if controller_settings(config) != controller_settings(self._controller.config):
            self._controller.reconfigure(config)
        self._config = config

    def advance(self) -> bool:
        """Record the step, and move the world on. Return whether the run goes on."""
        assert self.command
        planned = self.command
        going_on = self.recorder.step(planned, self._step_time, self._react)
        if self.command is not planned:
            self.recorder.note_reaction(self.command)
        return going_on

    def _react(self, ego: EgoState | None, reports: list[Report]) -> float | None:
        command = self._controller.react(self.world.clock, ego, reports)
        self.command = command or self.command
        return command.force if command else None


def simulate(
    config: Config,
    scenario: Scenario,
    progress: Progress | None = None,
    disturbance: Disturbance | None = None,
    listener: Listener | None = None,
) -> Run:
    """Drive `scenario` in closed loop, to its end or to a collision, and return the record.

    The scenario's own settings override `config`. A `disturbance` replaces the one that
    `sim.disturbance` names. Raises `InputError` if the settings do not fit the scenario.
    """
    loop = Loop(World(config, scenario, disturbance), listener)
    going_on = True
    while going_on:
        loop.decide()
        going_on = loop.advance()
        if progress:
            progress(loop.world.time)
    return loop.recorder.run()
