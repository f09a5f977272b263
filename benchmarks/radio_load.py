"""The controller and the `v2x` node, on a quiet channel and with 100 vehicles and 4 junctions."""

from __future__ import annotations

import math
import random
import socket
import sys
import time

import numpy as np
from eacc.msg import LeaderTrajectory, RoadAhead, SignalPhase
from sensor_msgs.msg import NavSatFix

from eacc_core import Config, Phase
from eacc_core.stack.messages import header, seconds
from eacc_core.v2x.codec import encoding
from eacc_core.v2x.contents import Connection, JunctionId, Lane, Layout, Signals, Vehicle
from eacc_core.v2x.plane import Plane
from eacc_ros import transport
from eacc_ros.launching import launch_plan, standalone
from support.memory import resident_megabytes
from support.stack import SPEED, Stack, stack_with_controller

#: The ticks of each drive.
_TICKS = 200
#: The length of a tick, in s. Each station sends once in it.
_PERIOD = 0.1
#: The nodes get this long to start, in s, and as long again before they are measured.
_SETTLING = 3.0
#: Where the road is. It runs east from here.
_PLANE = Plane(48.0, 11.0)
#: Each junction has four arms of three lanes, with a group for each lane.
_LANES = {
    3 * arm + lane: Lane(
        tuple(complex(-15 - 12 * node, 3.5 * lane) * 1j**arm for node in range(6)),
        3.5,
        (Connection(3 * arm + lane + 1, frozenset(["straight"])),),
    )
    for arm in range(4)
    for lane in range(3)
}


def packets_of(tick: int, start: float, vehicles: int, junctions: int) -> list[bytes]:
    """What is sent in one tick, for a car that was `start` along the road at the first."""
    now = tick * _PERIOD
    packets = []
    for number in range(vehicles):
        front = start + SPEED * now + 54.5 + (12 * (number // 4) + 150) % 300 - 150
        degrees = _PLANE.degrees(complex(front, 3.5 * (number % 4)))
        vehicle = Vehicle("CAM", str(number), now, 65.536, *degrees, 0, SPEED, 90, 0, 4.5, 3)
        packets.append(encoding.cam(vehicle))
    for number in range(junctions):
        name = JunctionId(None, number)
        degrees = _PLANE.degrees(start + 500 + 250 * number + 0j)
        phases = Phase("green", 200, 200, 200), Phase("yellow", 203, 203, 203)
        groups: dict[int, tuple[Phase, ...]] = dict.fromkeys(range(1, len(_LANES) + 1), phases)
        packets.append(encoding.spatem(Signals(name, start / SPEED + now, 3600, groups)))
        if tick % 10 == 0:
            packets.append(encoding.mapem(Layout(name, 0, *degrees, _LANES)))
    return packets


def drive(stack: Stack, port: int, load: list[list[bytes]], begin: float) -> tuple[float, float]:
    """Return the rate of commands, and the greatest age that a green on the road reached."""
    fixes = stack.create_publisher(NavSatFix, "fix", transport.OUTPUT)
    sensor = stack.create_publisher(LeaderTrajectory, "leader/sensor", transport.OUTPUT)
    greens: list[tuple[float, float]] = []

    def take(road: RoadAhead) -> None:
        colours = {line.phases[0].colour for line in road.stop_lines}
        if colours == {SignalPhase.GREEN}:
            greens.append((time.time(), seconds(road.header.stamp)))

    listener = stack.create_subscription(RoadAhead, "road_ahead", take, transport.OUTPUT)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as radio:
        for tick, packets in enumerate(load):
            while (left := begin + tick * _PERIOD - time.time()) > 0:
                stack.spinner.spin_once(timeout_sec=left)
            odometry = stack.odometry_message()
            latitude, longitude = _PLANE.degrees(odometry.pose.pose.position.x + 0j)
            fix = {"header": header(seconds(odometry.header.stamp)), "status": {"status": 0}}
            stack.odometry.publish(odometry)
            fixes.publish(transport.filled(NavSatFix(latitude=latitude, longitude=longitude), fix))
            sensor.publish(stack.report_message("sensor", 50.0, [SPEED]))
            for packet in packets:
                radio.sendto(packet, ("127.0.0.1", port))
    stack.destroy_subscription(listener)
    sent = np.array([seconds(command.header.stamp) for _, command in stack.commands])
    ends = [arrived for arrived, _ in greens[1:]] + [time.time()]
    ages = [
        end - stamp
        for end, (_, stamp) in zip(ends, greens, strict=False)
        if end > begin + _SETTLING
    ]
    return float(1 / np.diff(sent[sent > begin + _SETTLING]).mean()), max(ages, default=math.inf)


def main() -> bool:
    generator = random.Random(0)
    results = []
    noise = [
        bytes([2, generator.choice([2, 5])]) + generator.randbytes(generator.randrange(600))
        for _ in range(1000)
    ]
    for name, vehicles, junctions, more in (
        ("1 vehicle, 1 junction", 1, 1, []),
        ("100 vehicles, 4 junctions", 100, 4, []),
        ("and 10,000 random packets a second", 100, 4, noise),
    ):
        load = [
            packets_of(tick, SPEED * _SETTLING, vehicles, junctions) + more
            for tick in range(_TICKS)
        ]
        port = launch_plan.free_port()
        plan = launch_plan.NodePlan("v2x", "", {"port": port})
        with stack_with_controller() as (stack, _), standalone.started(plan) as node:
            rate, age = drive(stack, port, load, stack.started + _SETTLING)
            memory = resident_megabytes(node.pid, peak=True)
        print(f"{name}: commands at {rate:.3f} Hz, oldest colour {age:.2f} s, {memory:.0f} MB")
        results.append((rate, age))
    ratios = [rate / results[0][0] for rate, _ in results[1:]]
    stale = Config().safety.signal_timeout
    print(
        f"loaded over quiet rate: {min(ratios):.3f} (target 0.98); a colour is stale at {stale} s"
    )
    return min(ratios) > 0.98 and max(age for _, age in results) < stale


if __name__ == "__main__":
    sys.exit(not main())
