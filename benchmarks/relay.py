"""The delay that the Autoware bridge adds to a steering command, with no objects and with 100.

It needs autoware_msgs. The objects come from a process of their own, as they do in Autoware.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import sys
import time
from typing import Any

import numpy as np
import rclpy
from eacc.msg import ObjectList
from nav_msgs.msg import Odometry
from rclpy.node import Node

from eacc_core.stack.messages import header, seconds, time_fields
from eacc_ros import transport
from eacc_ros.launching import launch_plan, standalone

#: The commands that are timed.
_COMMANDS = 600
#: The period of the trajectory follower's commands, in s.
_FOLLOWER_PERIOD = 0.03
#: The period of the objects, the odometry and the trajectory, in s.
_PERCEPTION_PERIOD = 0.1
_TOPICS = ("odom", "objects", "trajectory", "control_mode", "control_in", "control_out")


def _object(number: int) -> Any:
    pose = {"position": {"x": 20.0 + 7 * (number // 5), "y": 3.5 * (number % 5 - 2)}}
    fields = {
        "shape": {"dimensions": {"x": 4.5, "y": 1.9}},
        "kinematics": {"initial_pose_with_covariance": {"pose": pose}},
    }
    one = transport.filled(transport.autoware_type("perception", "PredictedObject")(), fields)
    path = transport.autoware_type("perception", "PredictedPath")(confidence=1.0)
    path.path = [one.kinematics.initial_pose_with_covariance.pose] * 20
    one.kinematics.predicted_paths = [path]
    return one


def perceive(count: int) -> None:
    """Publish the odometry, the trajectory and `count` objects, for good."""
    rclpy.init()
    node = Node("perception")
    point = transport.autoware_type("planning", "TrajectoryPoint")
    points = [
        transport.filled(point(longitudinal_velocity_mps=10.0), {"pose": {"position": {"x": x}}})
        for x in np.arange(-5.0, 200).tolist()
    ]
    objects = transport.autoware_type("perception", "PredictedObjects")
    contents = {
        "odom": Odometry(child_frame_id="base_link"),
        "trajectory": transport.autoware_type("planning", "Trajectory")(points=points),
        "objects": objects(objects=[_object(number) for number in range(count)]),
    }
    topics = {
        name: node.create_publisher(type(one), f"eacc/{name}", 1) for name, one in contents.items()
    }
    while True:
        now = time.time()
        for name, message in contents.items():
            topics[name].publish(transport.filled(message, {"header": header(now, "map")}))
        time.sleep(max(now + _PERCEPTION_PERIOD - time.time(), 0))


def delays(node: Node, count: int) -> tuple[float, float]:
    """The median and the 95th percentile, in ms."""
    control = transport.autoware_type("control", "Control")
    found: list[float] = []
    lists: list[Any] = []
    follower = node.create_publisher(control, "eacc/control_in", transport.OUTPUT)
    listeners = [
        node.create_subscription(
            control,
            "eacc/control_out",
            lambda one: found.append(time.time() - seconds(one.stamp)),
            10,
        ),
        node.create_subscription(ObjectList, "eacc/object_list", lists.append, 10),
    ]
    perception = multiprocessing.get_context("spawn").Process(
        target=perceive, args=(count,), daemon=True
    )
    perception.start()
    deadline = time.monotonic() + 90
    while len(found) < _COMMANDS:
        if time.monotonic() > deadline:
            raise TimeoutError("the bridge relays nothing, or hands over no objects")
        if not lists:
            found.clear()
        now = time.time()
        follower.publish(transport.filled(control(), {"stamp": time_fields(now)}))
        while (left := now + _FOLLOWER_PERIOD - time.time()) > 0:
            rclpy.spin_once(node, timeout_sec=left)
    perception.kill()
    for listener in listeners:
        node.destroy_subscription(listener)
    median, high = 1000 * np.percentile(found, [50, 95])
    print(f"{count:3} objects: median {median:.2f} ms, 95th percentile {high:.2f} ms")
    return median, high


def main() -> bool:
    plans = launch_plan.AUTOWARE.nodes({name: name for name in _TOPICS})
    with standalone.private_domain(), contextlib.ExitStack() as running:
        for plan in plans:
            running.enter_context(standalone.started(plan))
        rclpy.init()
        node = Node("follower")
        quiet = delays(node, 0)
        ratios = np.divide(delays(node, 100), quiet)
        rclpy.try_shutdown()
    print(f"100 over none: median {ratios[0]:.2f}x (target 2), 95th percentile {ratios[1]:.2f}x")
    return bool(ratios[0] <= 2)


if __name__ == "__main__":
    sys.exit(not main())
