"""A vehicle's own V2V message, from its odometry and its plan."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eacc_core.inputs.validation import MAX_SPEEDS, RefusedError
from eacc_core.stack import messages
from eacc_core.stack.pose import Pose

#: A plan is no longer sent once it is this old, in s.
_PLAN_TIMEOUT = 2.0


def is_stale(plan: Any, stamp: float) -> bool:
    """Whether a plan starts too far from the odometry's `stamp` to be sent."""
    return abs(messages.seconds(plan.header.stamp) - stamp) > _PLAN_TIMEOUT


def beacon(odometry: Any, plan: Any, rear_overhang: float, vehicle_id: str) -> messages.Fields:
    """A `LeaderTrajectory`. Its first speed is always the measured one."""
    stamp, speed = messages.seconds(odometry.header.stamp), odometry.twist.twist.linear.x
    rear = Pose.from_message(odometry.pose.pose).moved(-rear_overhang)
    if not math.isfinite(rear.x + rear.y + speed):
        raise RefusedError("the odometry is not finite")
    speeds, time_step = np.array([speed], dtype=float), 0.0
    if plan is not None and 1e-3 <= plan.time_step <= 60 and np.isfinite(plan.speeds).all():
        start = messages.seconds(plan.header.stamp) - stamp
        times = start + plan.time_step * np.arange(len(plan.speeds))
        if not is_stale(plan, stamp) and (future := times > 1e-6).any():
            time_step = plan.time_step
            wanted = np.arange(0, times[-1] + 1e-6, time_step)[:MAX_SPEEDS]
            planned = np.append(speed, np.asarray(plan.speeds)[future])
            speeds = np.interp(wanted, np.append(0.0, times[future]), planned)
    return {
        "header": messages.header(stamp, odometry.header.frame_id),
        "vehicle_id": vehicle_id,
        "position": {"x": rear.x, "y": rear.y, "z": odometry.pose.pose.position.z},
        "time_step": time_step,
        "speeds": speeds,
    }
