"""The contents of ROS messages, as nested values. Nodes and bags both fill theirs from here."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eacc_core.config import Config
from eacc_core.inputs.validation import MAX_SPEEDS
from eacc_core.interface import Command, EgoState, LeaderReport, Mode

#: A message's contents, by the names of its fields.
Fields = dict[str, Any]

#: In the order of the constants in WheelForceCommand.
MODES = (
    Mode.INACTIVE,
    Mode.CRUISE,
    Mode.FOLLOW,
    Mode.HOLD,
    Mode.DEGRADED,
    Mode.EMERGENCY,
    Mode.OVERRIDDEN,
)
#: The fixed frame of the odometry that is written here.
WORLD_FRAME = "odom"
#: Its child frame, which moves with the car.
CAR_FRAME = "base_link"


def seconds(stamp: Any) -> float:
    """A `builtin_interfaces/Time`, in s."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def time_fields(time: float) -> Fields:
    """A time in s, as a `builtin_interfaces/Time`."""
    whole = math.floor(time)
    carry, nanoseconds = divmod(round((time - whole) * 1e9), 10**9)
    return {"sec": whole + carry, "nanosec": nanoseconds}


def header(time: float, frame: str = "") -> Fields:
    return {"stamp": time_fields(time), "frame_id": frame}


def odometry(ego: EgoState, position: float, epoch: float = 0.0) -> Fields:
    """An `Odometry` of a car on a straight road along x. In ROS, pitch is negative uphill."""
    pitch = {"y": math.sin(-ego.grade / 2), "w": math.cos(ego.grade / 2)}
    return {
        "header": header(epoch + ego.stamp, WORLD_FRAME),
        "child_frame_id": CAR_FRAME,
        "pose": {"pose": {"position": {"x": position}, "orientation": pitch}},
        "twist": {"twist": {"linear": {"x": ego.speed}, "angular": {"z": ego.yaw_rate}}},
    }


def leader_trajectory(
    report: LeaderReport, position: float, overhang: float, epoch: float = 0.0
) -> Fields:
    """A `LeaderTrajectory` on a straight road along x. `position` is the car's at its stamp."""
    on_board = report.source == "sensor"
    clear = math.isinf(report.gap)
    origin = 0.0 if on_board else position
    ahead = 0.0 if clear else report.gap + overhang + origin
    return {
        "header": header(epoch + report.stamp, CAR_FRAME if on_board else WORLD_FRAME),
        "vehicle_id": report.vehicle_id,
        "road_clear": clear,
        "position": {"x": ahead},
        "time_step": report.time_step,
        "speeds": np.asarray(report.speeds[:MAX_SPEEDS], dtype=float),
    }


def button_press(stamp: float, name: str, sender: str, number: int) -> Fields:
    return {"header": header(stamp), "name": name, "sender": sender, "number": number}


def wheel_force(now: float, frame: str, command: Command, immediate: bool = False) -> Fields:
    """A `WheelForceCommand`.

    It has no mode for standby. OVERRIDDEN tells a vehicle the same: the driver is in charge.
    """
    mode = Mode.OVERRIDDEN if command.mode is Mode.STANDBY else command.mode
    return {
        "header": header(now, frame),
        "force": float(command.force),
        "acceleration": float(command.acceleration),
        "mode": MODES.index(mode),
        "immediate": immediate,
    }


def status(
    now: float, frame: str, command: Command, config: Config, speed: float, step_time: float
) -> Fields:
    """A `ControllerStatus`. `step_time` is how long the step took to compute, in s."""
    state = command.status
    window = config.gap
    return {
        "header": header(now, frame),
        "mode": command.mode.value,
        "problems": list(state.problems),
        "dropped_reports": state.dropped_reports,
        "source": state.source,
        "plan_source": state.plan_source,
        "gap": float(state.gap),
        "min_gap": window.standstill + window.min_time * speed,
        "max_gap": window.standstill + window.max_time * speed,
        "leader_speed": float(state.leader_speed),
        "disturbance": float(state.disturbance),
        "eased": bool(state.eased),
        "filtered": bool(state.filtered),
        "recovering": bool(state.recovering),
        "duality_gap": float(state.duality_gap),
        "step_time": step_time,
    }


def speed_plan(now: float, frame: str, command: Command, config: Config) -> Fields:
    """A `SpeedPlan`. It starts when the command takes effect."""
    return {
        "header": header(now + config.vehicle.response_time, frame),
        "time_step": config.time_step,
        "speeds": np.asarray(command.status.plan[:MAX_SPEEDS], dtype=float),
    }


def targets(now: float, frame: str, command: Command) -> Fields:
    return {
        "header": header(now, frame),
        "targets": [{"id": name, "role": role} for name, role in command.status.targets],
        "governing": command.status.target,
    }


def display(now: float, frame: str, command: Command, config: Config) -> Fields:
    return {
        "header": header(now, frame),
        "mode": command.mode.value,
        "set_speed": float(config.set_speed),
        "gap_step": command.status.gap_step,
        "alert": command.status.alert,
        "alert_reason": command.status.alert_reason,
        "brake_lights": bool(command.status.brake_lights),
    }


def outputs(
    now: float, frame: str, command: Command, config: Config, speed: float, step_time: float
) -> dict[str, Fields]:
    """What a controller publishes at each step, by topic."""
    return {
        "wheel_force": wheel_force(now, frame, command),
        "plan": speed_plan(now, frame, command, config),
        "limit": {"header": header(now, frame), "name": command.status.limit},
        "targets": targets(now, frame, command),
        "display": display(now, frame, command, config),
        "status": status(now, frame, command, config, speed, step_time),
    }
