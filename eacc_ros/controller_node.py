"""The controller as a lifecycle node."""

from __future__ import annotations

import contextlib
import functools
import time
from typing import Any

from eacc.msg import ControllerStatus, LeaderTrajectory, SpeedPlan, WheelForceCommand
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import SetParametersResult
from rclpy.duration import Duration
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from std_msgs.msg import Bool

from eacc_core import Command, CruiseController, Mode
from eacc_core.config import refuse_baseline
from eacc_core.declaration import Setting
from eacc_core.errors import InputError
from eacc_core.io import messages
from eacc_core.io.inbox import Inbox
from eacc_core.settings import SOURCES
from eacc_ros import diagnostics, parameters, transport

_LIVE = ("set_speed", "controller")
_OWN = {"autostart": Setting(True, "Configure and activate at once")}


class ControllerNode(LifecycleNode):
    def __init__(self) -> None:
        super().__init__("eacc_controller", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, _OWN, _LIVE)
        refuse_baseline(config)
        self._inbox = Inbox(CruiseController(config))
        self._inputs: list[Any] = []
        self._timer: Any = None
        self._commands = self.create_publisher(WheelForceCommand, "wheel_force", transport.COMMAND)
        self._status = self.create_publisher(ControllerStatus, "status", transport.OUTPUT)
        self._plan = self.create_publisher(SpeedPlan, "plan", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        self.add_on_set_parameters_callback(self._on_parameters)
        if own["autostart"]:
            self.trigger_configure()
            self.trigger_activate()

    def on_configure(self, state: Any) -> Any:
        self._inputs = [
            self.create_subscription(Odometry, "odom", self._on_odometry, transport.LATEST),
            self.create_subscription(Bool, "override", self._on_override, transport.LATEST),
        ]
        for source in SOURCES:
            callback = functools.partial(self._on_report, source)
            self._inputs.append(
                self.create_subscription(
                    LeaderTrajectory, f"leader/{source}", callback, transport.REPORTS
                )
            )
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> Any:
        self._timer = self.create_timer(self._inbox.controller.config.time_step, self._on_step)
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        if self._timer is not None:
            self.destroy_timer(self._timer)
            self._timer = None
            self._publish(transport.now(self), self._inbox.controller.disengage(), 0.0)
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        while self._inputs:
            self.destroy_subscription(self._inputs.pop())
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> Any:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def close(self) -> None:
        self.on_deactivate(None)
        # Not every middleware can wait for acknowledgements.
        with contextlib.suppress(RuntimeError):
            self._commands.wait_for_all_acked(Duration(seconds=0.3))

    def _on_parameters(self, changed: list[Any]) -> Any:
        controller = self._inbox.controller
        values = {
            parameter.name: parameter.value for parameter in changed if parameter.name in _LIVE
        }
        try:
            if values:
                config = controller.config.updated(values)
                refuse_baseline(config)
                controller.reconfigure(config)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _on_odometry(self, message: Any) -> None:
        self._inbox.add_odometry(message)

    def _on_override(self, message: Any) -> None:
        self._inbox.overridden = message.data

    def _on_report(self, source: str, message: Any) -> None:
        now = transport.now(self)
        if command := self._inbox.add_report(now, source, message):
            self._send(now, command, immediate=True)

    def _on_step(self) -> None:
        now, started = transport.now(self), time.perf_counter()
        command = self._inbox.step(now)
        self._publish(now, command, time.perf_counter() - started)

    def _send(self, now: float, command: Command, immediate: bool = False) -> None:
        fields = messages.wheel_force(now, self._inbox.car_frame, command, immediate)
        self._commands.publish(transport.filled(WheelForceCommand(), fields))

    def _publish(self, now: float, command: Command, step_time: float) -> None:
        self._send(now, command)
        inbox, config = self._inbox, self._inbox.controller.config
        plan = messages.speed_plan(now, inbox.car_frame, command, config)
        self._plan.publish(transport.filled(SpeedPlan(), plan))
        status = messages.status(now, inbox.car_frame, command, config, inbox.speed, step_time)
        self._status.publish(transport.filled(ControllerStatus(), status))

        problems = command.status.problems
        if step_time > config.time_step:
            problems += ("a step took longer than the control period",)
        if command.mode is Mode.EMERGENCY:
            problems += ("emergency braking",)
        level = diagnostics.WARN if problems else diagnostics.OK
        level = diagnostics.ERROR if command.mode is Mode.DEGRADED else level
        values = {key: status[key] for key in ("mode", "source", "dropped_reports", "step_time")}
        self._diagnostics.report(now, level, "; ".join(problems) or command.mode.value, values)
