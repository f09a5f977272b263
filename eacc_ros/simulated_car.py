"""The topics of one simulated car."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from eacc.msg import (
    ControllerStatus,
    DriverDisplay,
    GoverningLimit,
    SpeedPlan,
    Targets,
    WheelForceCommand,
)

from eacc_core.interface import Command, Mode, Status
from eacc_core.sim.platoon import PlatoonCar
from eacc_core.sim.run import Recorder
from eacc_core.sim.topics import sensed
from eacc_core.stack import messages
from eacc_ros import transport
from eacc_ros.simulated_radio import SimulatedRadio


class SimulatedCar:
    """Publishes what the car senses, and takes what its controller answers."""

    def __init__(
        self, node: Any, car: PlatoonCar, prefix: str, radio: SimulatedRadio | None = None
    ) -> None:
        self.car = car
        self.world = car.world
        self.recorder = Recorder(car.world)
        #: The ROS time at which the world's clock reads zero.
        self.epoch = 0.0
        self._node = node
        self._radio = radio
        self._inputs = {
            topic: node.create_publisher(
                kind, prefix + topic, transport.PRESSES if topic == "button" else transport.OUTPUT
            )
            for topic, (kind, _) in transport.INPUTS.items()
        }
        #: The controller's last message of each type.
        self._latest: dict[Any, Any] = {}
        #: Whether a command has come since the last step.
        self._fresh = False
        self._topics = {
            kind: node.create_subscription(kind, prefix + name, self._on_message, transport.OUTPUT)
            for name, (kind, _) in transport.OUTPUTS.items()
        }
        #: The types of message that the controller publishes, and that a step waits for.
        self._expected: list[Any] = []
        #: The set speed that the display last showed.
        self._set_speed = math.nan

    def _on_message(self, message: Any) -> None:
        self._latest[type(message)] = message
        if isinstance(message, WheelForceCommand):
            self._fresh = True
        self._node.on_answer()

    def connected(self) -> bool:
        """Whether a controller hears the car and has answered. It need only send forces."""
        self._expected = [
            kind
            for kind, topic in self._topics.items()
            if self._node.count_publishers(topic.topic_name)
        ]
        if display := self._latest.get(DriverDisplay):
            self._set_speed = display.set_speed
        heard = self._inputs["odom"].get_subscription_count() > 0 and self.presses_are_heard()
        return heard and self._fresh and all(kind in self._latest for kind in self._expected)

    def presses_are_heard(self) -> bool:
        has_presses = any(event.buttons for event in self.world.scenario.events)
        return not has_presses or self._inputs["button"].get_subscription_count() > 0

    def answered(self, time: float) -> bool:
        """Whether each of the controller's topics has a message for the step at `time`."""
        return all(self._has_answer(kind, time) for kind in self._expected)

    def _has_answer(self, kind: Any, time: float) -> bool:
        # A plan is stamped with the time at which the command takes effect.
        lead = self.world.config.vehicle.response_time if kind is SpeedPlan else 0.0
        return messages.seconds(self._latest[kind].header.stamp) >= time - 1e-6 + lead

    @property
    def disengaged(self) -> bool:
        return bool(self._latest[WheelForceCommand].mode == WheelForceCommand.INACTIVE)

    def publish(self) -> None:
        """Publish what the car senses at this step."""
        ego, reports = self.world.sense()
        road = self.world.road_ahead()
        if self._radio:
            reports, road = self._radio.send(self.world, reports, road, self.epoch)
        for topic, fields in sensed(self.world, ego, reports, road, self.epoch):
            self._inputs[topic].publish(transport.filled(transport.INPUTS[topic][0](), fields))

    def advance(self) -> bool:
        """Apply the last command. Return whether the run goes on."""
        force = self._latest[WheelForceCommand]
        if self._fresh:
            self.world.command(force.force)
        self._fresh = False
        if plan := self._latest.get(SpeedPlan):
            start = messages.seconds(plan.header.stamp) - self.epoch
            start -= self.world.config.fault.clock_offset
            self.car.share(start, plan.time_step, np.array(plan.speeds))
        status = self._latest.get(ControllerStatus) or ControllerStatus(step_time=math.nan)
        display = self._latest.get(DriverDisplay) or DriverDisplay(set_speed=math.nan)
        details = self._details(status, display)
        command = Command(force.force, force.acceleration, _mode(force, display), details)
        self.world.show(command, self._chosen_speed(display.set_speed))
        return self.recorder.step(command, status.step_time)

    def _details(self, status: Any, display: Any) -> Status:
        """The controller's status, put together again from its topics."""
        chosen = self._latest.get(Targets) or Targets()
        return Status(
            tuple(status.problems),
            status.dropped_reports,
            eased=status.eased,
            filtered=status.filtered,
            recovering=status.recovering,
            duality_gap=status.duality_gap,
            limit=self._latest.get(GoverningLimit, GoverningLimit()).name,
            target=chosen.governing,
            targets=tuple((one.id, one.role) for one in chosen.targets),
            alert=display.alert,
            alert_reason=display.alert_reason,
            gap_step=display.gap_step,
            brake_lights=display.brake_lights,
        )

    def _chosen_speed(self, shown: float) -> float:
        """The run is judged by the simulator's own set speed, until the display shows a change."""
        before, self._set_speed = self._set_speed, shown
        return shown if abs(shown - before) > 0 else self.world.config.set_speed


def _mode(force: Any, display: Any) -> Mode:
    """A `WheelForceCommand` does not tell standby from an override, but the display does."""
    mode = messages.MODES[force.mode] if force.mode < len(messages.MODES) else Mode.DEGRADED
    if mode is Mode.OVERRIDDEN and display.mode == Mode.STANDBY.value:
        return Mode.STANDBY
    return mode
