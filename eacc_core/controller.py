"""One control step.

inputs -> perception -> planning -> supervision -> guard -> Command
   `-------------------------------------------------^
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence

from eacc_core.config import Config
from eacc_core.driver.buttons import BUTTONS
from eacc_core.driver.controls import Controls
from eacc_core.errors import unknown
from eacc_core.guard.guard import Guard
from eacc_core.inputs.intake import Inputs, Intake
from eacc_core.inputs.validation import Unreadable, number
from eacc_core.interface import Command, EgoState, LeaderReport, Mode, Status
from eacc_core.objects import ObjectList
from eacc_core.parts import choose_parts
from eacc_core.perception.observer import Observer
from eacc_core.perception.scene import Scene
from eacc_core.planners import make_planner
from eacc_core.planning.proposal import Proposal
from eacc_core.planning.protocol import Planner
from eacc_core.road import RoadAhead
from eacc_core.supervision.supervisor import Supervisor

_Reports = Iterable[LeaderReport | ObjectList | Unreadable]


class CruiseController:
    """A full-speed-range adaptive cruise controller.

    Call `step` every `Config.time_step`, and apply the force that it returns. The controller is
    deterministic. It has no clock: every time is an argument, in seconds on one clock of your
    choice.

    Args:
        config: The settings. `None` takes the defaults.
        planner: Builds a `Planner` from a config, in place of the one that `config.controller`
            names. It is called again whenever the settings change.

    Raises:
        ValueError: The planner's motor map cannot be read, or a package that the planner needs is
            not installed.
    """

    def __init__(
        self, config: Config | None = None, planner: Callable[[Config], Planner] = make_planner
    ) -> None:
        self._config = config = Config() if config is None else config
        self._make_planner = planner
        self._controls = Controls(config)
        self._parts = choose_parts(config, self._controls.confirmation.care)
        self._intake = Intake()
        #: `None` until the first odometry.
        self._guard: Guard | None = None
        self._observer = Observer(config, self._parts.filters)
        self._guidance = self._parts.guidance(config, planner(config))
        self._supervisor = Supervisor(config, self._parts.rules)
        #: The buttons that were pressed since the last step.
        self._pressed: list[str] = []

    @property
    def config(self) -> Config:
        """The settings in force, with the set speed and the gap that the driver has chosen."""
        return self._config

    def reconfigure(self, config: Config) -> None:
        """Change settings while driving, such as `set_speed` or `controller`.

        The estimates of the car's motion and of the traffic are kept.

        Args:
            config: All the new settings. Start from `controller.config.updated(...)` to keep the
                set speed and the gap that the driver has chosen.

        Raises:
            ValueError: The new planner cannot be built. The former settings stay in force.
        """
        before = self._config
        self._configure(config)
        self._controls.reconfigure(before, config)

    def request(self, name: str) -> None:
        """Press one of the driver's buttons. It acts at the next `step`.

        A press that cannot be followed shows in `Status.problems` for a second.

        Args:
            name: `"cancel"` goes to standby. `"resume"` leaves it, or answers the alert `confirm`.
                `"set"` leaves it with the present speed as the set speed. `"faster"` and
                `"slower"` change the set speed by `driver.speed_step`. `"closer"` and `"further"`
                change the gap by one step.

        Raises:
            ValueError: There is no button of that name.
        """
        if name not in BUTTONS:
            raise unknown("button", str(name), BUTTONS)
        self._pressed.append(name)

    def _configure(self, config: Config) -> None:
        """What can fail is built first, so that an error changes nothing."""
        parts = choose_parts(config, self._controls.confirmation.care)
        guidance = parts.guidance(config, self._make_planner(config))
        guidance.inherit(self._guidance)
        self._config = config
        self._parts = parts
        self._guidance = guidance
        self._observer.reconfigure(config, parts.filters)
        self._supervisor.reconfigure(config, parts.rules)
        if self._guard:
            self._guard.reconfigure(config)

    def step(
        self,
        now: float,
        ego: EgoState | None,
        reports: _Reports = (),
        road: RoadAhead | Sequence[RoadAhead] | Unreadable | None = None,
    ) -> Command:
        """Run one control step. Call it every `Config.time_step`.

        Bad inputs never raise. They give a safe command, and `command.status.problems` says why.

        Args:
            now: The present time in s, on the clock of every stamp.
            ego: The newest odometry, or `None` if there is none. Without odometry the car brakes.
            reports: Each `LeaderReport` and `ObjectList` that came since the last call of `step` or
                `react`, in any order. Silence does not mean a clear road: once every source is
                stale, the car brakes to rest.
            road: A new `RoadAhead`, or a list of them from several sources. With `None`, the last
                one is moved along by the odometer.

        Returns:
            The command to apply until the next one.
        """
        inputs = self._intake.at_step(self._config, now, ego, reports, road)
        self._follow_buttons(inputs)
        if inputs is None:
            return self._brake(Mode.DEGRADED, "no_odometry", ("the time is not finite",))
        inputs = self._guarded(inputs)
        guard = self._guard
        scene = guard and self._observer.observe(inputs, guard)
        if not (guard and scene):
            return self._brake(Mode.DEGRADED, "no_odometry", inputs.problems)
        config, controls, supervisor = self._config, self._controls, self._supervisor
        self._assess(guard, scene, config.time_step)
        proposal = self._guidance.propose(scene, supervisor.previous_acceleration(scene))
        proposal = controls.gap_change.revise(config, scene, proposal)
        command = self._decide(guard, scene, proposal)
        take_over = controls.take_over.at_step(config, scene, proposal, supervisor.decision)
        take_over = supervisor.stall.reason or take_over
        confirm = controls.confirmation.ask(scene, supervisor.decision)
        return controls.shown(config, self._applied(command), take_over, confirm)

    def react(self, now: float, ego: EgoState | None, reports: _Reports) -> Command | None:
        """Take reports between steps, so that emergency braking need not wait for the next step.

        Calling it is optional. Bad inputs never raise.

        Args:
            now: The present time in s, on the clock of every stamp.
            ego: The newest odometry, or `None` if there is none.
            reports: Each `LeaderReport` and `ObjectList` that came since the last call of `step` or
                `react`. Do not give them to `step` again.

        Returns:
            A command in the mode `EMERGENCY`, to apply at once, or `None` if the last command
            stands.
        """
        inputs = self._intake.between_steps(self._config, now, ego, reports)
        if inputs is None:
            return None
        inputs = self._guarded(inputs)
        guard = self._guard
        scene = guard and self._observer.observe_between_steps(inputs, guard)
        if not (guard and scene):
            return None
        self._guidance.notice(scene)
        self._assess(guard, scene, max(self._config.time_step - scene.elapsed, 0.0))
        has_cancelled = self._pressed[-1:] == ["cancel"]
        if scene.ego.overridden or has_cancelled or not self._parts.guarded:
            return None
        force = self._safe_force(guard, scene, self._supervisor.force)
        command = self._supervisor.react(scene, force, guard.recovering)
        if command is None:
            return None
        take_over = self._controls.take_over.between_steps(self._config, scene)
        return self._controls.shown(self._config, self._applied(command), take_over)

    def assume_applied(self, force: float) -> None:
        """Say that another force went to the wheels than the last command's, as in a replay.

        Args:
            force: In N. It is ignored unless it is between `vehicle.min_force` and
                `vehicle.max_force`.
        """
        car = self._config.vehicle
        if car.min_force <= number(force) <= car.max_force:
            self._commanded(number(force))

    def disengage(self) -> Command:
        """Stop controlling. The next `step` starts afresh.

        Returns:
            A last command in the mode `INACTIVE`, which brakes at 2 m/s² or more. In standby its
            force is zero, and the mode stays `STANDBY`.
        """
        self._guard = None
        command = self._brake(Mode.INACTIVE, "disengaged", ("the controller has stopped",))
        self._intake.reset()
        self._observer = Observer(self._config, self._parts.filters)
        return command

    def _follow_buttons(self, inputs: Inputs | None) -> None:
        """Act on the buttons that were pressed since the last step, in order."""
        controls, config = self._controls, self._config
        speed = inputs.ego.speed if inputs and inputs.ego else math.nan
        controls.begin_step(config.time_step, speed)
        pressed, self._pressed = self._pressed, []
        for name in pressed:
            if name == "resume":
                self._confirm()
            config = controls.press(config, name)
        if config is not self._config:
            self._configure(config)

    def _confirm(self) -> None:
        """Take `resume` as the answer to the alert `confirm`, and as leave to retry a hill."""
        self._supervisor.stall.retry()
        confirmation = self._controls.confirmation
        if confirmation.waits_at_red:
            self._controls.complain("resume", "the signal is red or yellow, or was just now")
        question = confirmation.answer()
        if question and question.has_vanished:
            self._observer.forget_vanished()
        if question and question.is_line and self._guard:
            self._guard.confirm_line(question.distance)

    def _decide(self, guard: Guard, scene: Scene, proposal: Proposal) -> Command:
        """Supervision's command, after the guard has had the last word."""
        confirmation = self._controls.confirmation
        confirmation.watch(self._config, scene)
        command = self._supervisor.decide(scene, proposal, guard, confirmation.has_stood_long)
        if self._controls.standby:
            return dataclasses.replace(command, mode=Mode.STANDBY)
        if self._parts.guarded and command.mode is not Mode.OVERRIDDEN:
            force = self._safe_force(guard, scene, command.force)
            if force < command.force:
                return self._supervisor.overruled(scene, force)
        return command

    def _guarded(self, inputs: Inputs) -> Inputs:
        """Give the guard the raw inputs, and return them without what it finds frozen or dead."""
        if self._controls.standby:
            inputs = _driven_by_driver(inputs)
        if self._guard is None and inputs.ego:
            self._guard = Guard(self._config, inputs.time, inputs.ego)
        working = self._guard.take(inputs) if self._guard else inputs
        return working if self._parts.guarded else inputs

    def _assess(self, guard: Guard, scene: Scene, hold: float) -> None:
        """Update the guard's bounds, for a command that will stand for `hold` seconds."""
        guard.motion.found_push = scene.motion.disturbance
        for report in scene.traffic.chosen:
            guard.hand_over(report)
        guard.assess(hold, [one.report for one in scene.traffic.tracked])

    def _safe_force(self, guard: Guard, scene: Scene, force: float) -> float:
        """Supervision may ask for less than the guard allows, and never for more."""
        return guard.limit(*self._supervisor.caution(scene, guard, force))

    def _applied(self, command: Command) -> Command:
        self._commanded(command.force)
        return command

    def _commanded(self, force: float) -> None:
        """Tell the estimator and the guard which force goes to the wheels."""
        self._observer.commanded(force, self._supervisor.holding)
        if self._guard:
            self._guard.commanded(force)

    def _brake(self, mode: Mode, limit: str, problems: tuple[str, ...]) -> Command:
        """The command for when there is no scene. The guard goes on by its model."""
        status = Status(problems, self._intake.dropped_reports, limit=limit)
        if self._controls.standby:
            idle = Command(0.0, 0.0, Mode.STANDBY, dataclasses.replace(status, limit="driver"))
            return self._controls.shown(self._config, idle, take_over="")
        command = self._supervisor.brake(mode, status)
        if self._guard and self._parts.guarded:
            self._guard.assess(self._config.time_step)
            force = self._guard.limit(command.force)
            if force < command.force:
                status = dataclasses.replace(status, filtered=True, limit="safety_filter")
                command = Command(force, force / self._config.vehicle.mass, mode, status)
            self._guard.commanded(force)
        return self._controls.shown(self._config, command, take_over=problems[0])


def _driven_by_driver(inputs: Inputs) -> Inputs:
    """`inputs`, marked as overridden. So is the odometry, or pedals would be learnt as a slope."""
    ego = inputs.ego and dataclasses.replace(inputs.ego, overridden=True)
    return inputs._replace(ego=ego, overridden=True)
