"""Qualities of service, and filling messages from plain values."""

from __future__ import annotations

import array
import importlib
from typing import Any

import numpy as np
from eacc.msg import (
    ButtonPress,
    ControllerStatus,
    DriverDisplay,
    GoverningLimit,
    GradeProfile,
    LeaderTrajectory,
    ObjectList,
    RoadAhead,
    RoadValue,
    SignalPhase,
    SpeedPlan,
    StopLine,
    Target,
    Targets,
    TrackedObject,
    WheelForceCommand,
)
from geometry_msgs.msg import Point
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from eacc_core.errors import InputError
from eacc_core.settings import SOURCES
from eacc_core.stack.messages import Fields
from eacc_core.stack.topics.presses import BACKLOG

#: Best effort, so that any publisher connects. Shallow, so that a flood cannot queue up.
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
#: As `LATEST`, for a topic on which messages may come in a burst, or from several senders.
REPORTS = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
#: Reliable, and only the newest counts.
COMMAND = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
#: Reliable, so that any subscriber connects.
OUTPUT = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
#: Reliable and deep, so that no press is lost. Volatile, so that a restart brings none back.
PRESSES = QoSProfile(depth=3 * BACKLOG, reliability=ReliabilityPolicy.RELIABLE)
#: Keeps the last message for a late subscriber, and connects to one that asks for that.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

#: The controller's inputs: each topic's type, and how it is subscribed to.
INPUTS = {
    "odom": (Odometry, LATEST),
    "override": (Bool, LATEST),
    "button": (ButtonPress, PRESSES),
    "battery_state": (BatteryState, LATEST),
    "charge_limit": (Float64, LATEST),
    "grade_ahead": (GradeProfile, LATEST),
    "road_ahead": (RoadAhead, REPORTS),
    "object_list": (ObjectList, REPORTS),
    **{f"leader/{source}": (LeaderTrajectory, REPORTS) for source in SOURCES},
}
#: The controller's outputs: each topic's type, and how it is published.
OUTPUTS = {
    "wheel_force": (WheelForceCommand, COMMAND),
    "status": (ControllerStatus, OUTPUT),
    "plan": (SpeedPlan, OUTPUT),
    "limit": (GoverningLimit, OUTPUT),
    "targets": (Targets, OUTPUT),
    "display": (DriverDisplay, OUTPUT),
}
#: The type of the items in a list of messages, where it is not `RoadValue`.
_ITEMS = {
    "stop_lines": StopLine,
    "phases": SignalPhase,
    "objects": TrackedObject,
    "targets": Target,
    "path": Point,
    "points": Point,
}


def filled(message: Any, fields: Fields) -> Any:
    """Set a message's fields from nested values, and return it. Arrays must be of float64."""
    for name, value in fields.items():
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            setattr(message, name, [filled(_ITEMS.get(name, RoadValue)(), one) for one in value])
        elif isinstance(value, np.ndarray):
            setattr(message, name, array.array("d", value.tobytes()))
        else:
            setattr(message, name, value)
    return message


def autoware_type(package: str, name: str) -> Any:
    """The class `name` of `autoware_<package>_msgs`. Raises `InputError` if that is missing."""
    try:
        return getattr(importlib.import_module(f"autoware_{package}_msgs.msg"), name)
    except ImportError as error:
        raise InputError(
            f"the bridge needs autoware_msgs; source Autoware first ({error})"
        ) from None


def radar_tracks_type() -> Any:
    """The class `RadarTracks`. Raises `InputError` if `radar_msgs` is missing."""
    try:
        return importlib.import_module("radar_msgs.msg").RadarTracks
    except ImportError as error:
        raise InputError(
            f"the radar node needs radar_msgs; install ros-$ROS_DISTRO-radar-msgs ({error})"
        ) from None


def now(node: Any) -> float:
    """The node's time in s, rounded as a message's stamp is."""
    whole, nanoseconds = divmod(node.get_clock().now().nanoseconds, 10**9)
    return float(whole + nanoseconds / 1e9)
