"""A vehicle's own V2V message, from its odometry and its plan."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.inputs.validation import MAX_SPEEDS, RefusedError
from eacc_core.stack import messages
from eacc_core.stack.pose import Pose

#: A plan is no longer sent once it is this old, in s.
_PLAN_TIMEOUT = 2.0
#: A plan with a shorter time step than this, in s, is faulty and is not sent.
_SHORTEST_STEP = 1e-3
#: So is one with a longer step than this, in s.
_LONGEST_STEP = 60.0


def is_stale(plan: Any, stamp: float) -> bool:
    """Whether a plan starts too far from the odometry's `stamp` to be sent."""
    return abs(messages.seconds(plan.header.stamp) - stamp) > _PLAN_TIMEOUT


def beacon(odometry: Any, plan: Any, rear_overhang: float, vehicle_id: str) -> messages.Fields:
    """A `LeaderTrajectory`. Its first speed is always the measured one."""
    stamp = messages.seconds(odometry.header.stamp)
    speed = odometry.twist.twist.linear.x
    rear = Pose.from_message(odometry.pose.pose).moved(-rear_overhang)
    if not math.isfinite(rear.x + rear.y + speed):
        raise RefusedError("the odometry is not finite")
    time_step, speeds = _speeds_from(stamp, speed, plan)
    return {
        "header": messages.header(stamp, odometry.header.frame_id),
        "vehicle_id": vehicle_id,
        "position": {"x": rear.x, "y": rear.y, "z": odometry.pose.pose.position.z},
        "time_step": time_step,
        "speeds": speeds,
    }


def _speeds_from(stamp: float, speed: float, plan: Any) -> tuple[float, Array]:
    """The time step and the plan, resampled from `stamp`. With no usable plan, `speed` alone."""
    measured_only = 0.0, np.array([speed], dtype=float)
    if plan is None or is_stale(plan, stamp):
        return measured_only
    if not (_SHORTEST_STEP <= plan.time_step <= _LONGEST_STEP and np.isfinite(plan.speeds).all()):
        return measured_only
    start = messages.seconds(plan.header.stamp) - stamp
    times = start + plan.time_step * np.arange(len(plan.speeds))
    is_future = times > 1e-6
    if not is_future.any():
        return measured_only
    wanted = np.arange(0, times[-1] + 1e-6, plan.time_step)[:MAX_SPEEDS]
    planned = np.append(speed, np.asarray(plan.speeds)[is_future])
    return plan.time_step, np.interp(wanted, np.append(0.0, times[is_future]), planned)
