"""Times a report that calls for emergency braking until the command is back, over DDS.

The yardstick is an echo node, which answers the same report with a command and does nothing else.
"""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from eacc.msg import LeaderTrajectory, WheelForceCommand
from rclpy.node import Node
from stack import SPEED, Stack, stack_with_controller

from eacc_ros import transport
from eacc_ros.process import run_node

_TRIALS = 200


class Echo(Node):
    def __init__(self) -> None:
        super().__init__("echo")
        self._answers = self.create_publisher(WheelForceCommand, "echo_out", transport.COMMAND)
        self.create_subscription(LeaderTrajectory, "echo_in", self._answer, transport.REPORTS)

    def _answer(self, report: Any) -> None:
        self._answers.publish(WheelForceCommand(header=report.header, immediate=True))


def _wait(stack: Stack, wanted: Callable[[Any], bool], patience: float) -> float | None:
    """The time at which the next such command arrives."""
    stack.commands.clear()
    deadline = time.perf_counter() + patience
    while time.perf_counter() < deadline:
        stack.spinner.spin_once(timeout_sec=0.05)
        if stack.commands and wanted(stack.commands[-1][1]):
            return stack.commands[-1][0]
    return None


def main() -> bool:
    delays: dict[str, list[float]] = {"echo_in": [], "leader/sensor": []}
    with (
        stack_with_controller() as (stack, _),
        subprocess.Popen([sys.executable, __file__, "echo"]) as echo,
    ):
        topics = {
            name: stack.create_publisher(LeaderTrajectory, name, transport.REPORTS)
            for name in delays
        }
        stack.create_subscription(WheelForceCommand, "echo_out", stack.take, transport.OUTPUT)
        while not topics["echo_in"].get_subscription_count() and echo.poll() is None:
            time.sleep(0.1)
        for trial in range(-10, _TRIALS):
            # A step on a free road lets the brakes off again.
            stack.odometry.publish(stack.odometry_message())
            topics["leader/sensor"].publish(stack.report_message("sensor", 100.0, [SPEED]))
            _wait(stack, lambda command: not command.immediate, 1.0)
            for name, topic in topics.items():
                stack.odometry.publish(stack.odometry_message())
                time.sleep(0.03)
                report = stack.report_message("sensor", 20.0, [0.0])
                sent = time.perf_counter()
                topic.publish(report)
                arrived = _wait(stack, lambda command: command.immediate, 0.1)
                if trial >= 0:
                    delays[name].append(arrived - sent if arrived else 1.0)
        echo.terminate()
    yardstick, own = (1000 * np.quantile(times, [0.5, 0.99]) for times in delays.values())
    for name, (median, tail) in (("echo", yardstick), ("controller", own)):
        print(f"{name:10} median {median:.2f} ms   p99 {tail:.2f} ms")
    print(f"controller over echo: median {own[0] / yardstick[0]:.2f}x (target 3 at most)")
    return bool(own[0] <= 3 * yardstick[0])


if __name__ == "__main__":
    sys.exit(run_node(Echo) if sys.argv[1:] == ["echo"] else not main())
