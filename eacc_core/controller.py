"""One control step: inputs -> perception -> Scene -> planning -> plan -> supervision -> Command."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from eacc_core.config import Config
from eacc_core.parts import choose_parts
from eacc_core.perception.observer import NoSceneError, Observer
from eacc_core.perception.validation import Unreadable, number
from eacc_core.planners import make_planner
from eacc_core.planning.protocol import Planner
from eacc_core.road import RoadAhead
from eacc_core.signals import Command, EgoState, LeaderReport, Mode, Status
from eacc_core.supervision.supervisor import Supervisor

_Reports = Iterable[LeaderReport | Unreadable]


class CruiseController:
    """A full-speed-range adaptive cruise controller. It is deterministic, and has no clock.

    `planner` builds a planner from a config, in place of the one that the config names.
    """

    def __init__(
        self, config: Config | None = None, planner: Callable[[Config], Planner] = make_planner
    ) -> None:
        self._config = config = Config() if config is None else config
        self._make_planner, parts = planner, choose_parts(config)
        self._observer = Observer(config, parts.senses)
        self._guidance = parts.guidance(config, planner(config))
        self._supervisor = Supervisor(config, parts.rules)

    @property
    def config(self) -> Config:
        return self._config

    def reconfigure(self, config: Config) -> None:
        """Change settings while driving, such as `set_speed` or `controller`."""
        parts = choose_parts(config)
        guidance = parts.guidance(config, self._make_planner(config))
        guidance.take_over(self._guidance)
        self._config, self._guidance = config, guidance
        self._observer.reconfigure(config, parts.senses)
        self._supervisor.reconfigure(config, parts.rules)

    def step(
        self,
        now: float,
        ego: EgoState | None,
        reports: _Reports = (),
        road: RoadAhead | Sequence[RoadAhead] | Unreadable | None = None,
    ) -> Command:
        """Return the command for `now`, given the reports that arrived since the last call.

        With no `road`, the last one is carried on the odometer. A list holds several sources.
        Bad inputs never raise: they give a safe command, and `command.status.problems` says why.
        """
        try:
            scene = self._observer.observe(now, ego, reports, road)
        except NoSceneError as error:
            return self._brake(Mode.DEGRADED, "no_odometry", error.args)
        proposal = self._guidance.propose(scene, self._supervisor.previous_acceleration(scene))
        return self._applied(self._supervisor.decide(scene, proposal))

    def react(self, now: float, ego: EgoState | None, reports: _Reports) -> Command | None:
        """Take reports between steps. Return a command only if they call for emergency braking.

        Reports given here are not given to `step` again.
        """
        scene = self._observer.glance(now, ego, reports)
        if scene is None:
            return None
        self._guidance.notice(scene)
        command = self._supervisor.react(scene)
        return command and self._applied(command)

    def assume_applied(self, force: float) -> None:
        """Say that `force` went to the wheels in place of the last command, as in a replay."""
        car = self._config.vehicle
        if car.min_force <= number(force) <= car.max_force:
            self._observer.commanded(number(force), self._supervisor.holding)

    def disengage(self) -> Command:
        """Return a last, braking command. The next `step` starts afresh."""
        command = self._brake(Mode.INACTIVE, "disengaged", ("the controller has stopped",))
        self._observer.reset()
        return command

    def _applied(self, command: Command) -> Command:
        self._observer.commanded(command.force, self._supervisor.holding)
        return command

    def _brake(self, mode: Mode, limit: str, problems: tuple[str, ...]) -> Command:
        status = Status(problems, self._observer.refusals.count, limit=limit)
        return self._supervisor.brake(mode, status)
