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
from eacc_core.road import RoadAhead
from eacc_core.settings import SOURCES
from eacc_core.stack import object_messages, road_messages
from eacc_core.stack.messages import seconds
from eacc_core.stack.topics.charge_limit import ChargeLimit
from eacc_core.stack.topics.override import Override
from eacc_core.stack.topics.placement import OdometrySample, Placement
from eacc_core.stack.topics.presses import Presses

#: A road or a grade profile is stale after this long, in s. It is moved on by the car's own speed,
#: which drifts.
_PROFILE_TIMEOUT = 10.0
#: The topic of the lists of objects, which are queued like one more source of leader reports.
_LISTS = "object_list"
#: How many of each source's newest messages may wait for a step.
_BACKLOG = 32


class Inbox:
    """Holds the messages that arrive between two steps, and runs the step on them."""

    def __init__(self, controller: CruiseController) -> None:
        self.controller = controller
        self._override = Override()
        self._presses = Presses()
        self._charge_limit = ChargeLimit()
        self._profile: Any = None
        #: By source: the road that came since the last step.
        self._roads: dict[str, Any] = {}
        #: By source: the time since any road came, in s.
        self._road_silences: dict[str, float] = {}
        #: Whether a road from a source beyond those came since the last step.
        self._has_dropped_road = False
        self._placement = Placement()
        self._pending: dict[str, deque[Any]] = {
            source: deque(maxlen=_BACKLOG) for source in (*SOURCES, _LISTS)
        }
        self._stepped = -math.inf

    @property
    def car_frame(self) -> str:
        return self._placement.car_frame

    @property
    def _latest(self) -> OdometrySample | None:
        return self._placement.latest

    @property
    def speed(self) -> float:
        """The latest odometry's speed, in m/s, and never less than zero."""
        return max(0.0, self._latest.speed) if self._latest else 0.0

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
            self._roads[message.source] = message
            self._road_silences[message.source] = 0.0
        else:
            self._has_dropped_road = True

    def _is_between_steps(self, now: float, message: Any) -> bool:
        """Whether the controller should react to a message at once, and not at the next step."""
        period = self.controller.config.time_step
        if self._latest is None or not 0 <= now - self._stepped < period - 1e-6:
            return False
        # A simulator sends a step's inputs ahead of its clock. Those wait for that step.
        horizon = now + min(CLOCK_TOLERANCE, period / 2)
        return max(self._latest.stamp, seconds(message.header.stamp)) < horizon

    def _add_report(self, now: float, source: str, message: Any) -> Command | None:
        if not self._is_between_steps(now, message):
            self._pending[source].append(message)
            return None
        earlier = self._take_lists_before(message) if source == _LISTS else []
        reports = [self._report(source, one) for one in (*earlier, message)]
        return self.controller.react(now, self._ego(), reports)

    def _take_lists_before(self, message: Any) -> list[Any]:
        """The controller drops a list that has been overtaken, so those that wait go first."""
        waiting = self._pending[_LISTS]
        stamp = seconds(message.header.stamp)
        earlier = []
        while waiting and seconds(waiting[0].header.stamp) <= stamp:
            earlier.append(waiting.popleft())
        return earlier

    def step(self, now: float) -> Command:
        """Run one control step. The topics' own problems are added to the command's status."""
        reports = self._take_reports()
        self._stepped = now
        config = self.controller.config
        problems = self._override.step(config.time_step, config.safety.override_timeout)
        for name in self._presses.step(now, config.time_step):
            self.controller.request(name)
        problems += self._presses.problems + self._profile_problems()
        problems += self._charge_limit.step(config.time_step)
        problems += self._age_roads(config.time_step)
        command = self.controller.step(now, self._ego(), reports, self._take_roads())
        if not problems:
            return command
        status = dataclasses.replace(command.status, problems=command.status.problems + problems)
        return dataclasses.replace(command, status=status)

    def _take_reports(self) -> list[LeaderReport | ObjectList | Unreadable]:
        reports = []
        for source, messages in self._pending.items():
            reports += [self._report(source, message) for message in messages]
            messages.clear()
        return reports

    def _take_roads(self) -> list[RoadAhead]:
        roads = [road_messages.from_message(message) for message in self._roads.values()]
        self._roads.clear()
        self._has_dropped_road = False
        return roads

    def _age_roads(self, period: float) -> tuple[str, ...]:
        """Let a period pass, and return a problem for each source that is silent or dropped."""
        problems = []
        if self._has_dropped_road:
            problems.append(f"road_ahead was dropped: it has more than {MAX_SOURCES} sources")
        for source in self._road_silences:
            self._road_silences[source] += period
            if self._road_silences[source] > _PROFILE_TIMEOUT:
                name = f"road_ahead from {source}" if source else "road_ahead"
                problems.append(f"{name} is silent")
        return tuple(problems)

    def _profile_age(self) -> float:
        """By the odometry's clock. NaN where either is missing."""
        if self._profile is None or self._latest is None:
            return math.nan
        return self._latest.stamp - seconds(self._profile.header.stamp)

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
        profile = self._profile
        age = self._profile_age()
        if not abs(age) <= _PROFILE_TIMEOUT:
            return ego
        passed = speed * age / profile.spacing if profile.spacing > 0 else 0.0
        first = round(passed) if 0 < passed < math.inf else 0
        ahead = profile.grades[first:]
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
