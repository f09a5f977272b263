"""Times the report that confirms an obstacle until the emergency command is back, over DDS.

The baseline is an echo node, which answers the same report with a command and does nothing else.
"""

from __future__ import annotations

import subprocess
import sys
import time
from typing import Any

import numpy as np
from eacc.msg import LeaderTrajectory, WheelForceCommand
from rclpy.node import Node

from eacc_ros import transport
from eacc_ros.process import run_node
from support.stack import SPEED, Stack, stack_with_controller

#: The trials that count.
_TRIALS = 100
#: The trials before those, which do not.
_WARM_UP = 3
#: The sensor's period, in s.
_PERIOD = 0.05
#: This many frames of a free road release the brakes again.
_FREE_FRAMES = 20


class Echo(Node):
    def __init__(self) -> None:
        super().__init__("echo")
        self._answers = self.create_publisher(WheelForceCommand, "echo_out", transport.COMMAND)
        self.create_subscription(LeaderTrajectory, "echo_in", self._answer, transport.REPORTS)

    def _answer(self, report: Any) -> None:
        self._answers.publish(WheelForceCommand(header=report.header, immediate=True))


def _frame(stack: Stack, topic: Any, gap: float, speed: float) -> float | None:
    """Send a report, and wait for a period. Return the delay of an immediate answer."""
    stack.odometry.publish(stack.odometry_message())
    time.sleep(_PERIOD / 2)
    report = stack.report_message("sensor", gap, [speed])
    stack.commands.clear()
    sent = time.perf_counter()
    topic.publish(report)
    while (left := sent + _PERIOD / 2 - time.perf_counter()) > 0:
        stack.spinner.spin_once(timeout_sec=left)
    return next((at - sent for at, command in stack.commands if command.immediate), None)


def _trial(stack: Stack, sensor: Any, echo: Any) -> tuple[float, float]:
    """The echo's delay and the controller's. One that never came counts as a second."""
    for _ in range(_FREE_FRAMES):
        _frame(stack, sensor, 100.0, SPEED)
    baseline = _frame(stack, echo, 100.0, SPEED)
    gaps = 25 - SPEED * _PERIOD * np.arange(10)
    delays = (_frame(stack, sensor, gap, 0.0) for gap in gaps.tolist())
    return baseline or 1.0, next(filter(None, delays), 1.0)


def main() -> bool:
    with (
        stack_with_controller() as (stack, _),
        subprocess.Popen([sys.executable, __file__, "echo"]) as echo,
    ):
        sensor, echoed = (
            stack.create_publisher(LeaderTrajectory, name, transport.REPORTS)
            for name in ("leader/sensor", "echo_in")
        )
        stack.create_subscription(WheelForceCommand, "echo_out", stack.take, transport.OUTPUT)
        while not echoed.get_subscription_count() and echo.poll() is None:
            time.sleep(0.1)
        delays = [_trial(stack, sensor, echoed) for _ in range(_WARM_UP + _TRIALS)]
        echo.terminate()
    baseline, own = 1000 * np.quantile(delays[_WARM_UP:], [0.5, 0.99], axis=0).T
    for name, (median, tail) in (("echo", baseline), ("controller", own)):
        print(f"{name:10} median {median:.2f} ms   p99 {tail:.2f} ms")
    print(f"controller over echo: median {own[0] / baseline[0]:.2f}x (target 3 at most)")
    return bool(own[0] <= 3 * baseline[0])


if __name__ == "__main__":
    sys.exit(run_node(Echo) if sys.argv[1:] == ["echo"] else not main())
