"""Plays a vehicle stack to a controller node, in wall time."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from typing import Any

import rclpy
from eacc.msg import LeaderTrajectory, WheelForceCommand
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from eacc_core import EgoState, LeaderReport
from eacc_core.stack import messages
from eacc_ros import transport
from eacc_ros.launching import standalone
from eacc_ros.launching.launch_plan import NodePlan

#: The car's steady speed, in m/s.
SPEED = 20.0


class Stack(Node):
    """A car at a steady speed. `commands` holds each command with the time it arrived."""

    def __init__(self) -> None:
        super().__init__("stack")
        self.commands: list[tuple[float, Any]] = []
        self.create_subscription(WheelForceCommand, "wheel_force", self.take, transport.OUTPUT)
        self.odometry = self.create_publisher(Odometry, "odom", transport.OUTPUT)
        self.spinner = SingleThreadedExecutor()
        self.spinner.add_node(self)
        self.started = time.time()

    def take(self, command: Any) -> None:
        self.commands.append((time.perf_counter(), command))

    def odometry_message(self) -> Any:
        now = time.time()
        fields = messages.odometry(EgoState(now, SPEED), SPEED * (now - self.started))
        return transport.filled(Odometry(), fields)

    def report_message(self, source: str, gap: float, speeds: list[float]) -> Any:
        now = time.time()
        report = LeaderReport(now, source, gap, speeds)
        fields = messages.leader_trajectory(report, SPEED * (now - self.started), 0.0)
        return transport.filled(LeaderTrajectory(), fields)


@contextlib.contextmanager
def stack_with_controller() -> Iterator[tuple[Stack, int]]:
    """The stack, and the process id of a controller that has begun to answer."""
    plan = NodePlan("controller", "", {"estimator": False})
    with standalone.private_domain(), standalone.started(plan) as controller:
        rclpy.init()
        stack = Stack()
        deadline = time.monotonic() + 30
        while not stack.commands:
            if time.monotonic() > deadline:
                raise TimeoutError("the controller did not start")
            stack.spinner.spin_once(timeout_sec=0.1)
        yield stack, controller.pid
        rclpy.try_shutdown()
