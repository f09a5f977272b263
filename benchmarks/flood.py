"""Sends 1 kHz on every input topic of the node, and measures its command rate and memory."""

from __future__ import annotations

import sys
import time

import numpy as np
from eacc.msg import LeaderTrajectory, WheelForceCommand
from std_msgs.msg import Bool

from eacc_core.settings import SOURCES
from eacc_core.stack.messages import seconds
from eacc_ros import transport
from support.memory import resident_megabytes
from support.stack import SPEED, Stack, stack_with_controller

#: How long each rate is kept up.
_SECONDS = 20


def feed(stack: Stack, rate: float) -> float:
    """Return the rate of commands, after a second to settle."""
    topics = {
        source: stack.create_publisher(LeaderTrajectory, f"leader/{source}", transport.REPORTS)
        for source in SOURCES
    }
    override = stack.create_publisher(Bool, "override", transport.LATEST)
    started = time.perf_counter()
    sent = 0
    while (elapsed := time.perf_counter() - started) < _SECONDS:
        time.sleep(max(sent / rate - elapsed, 0.0))
        stack.odometry.publish(stack.odometry_message())
        override.publish(Bool(data=False))
        for source, topic in topics.items():
            topic.publish(
                stack.report_message(source, 50.0, [SPEED] * (1 if source == "sensor" else 51))
            )
        sent += 1
        if sent % max(rate // 20, 1) == 0:
            stack.spinner.spin_once(timeout_sec=0)
    commands = [command for arrived, command in stack.commands if arrived > started + 1]
    periods = np.diff([seconds(command.header.stamp) for command in commands])
    following = np.mean([command.mode == WheelForceCommand.FOLLOW for command in commands])
    print(
        f"{sent / _SECONDS:5.0f} Hz on each input: commands at {1 / periods.mean():.3f} Hz, "
        f"longest period {1000 * periods.max():.0f} ms, following in {following:.0%}"
    )
    return float(1 / periods.mean())


def main() -> bool:
    with stack_with_controller() as (stack, process):
        quiet = feed(stack, 20)
        flooded = feed(stack, 1000)
        peak = resident_megabytes(process, peak=True)
    print(f"flooded over quiet rate: {flooded / quiet:.3f}; peak memory {peak:.0f} MB (target 150)")
    return abs(flooded / quiet - 1) < 0.02 and peak < 150


if __name__ == "__main__":
    sys.exit(not main())
