"""The controller as a lifecycle node."""

from __future__ import annotations

import contextlib
import functools
import time
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.duration import Duration
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.serialization import serialize_message
from std_msgs.msg import Bool

from eacc_core import Command, CruiseController, Mode
from eacc_core.config import SETTINGS, describes_world, refuse_baseline
from eacc_core.declaration import Setting
from eacc_core.errors import InputError
from eacc_core.stack import messages
from eacc_core.stack.inbox import Inbox
from eacc_core.stack.recording import Recording
from eacc_ros import diagnostics, parameters, transport

#: The parameters that can change while the node runs.
_LIVE = ("set_speed", "controller")
#: The fields of `status` that the diagnostics repeat.
_DIAGNOSED = ("mode", "source", "dropped_reports", "step_time")
#: The fields of `display` that they repeat.
_DISPLAYED = ("set_speed", "gap_step", "alert")
#: The node's own parameters.
_OWN = {
    "autostart": Setting(True, "Configure and activate at once"),
    "record": Setting("", "A new folder, to record the inputs and outputs to as an MCAP bag"),
}


class ControllerNode(LifecycleNode):
    """Takes inputs once it is configured, and steps the controller while it is active."""

    def __init__(self) -> None:
        super().__init__("eacc_controller", **parameters.NODE_OPTIONS)
        own_settings = [key for key in SETTINGS if not describes_world(key)]
        config, own = parameters.declare(self, _OWN, _LIVE, own_settings)
        refuse_baseline(config)
        self._inbox = Inbox(CruiseController(config))
        #: The last config that the controller was given. The buttons change its own.
        self._given = config
        self._inputs: dict[str, Any] = {}
        #: How many objects the last list had. `None` before the first.
        self._object_count: int | None = None
        self._timer: Any = None
        self._outputs = {
            topic: self.create_publisher(kind, topic, qos)
            for topic, (kind, qos) in transport.OUTPUTS.items()
        }
        bag = Path(own["record"]).expanduser()
        self._recording = Recording(bag, self.get_namespace()) if own["record"] else None
        self._recording_problems: tuple[str, ...] = ()
        self._diagnostics = diagnostics.Diagnostics(self)
        self.add_on_set_parameters_callback(self._on_parameters)
        if own["autostart"]:
            self.trigger_configure()
            self.trigger_activate()

    def on_configure(self, state: Any) -> Any:
        self._inputs = {
            topic: self.create_subscription(
                kind, topic, functools.partial(self._on_input, topic), qos
            )
            for topic, (kind, qos) in transport.INPUTS.items()
        }
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> Any:
        self._timer = self.create_timer(self._inbox.controller.config.time_step, self._on_step)
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        if self._timer is not None:
            self.destroy_timer(self._timer)
            self._timer = None
            now = transport.now(self)
            command = self._inbox.controller.disengage()
            if command.mode is not Mode.INACTIVE:
                self._record(now, "disengaged", Bool(data=True))
            self._publish(now, command, 0.0)
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        while self._inputs:
            self.destroy_subscription(self._inputs.popitem()[1])
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> Any:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def on_error(self, state: Any) -> Any:
        """A transition that raised leads to `unconfigured`, which has no timer and no inputs."""
        return self.on_shutdown(state)

    def close(self) -> None:
        self.on_deactivate(None)
        # Not every middleware can wait for acknowledgements.
        with contextlib.suppress(RuntimeError):
            self._outputs["wheel_force"].wait_for_all_acked(Duration(seconds=0.3))
        if self._recording is not None:
            try:
                self._recording.close()
            except OSError as error:
                self._stop_recording(error)

    def _on_parameters(self, changed: list[Any]) -> Any:
        controller = self._inbox.controller
        live = [parameter for parameter in changed if parameter.name in _LIVE]
        values = {parameter.name: parameter.value for parameter in live}
        try:
            if len(values) < len(live):
                raise InputError("a parameter is given twice")
            if values:
                config = controller.config.updated(values)
                refuse_baseline(config)
                controller.reconfigure(config)
                self._given = config
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _on_input(self, topic: str, message: Any) -> None:
        now = transport.now(self)
        command = self._inbox.receive(now, topic, message)
        sent = self._send_emergency(now, command) if command else {}
        if topic == "object_list":
            self._object_count = len(message.objects)
        self._record(now, topic, message)
        for output, answer in sent.items():
            self._record(now, output, answer)

    def _send_emergency(self, now: float, command: Command) -> dict[str, Any]:
        """Neither the brakes nor the alert and the brake lights wait for the next step."""
        frame = self._inbox.car_frame
        config = self._inbox.controller.config
        force = messages.wheel_force(now, frame, command, immediate=True)
        return {
            "wheel_force": self._send("wheel_force", force),
            "display": self._send("display", messages.display(now, frame, command, config)),
        }

    def _send(self, topic: str, fields: messages.Fields) -> Any:
        message = transport.filled(transport.OUTPUTS[topic][0](), fields)
        self._outputs[topic].publish(message)
        return message

    def _record(self, now: float, topic: str, message: Any) -> None:
        if self._recording is not None:
            try:
                self._recording.write(now, self._given, topic, serialize_message(message))
            except OSError as error:
                self._stop_recording(error)

    def _stop_recording(self, error: OSError) -> None:
        """The car drives on, and the diagnostics keep reporting the loss."""
        problem = f"the recording has stopped: {error}"
        self.get_logger().error(problem)
        self._recording = None
        self._recording_problems = (problem,)

    def _list_problems(self) -> tuple[str, ...]:
        """Each list stands for all that is around the car, so those of two sensors contradict."""
        lists = self._inputs.get("object_list")
        if lists and self._object_count is not None and self.count_publishers(lists.topic_name) > 1:
            return ("object_list has several publishers; merge their lists into one",)
        return ()

    def _on_step(self) -> None:
        now = transport.now(self)
        started = time.perf_counter()
        command = self._inbox.step(now)
        self._publish(now, command, time.perf_counter() - started)

    def _publish(self, now: float, command: Command, step_time: float) -> None:
        inbox = self._inbox
        config = inbox.controller.config
        outputs = messages.outputs(now, inbox.car_frame, command, config, inbox.speed, step_time)
        for topic, fields in outputs.items():
            self._record(now, topic, self._send(topic, fields))

        problems = self._problems(command, step_time)
        if command.mode is Mode.DEGRADED:
            level = diagnostics.ERROR
        else:
            level = diagnostics.WARN if problems else diagnostics.OK
        text = "; ".join(problems) or command.mode.value
        values = self._diagnostic_values(command, outputs)
        self._diagnostics.report(now, level, text, values, log=command.mode is not Mode.INACTIVE)

    def _problems(self, command: Command, step_time: float) -> tuple[str, ...]:
        problems = command.status.problems + self._recording_problems + self._list_problems()
        if step_time > self._inbox.controller.config.time_step:
            problems += ("a step took longer than the control period",)
        if command.mode is Mode.EMERGENCY:
            problems += ("emergency braking",)
        return problems

    def _diagnostic_values(
        self, command: Command, outputs: dict[str, messages.Fields]
    ) -> dict[str, object]:
        status = command.status
        values = {key: outputs["status"][key] for key in _DIAGNOSED}
        values["limit"] = status.limit
        values |= {key: outputs["display"][key] for key in _DISPLAYED}
        if self._object_count is not None:
            values["objects"] = self._object_count
            values["target"] = status.target
            values["targets"] = ", ".join(f"{name}: {role}" for name, role in status.targets)
        return values
