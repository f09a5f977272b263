"""Feeds ROS messages to a controller. The node and `eacc replay` both go through here.

Messages are read by attribute, so rclpy's and rosbags' classes both work.
"""

from __future__ import annotations

import dataclasses
import math
from collections import deque
from typing import Any

from eacc_core.controller import CruiseController
from eacc_core.inputs.road_checks import MAX_SOURCES
from eacc_core.inputs.validation import CLOCK_TOLERANCE, RefusedError, Unreadable
from eacc_core.interface import Command, EgoState, LeaderReport
from eacc_core.objects import ObjectList
from eacc_core.settings import SOURCES
from eacc_core.stack import object_messages, road_messages
from eacc_core.stack.messages import seconds
from eacc_core.stack.pose import Pose
from eacc_core.stack.topics.charge_limit import ChargeLimit
from eacc_core.stack.topics.override import Override
from eacc_core.stack.topics.placement import Placement
from eacc_core.stack.topics.presses import Presses

#: The road is carried on by the car's own speed, which drifts over longer than this, in s.
_PROFILE_TIMEOUT = 10.0
_LISTS = "object_list"
#: So many of each source's newest messages wait for a step.
_BACKLOG = 32


class Inbox:
    def __init__(self, controller: CruiseController) -> None:
        self.controller = controller
        self._override = Override()
        self._presses = Presses()
        self._charge_limit = ChargeLimit()
        self._profile: Any = None
        #: By source: the road that came since the last step, and the seconds since any did.
        self._roads: dict[str, Any] = {}
        self._road_silences: dict[str, float] = {}
        self._placement = Placement()
        self._pending: dict[str, deque[Any]] = {
            source: deque(maxlen=_BACKLOG) for source in (*SOURCES, _LISTS)
        }
        self._stepped = -math.inf

    @property
    def car_frame(self) -> str:
        return self._placement.car_frame

    @property
    def _latest(self) -> tuple[float, Pose, float] | None:
        return self._placement.latest

    @property
    def speed(self) -> float:
        return max(0.0, self._latest[2]) if self._latest else 0.0

    def receive(self, now: float, topic: str, message: Any) -> Command | None:
        """Take a message. Return a command if it calls for emergency braking at once."""
        if topic == "odom":
            self._placement.add_odometry(message)
        elif topic == "override":
            self._override.receive(bool(message.data))
        elif topic == "button":
            self._presses.receive(message)
        elif topic in ("charge_limit", "battery_state"):
            self._charge_limit.receive(topic, message, self.controller.config.motor)
        elif topic == "grade_ahead":
            self._profile = message
        elif topic == "road_ahead":
            self._add_road(message)
        else:
            return self._add_report(now, topic.removeprefix("leader/"), message)
        return None

    def _add_road(self, message: Any) -> None:
        """One source too many still gets through, for the controller to refuse."""
        if message.source in self._road_silences or len(self._road_silences) <= MAX_SOURCES:
            self._roads[message.source], self._road_silences[message.source] = message, 0.0

    def _add_report(self, now: float, source: str, message: Any) -> Command | None:
        latest = self._latest
        period = self.controller.config.time_step
        between = 0 <= now - self._stepped < period - 1e-6
        # A simulator sends a step's inputs ahead of its clock. Those wait for that step.
        horizon = now + min(CLOCK_TOLERANCE, period / 2)
        if not (latest and between and max(latest[0], seconds(message.header.stamp)) < horizon):
            self._pending[source].append(message)
            return None
        earlier = self._take_lists_before(message) if source == _LISTS else []
        reports = [self._report(source, one) for one in (*earlier, message)]
        return self.controller.react(now, self._ego(), reports)

    def _take_lists_before(self, message: Any) -> list[Any]:
        """The controller drops a list that has been overtaken, so those that wait go first."""
        waiting, stamp, earlier = self._pending[_LISTS], seconds(message.header.stamp), []
        while waiting and seconds(waiting[0].header.stamp) <= stamp:
            earlier.append(waiting.popleft())
        return earlier

    def step(self, now: float) -> Command:
        reports = []
        for source, messages in self._pending.items():
            reports += [self._report(source, message) for message in messages]
            messages.clear()
        self._stepped = now
        config = self.controller.config
        problems = self._override.step(config.time_step, config.safety.override_timeout)
        for name in self._presses.step(now, config.time_step):
            self.controller.request(name)
        problems += self._presses.problems + self._profile_problems()
        problems += self._charge_limit.step(config.time_step)
        for source in self._road_silences:
            self._road_silences[source] += config.time_step
            if self._road_silences[source] > _PROFILE_TIMEOUT:
                problems += (f"road_ahead{f' from {source}' * bool(source)} is silent",)
        roads, self._roads = list(map(road_messages.from_message, self._roads.values())), {}
        command = self.controller.step(now, self._ego(), reports, roads)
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
        ego = EgoState(
            stamp,
            speed,
            pose.grade,
            self._override.active,
            yaw_rate=self._placement.yaw_rate,
            charge_limit=self._charge_limit.value,
        )
        profile, age = self._profile, self._profile_age()
        if not abs(age) <= _PROFILE_TIMEOUT:
            return ego
        passed = speed * age / profile.spacing if profile.spacing > 0 else 0.0
        ahead = profile.grades[round(passed) if 0 < passed < math.inf else 0 :]
        return dataclasses.replace(ego, grade_ahead=ahead, grade_spacing=profile.spacing)

    def _report(self, source: str, message: Any) -> LeaderReport | ObjectList | Unreadable:
        if source == _LISTS:
            return self._list(message)
        stamp = seconds(message.header.stamp)
        try:
            gap = self._placement.gap(message, self.controller.config.vehicle.front_overhang)
        except RefusedError as error:
            return Unreadable(source, str(error))
        return LeaderReport(
            stamp, source, gap, message.speeds, message.time_step, message.vehicle_id
        )

    def _list(self, message: Any) -> ObjectList | Unreadable:
        try:
            # With no odometry the controller uses no list, and says so.
            if self._latest:
                object_messages.check_frame(message, self.car_frame)
        except RefusedError as error:
            return Unreadable("list-of-objects", str(error))
        return object_messages.from_message(message)
