"""Times solvers on the problems that a drive really poses."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.controller import CruiseController
from eacc_core.io.trace import load_drive
from eacc_core.planning.mpc.lmi import SemidefiniteProgram
from eacc_core.planning.mpc.planner import MpcPlanner
from eacc_core.planning.protocol import Plan, Situation
from eacc_core.sim.scenario import following
from eacc_core.sim.world import World


class _RecordingPlanner(MpcPlanner):
    """Keeps each situation in which the problem was feasible without easing."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.situations: list[Situation] = []

    def plan(self, situation: Situation) -> Plan:
        plan = super().plan(situation)
        if not plan.eased:
            self.situations.append(situation)
        return plan


def planned_situations(config: Config, count: int | None = None) -> list[Situation]:
    """The steps of a drive at which the paper's problem is feasible, or `count` evenly spread."""
    recorder = _RecordingPlanner(config)
    world = World(config, following(load_drive(config), config))
    controller = CruiseController(config, lambda _: recorder)
    while not world.finished:
        world.command(controller.step(world.clock, *world.sense()).force)
        world.advance()
    return spread(recorder.situations, count or len(recorder.situations))


def spread(situations: Sequence[Situation], count: int) -> list[Situation]:
    """Return `count` situations, evenly spread."""
    return [situations[(2 * i + 1) * len(situations) // (2 * count)] for i in range(count)]


def planner_times(config: Config, situations: Sequence[Situation]) -> Array:
    """Return the wall time of each plan, in s."""
    planner = MpcPlanner(config)
    times = []
    for situation in situations:
        started = time.perf_counter()
        planner.plan(situation)
        times.append(time.perf_counter() - started)
    return np.array(times)


def lmi_times(
    config: Config, situations: Sequence[Situation], solver: str, as_printed: bool
) -> tuple[Array, float]:
    """Seconds inside the solver, and the greatest relative difference from the fast solve's γ."""
    planner = MpcPlanner(config)
    program = SemidefiniteProgram(planner.problem, solver, as_printed)
    times = []
    errors = []
    for situation in situations:
        plan = program.solve(situation)
        times.append(program.solver_time)
        errors.append(abs(plan.cost / planner.plan(situation).cost - 1) if plan else np.inf)
    return np.array(times), max(errors)
