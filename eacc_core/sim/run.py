"""The record of a run: a row for each control step."""

from __future__ import annotations

import math
from array import array
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.interface import Command, Mode
from eacc_core.sim.occurrences import (
    LEADER,
    Occurrence,
    OccurrenceLog,
    alerts,
    new_leader,
    troubles,
)
from eacc_core.sim.scenario import Scenario
from eacc_core.sim.world import Reaction, World

#: `Run.mode_index` points here.
_MODES = list(Mode)


@dataclass(frozen=True, eq=False)
class Run:
    """The record of a run, with one value for each control step in each array.

    Values are true ones, in SI units. `gap` is infinite, and `leader_speed` NaN, on a clear road.
    `wheel_force` and `disturbance` are means over the step that follows the row.
    """

    config: Config
    scenario: Scenario
    #: Each problem that was reported, with the time at which it first was.
    problems: dict[str, float]
    dropped_reports: int
    #: The limits that governed, in the order in which they first did. `limit_index` points here.
    limit_names: tuple[str, ...]
    time: Array
    speed: Array
    gap: Array
    leader_speed: Array
    #: The commanded force, and the acceleration that the controller expects of it.
    force: Array
    acceleration: Array
    position: Array
    #: Rise over run, under the car and under the leader.
    grade: Array
    leader_grade: Array
    #: As the driver has chosen them: the set speed, and the time gaps of the window.
    set_speed: Array
    min_time: Array
    max_time: Array
    mode_index: Array
    limit_index: Array
    #: The flags of `Status`, as 1 or 0.
    eased: Array
    filtered: Array
    recovering: Array
    #: 1 while the driver is in charge, by the pedals or in standby.
    overridden: Array
    duality_gap: Array
    #: The wall time that the controller's step took.
    step_time: Array
    wheel_force: Array
    disturbance: Array
    #: Each emergency, alert, change of leader and spell of a problem, in order of time.
    occurrences: tuple[Occurrence, ...] = ()
    #: At each step, the id of the listed object that governed. It is empty where none did.
    objects: tuple[str, ...] = ()

    def in_mode(self, mode: Mode) -> npt.NDArray[np.bool_]:
        """Return a mask of the steps in this mode."""
        return np.asarray(self.mode_index == _MODES.index(mode))

    @property
    def modes(self) -> list[Mode]:
        return [_MODES[int(index)] for index in self.mode_index]

    @property
    def limits(self) -> list[str]:
        return [self.limit_names[int(index)] for index in self.limit_index]

    @property
    def min_gap(self) -> Array:
        return self.config.gap.standstill + self.min_time * np.maximum(self.speed, 0)

    @property
    def max_gap(self) -> Array:
        return self.config.gap.standstill + self.max_time * np.maximum(self.speed, 0)


class Recorder:
    """Moves a world on, and notes each step."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._config = world.config
        self._columns: dict[str, array[float]] = {}
        self._problems: dict[str, float] = {}
        self._limits: dict[str, int] = {}
        self._objects: list[str] = []
        self._dropped = 0
        self._log = OccurrenceLog()
        self._leader = world.leader.name if world.leader else None

    def step(self, command: Command, step_time: float, react: Reaction | None = None) -> bool:
        """Note the present state with its command, and advance. Return whether the run goes on."""
        world = self._world
        row = self._row(command, step_time)
        self._note_occurrences(command, row["gap"])
        self._dropped = command.status.dropped_reports
        going_on = not world.finished
        # A step with the clock paused would repeat the time of the next row.
        is_kept = not (going_on and world.config.fault.clock_paused)
        if going_on:
            row["wheel_force"], row["disturbance"] = world.advance(react)
        else:
            row["wheel_force"] = world.plant.force
            row["disturbance"] = 0.0
        if is_kept:
            for name, value in row.items():
                self._columns.setdefault(name, array("d")).append(value)
            self._objects.append(command.status.target)
        return going_on

    def _row(self, command: Command, step_time: float) -> dict[str, float]:
        """The columns that are known before the world moves on."""
        world, status, leader = self._world, command.status, self._world.leader
        position = world.plant.position
        leader_position = np.array([leader.position if leader else position])
        return {
            "time": world.time,
            "speed": world.plant.speed,
            "gap": leader.position - position if leader else math.inf,
            "leader_speed": leader.speed if leader else math.nan,
            "force": command.force,
            "acceleration": command.acceleration,
            "position": position,
            "grade": world.grade,
            "leader_grade": float(world.grades_at(leader_position)[0]),
            "set_speed": world.config.set_speed,
            "min_time": world.config.gap.min_time,
            "max_time": world.config.gap.max_time,
            "mode_index": _MODES.index(command.mode),
            "limit_index": self._limits.setdefault(status.limit or "unknown", len(self._limits)),
            "eased": status.eased,
            "filtered": status.filtered,
            "recovering": status.recovering,
            "overridden": world.is_overridden or world.standby,
            "duality_gap": status.duality_gap,
            "step_time": step_time,
        }

    def _note_occurrences(self, command: Command, gap: float) -> None:
        world, problems = self._world, command.status.problems
        if world.timed_out:
            problems += ("the command timed out",)
        for problem in problems:
            self._problems.setdefault(problem, world.time)
        holding = troubles(command.mode, problems) + alerts(command.status)
        self._log.step(world.time, holding + self._leader_change(gap))

    def _leader_change(self, gap: float) -> list[tuple[str, str]]:
        """The occurrence of a change of leader, if there is one."""
        world, before = self._world, self._leader
        self._leader = name = world.leader.name if world.leader else None
        if name == before:
            return []
        return [(LEADER, new_leader(gap, name if name and world.scenario.has_lists else ""))]

    def note_reaction(self, command: Command) -> None:
        """Mark the last row as an emergency: the guard braked before the next step."""
        self._objects[-1] = command.status.target or self._objects[-1]
        self._columns["mode_index"][-1] = _MODES.index(Mode.EMERGENCY)
        self._columns["filtered"][-1] = True

    def run(self) -> Run:
        """Return the record so far."""
        columns = {name: np.array(values) for name, values in self._columns.items()}
        scenario = self._world.scenario
        limits = tuple(self._limits)
        return Run(
            self._config,
            scenario,
            self._problems,
            self._dropped,
            limits,
            occurrences=self._log.occurrences(),
            objects=tuple(self._objects),
            **columns,
        )
