"""Runs a controller on a bag's inputs, and sets its commands beside the recorded ones."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from eacc_core.config import Config, checked, refuse_baseline
from eacc_core.controller import CruiseController
from eacc_core.declaration import Value
from eacc_core.errors import InputError
from eacc_core.interface import Command, Mode, Status
from eacc_core.io.bags import ODOMETRY, Bag
from eacc_core.stack import messages
from eacc_core.stack.inbox import Inbox
from eacc_core.stack.recording import CLOCK, OUTPUTS, TOPICS


@dataclass(frozen=True)
class Pair:
    """A recorded command, and the one that the replayed controller gave in its place."""

    time: float
    recorded_force: float
    recorded_mode: Mode
    force: float
    mode: Mode
    #: The latest odometry's speed, and the status and settings of the replayed controller.
    speed: float = math.nan
    status: Status = field(default=Status(), compare=False, repr=False)
    config: Config | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Reasons:
    """Why the recorded controller gave each command, by the command's stamp.

    A stamp has several entries, in their order, where the clock paused or jumped back.
    """

    #: The status and the step time.
    statuses: dict[float, list[tuple[Status, float]]]
    #: The name of the governing limit.
    limits: dict[float, list[str]]
    #: The alert and its reason.
    alerts: dict[float, list[tuple[str, str]]] = field(default_factory=dict)


def _roles(bag: Bag, command_topic: str) -> dict[str, str]:
    """What each topic of interest is to the controller that published `command_topic`."""
    commands = bag.topic(TOPICS["wheel_force"], command_topic, "--topic")
    prefix = commands.rpartition("/")[0] + "/"
    roles = {
        prefix + role: role
        for role, kind in TOPICS.items()
        if bag.topics.get(prefix + role) == kind and role not in OUTPUTS
    }
    if "odom" not in roles.values():
        roles[bag.topic(ODOMETRY, "", f"a topic named {prefix}odom")] = "odom"
    # The controller's own recording lacks reports only if it had none, and then it is whole.
    if not any(role.startswith(("leader/", "object_list", "settings")) for role in roles.values()):
        raise InputError(
            f"{bag.path} has no leader reports on {prefix}leader/*, "
            f"and no lists on {prefix}object_list, to replay"
        )
    return roles | {commands: "wheel_force", CLOCK: CLOCK}


def _config(recorded: str, changes: Mapping[str, Value]) -> Config:
    try:
        config = Config.from_mapping(json.loads(recorded)).updated(changes)
    except json.JSONDecodeError:
        raise InputError("the bag's settings topic does not hold JSON") from None
    refuse_baseline(config)
    return config


class _Replayer:
    """A controller that is fed a bag's messages, one by one."""

    def __init__(self, changes: Mapping[str, Value], has_settings: bool) -> None:
        self.controller = CruiseController(_config("{}", {} if has_settings else changes))
        #: Whether a control step has run with odometry, so that there is something to compare.
        self.has_stepped = False
        self._inbox = Inbox(self.controller)
        self._changes = changes
        self._is_configured = False
        #: The recorded controller's clock, if the bag has it.
        self._clock: float | None = None
        self._last_command: Command | None = None
        self._has_odometry = False
        self._speed = math.nan
        #: Whether the next recorded command is the one that was given on disengaging.
        self._is_disengaging = False

    def receive(self, role: str, recorded_at: float, message: Any) -> None:
        """Take any message but a command."""
        if role == CLOCK:
            self._clock = messages.seconds(message.clock)
        elif role == "settings":
            self._apply_settings(message.data)
        elif role == "disengaged":
            self._is_disengaging = True
        else:
            now = recorded_at if self._clock is None else self._clock
            self._last_command = self._inbox.receive(now, role, message) or self._last_command
            if role == "odom":
                self._has_odometry = True
                self._speed = message.twist.twist.linear.x

    def _apply_settings(self, recorded: str) -> None:
        if self._is_configured:
            # The buttons may have moved on from a changed set speed or gap.
            present = self.controller.config.to_mapping()
            self._changes = {key: present[key] for key in checked(self._changes)}
        config = _config(recorded, self._changes)
        if config != self.controller.config:
            self.controller.reconfigure(config)
        self._is_configured = True

    def pair(self, recorded: Any) -> Pair | None:
        """Answer a `WheelForceCommand`. An immediate one has no pair before the first command."""
        if recorded.immediate and self._last_command is None:
            return None
        time = messages.seconds(recorded.header.stamp)
        mode = _mode(recorded)
        command = self._last_command = self._command(time, mode, recorded.immediate)
        if mode is Mode.OVERRIDDEN and command.mode is Mode.STANDBY:
            # The message has one value for both.
            mode = Mode.STANDBY
        status = replace(command.status, plan=())
        config = self.controller.config
        return Pair(
            time, recorded.force, mode, command.force, command.mode, self._speed, status, config
        )

    def _command(self, time: float, recorded_mode: Mode, is_immediate: bool) -> Command:
        """Do what the recorded controller did: disengage, react to an input, or step."""
        if recorded_mode is Mode.INACTIVE or self._is_disengaging:
            self._is_disengaging = False
            return self.controller.disengage()
        if is_immediate:
            assert self._last_command
            return self._last_command
        self.has_stepped = self._has_odometry
        return self._inbox.step(time)


def replay(bag: Bag, changes: Mapping[str, Value], command_topic: str = "") -> Iterator[Pair]:
    """Yield a pair for each recorded command. Raises `InputError` if there is nothing to replay.

    The recorded settings apply, under `changes`. The loop is open: the car moves as it did.
    """
    roles = _roles(bag, command_topic)
    replayer = _Replayer(changes, has_settings="settings" in roles.values())
    for topic, recorded_at, message in bag.messages(roles):
        if roles[topic] != "wheel_force":
            replayer.receive(roles[topic], recorded_at, message)
        elif pair := replayer.pair(message):
            yield pair
            replayer.controller.assume_applied(message.force)
    if not replayer.has_stepped:
        raise InputError(
            f"{bag.path} has no control step after its first odometry: nothing to compare"
        )


def recorded_reasons(bag: Bag, command_topic: str = "") -> Reasons:
    """Read the recorded status, limit and display. Each is empty if the bag lacks its topic."""
    prefix = bag.topic(TOPICS["wheel_force"], command_topic, "--topic").rpartition("/")[0] + "/"
    topics = [
        prefix + role
        for role in ("status", "limit", "display")
        if bag.topics.get(prefix + role) == TOPICS[role]
    ]
    reasons = Reasons({}, {})
    for topic, _, message in bag.messages(topics):
        stamp = messages.seconds(message.header.stamp)
        if topic == prefix + "limit":
            reasons.limits.setdefault(stamp, []).append(message.name)
            continue
        if topic == prefix + "display":
            reasons.alerts.setdefault(stamp, []).append((message.alert, message.alert_reason))
            continue
        status = Status(
            tuple(message.problems),
            gap=message.gap,
            leader_speed=message.leader_speed,
            eased=message.eased,
            filtered=message.filtered,
        )
        reasons.statuses.setdefault(stamp, []).append((status, message.step_time))
    return reasons


def _mode(command: Any) -> Mode:
    if command.mode >= len(messages.MODES):
        raise InputError(f"the bag has a command with the unknown mode {command.mode}")
    return messages.MODES[int(command.mode)]
