"""Feeds ROS messages to a controller. The node and `eacc replay` both go through here.

Messages are read by attribute, so rclpy's and rosbags' classes both work.
"""

from __future__ import annotations

import dataclasses
import math
from collections import deque
from typing import Any

from eacc_core.controller import CruiseController
from eacc_core.perception.validation import CLOCK_TOLERANCE, RefusedError, Unreadable
from eacc_core.settings import SOURCES
from eacc_core.signals import Command, EgoState, LeaderReport
from eacc_core.stack import road_messages
from eacc_core.stack.messages import seconds
from eacc_core.stack.override import Override
from eacc_core.stack.pose import Pose

#: Past poses are kept this far apart, in s, so that 300 of them outlast any report's delay.
_POSE_SPACING = 0.02
#: The road is carried on by the car's own speed, which drifts over longer than this, in s.
_PROFILE_TIMEOUT = 10.0


class Inbox:
    def __init__(self, controller: CruiseController) -> None:
        self.controller = controller
        self._override = Override()
        self._profile: Any = None
        #: The road that came since the last step, and the seconds since any did.
        self._road: Any = None
        self._road_silence = math.nan
        self.car_frame = self._world_frame = ""
        self._latest: tuple[float, Pose, float] | None = None
        self._poses: deque[tuple[float, Pose, float]] = deque(maxlen=300)
        self._pending: dict[str, deque[Any]] = {source: deque(maxlen=32) for source in SOURCES}
        self._stepped = -math.inf

    @property
    def speed(self) -> float:
        return max(0.0, self._latest[2]) if self._latest else 0.0

    def receive(self, now: float, topic: str, message: Any) -> Command | None:
        """Take a message. Return a command if it calls for emergency braking at once."""
        if topic == "odom":
            self._add_odometry(message)
        elif topic == "override":
            self._override.receive(bool(message.data))
        elif topic == "grade_ahead":
            self._profile = message
        elif topic == "road_ahead":
            self._road, self._road_silence = message, 0.0
        else:
            return self._add_report(now, topic.removeprefix("leader/"), message)
        return None

    def _add_odometry(self, message: Any) -> None:
        stamp, pose = seconds(message.header.stamp), Pose.from_message(message.pose.pose)
        speed = float(message.twist.twist.linear.x)
        self._latest = stamp, pose, speed
        self._world_frame, self.car_frame = message.header.frame_id, message.child_frame_id
        if math.isfinite(sum(pose) + speed):
            poses = self._poses
            while poses and poses[-1][0] >= stamp:
                poses.pop()
            # The newest pose is always kept. Older ones are thinned.
            if len(poses) > 1 and poses[-1][0] - poses[-2][0] < _POSE_SPACING:
                poses.pop()
            poses.append(self._latest)

    def _add_report(self, now: float, source: str, message: Any) -> Command | None:
        latest = self._latest
        period = self.controller.config.time_step
        between = 0 <= now - self._stepped < period - 1e-6
        # A simulator sends a step's inputs ahead of its clock. Those wait for that step.
        horizon = now + min(CLOCK_TOLERANCE, period / 2)
        if not (latest and between and max(latest[0], seconds(message.header.stamp)) < horizon):
            self._pending[source].append(message)
            return None
        return self.controller.react(now, self._ego(), [self._report(source, message)])

    def step(self, now: float) -> Command:
        reports = []
        for source, messages in self._pending.items():
            reports += [self._report(source, message) for message in messages]
            messages.clear()
        self._stepped = now
        config = self.controller.config
        problems = self._override.step(config.time_step, config.safety.override_timeout)
        problems += self._profile_problems()
        self._road_silence += config.time_step
        problems += ("road_ahead is silent",) * (self._road_silence > _PROFILE_TIMEOUT)
        road, self._road = self._road and road_messages.from_message(self._road), None
        command = self.controller.step(now, self._ego(), reports, road)
        if not problems:
            return command
        status = dataclasses.replace(command.status, problems=command.status.problems + problems)
        return dataclasses.replace(command, status=status)

    def _profile_age(self) -> float:
        """By the odometry's clock. NaN where either is missing."""
        if self._profile is None or self._latest is None:
            return math.nan
        return self._latest[0] - seconds(self._profile.header.stamp)

    def _profile_problems(self) -> tuple[str, ...]:
        return ("grade_ahead is stale",) if abs(self._profile_age()) > _PROFILE_TIMEOUT else ()

    def _ego(self) -> EgoState | None:
        if self._latest is None:
            return None
        stamp, pose, speed = self._latest
        profile, age = self._profile, self._profile_age()
        if not abs(age) <= _PROFILE_TIMEOUT:
            return EgoState(stamp, speed, pose.grade, self._override.active)
        passed = speed * age / profile.spacing if profile.spacing > 0 else 0.0
        ahead = profile.grades[round(passed) if 0 < passed < math.inf else 0 :]
        return EgoState(stamp, speed, pose.grade, self._override.active, ahead, profile.spacing)

    def _report(self, source: str, message: Any) -> LeaderReport | Unreadable:
        stamp = seconds(message.header.stamp)
        try:
            gap = self._gap(stamp, message)
        except RefusedError as error:
            return Unreadable(source, str(error))
        return LeaderReport(
            stamp, source, gap, message.speeds, message.time_step, message.vehicle_id
        )

    def _gap(self, stamp: float, message: Any) -> float:
        frame = message.header.frame_id
        if not self._poses:
            raise RefusedError("there is no odometry to place it by")
        if frame not in (self.car_frame, self._world_frame):
            raise RefusedError(
                f"its frame {frame!r:.40} is neither {self._world_frame!r} nor {self.car_frame!r}"
            )
        if message.road_clear:
            return math.inf
        origin = Pose(0.0, 0.0, 0.0) if frame == self.car_frame else self._pose_at(stamp)
        distance = origin.distance_ahead(message.position.x, message.position.y)
        return distance - self.controller.config.vehicle.front_overhang

    def _pose_at(self, stamp: float) -> Pose:
        later = None
        for time, pose, speed in reversed(self._poses):
            if time <= stamp:
                if later is None:
                    return pose.moved(speed * (stamp - time))
                return pose.towards(later[1], (stamp - time) / (later[0] - time))
            later = time, pose
        return pose.moved(speed * (stamp - time))
