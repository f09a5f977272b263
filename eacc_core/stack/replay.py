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
    """By a command's stamp: the recorded controller's status and step time, its limit, and
    its alert with the reason.

    A stamp has several, in their order, where the clock paused or jumped back.
    """

    statuses: dict[float, list[tuple[Status, float]]]
    limits: dict[float, list[str]]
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


def replay(bag: Bag, changes: Mapping[str, Value], command_topic: str = "") -> Iterator[Pair]:
    """The recorded settings apply, under `changes`. The car moves as it did in any case."""
    roles = _roles(bag, command_topic)
    controller = CruiseController(
        _config("{}", changes if "settings" not in roles.values() else {})
    )
    inbox, clock = Inbox(controller), None
    last: Command | None = None
    has_odometry = tested = is_configured = disengaging = False
    speed = math.nan
    for topic, recorded_at, message in bag.messages(roles):
        role, now = roles[topic], recorded_at if clock is None else clock
        if role == CLOCK:
            clock = messages.seconds(message.clock)
        elif role == "settings":
            if is_configured:
                # The buttons may have moved on from a changed set speed or gap.
                present = controller.config.to_mapping()
                changes = {key: present[key] for key in checked(changes)}
            if (config := _config(message.data, changes)) != controller.config:
                controller.reconfigure(config)
            is_configured = True
        elif role == "disengaged":
            disengaging = True
        elif role != "wheel_force":
            last = inbox.receive(now, role, message) or last
            if role == "odom":
                has_odometry, speed = True, message.twist.twist.linear.x
        elif last or not message.immediate:
            time, mode = messages.seconds(message.header.stamp), _mode(message)
            if mode is Mode.INACTIVE or disengaging:
                last, disengaging = controller.disengage(), False
            elif not message.immediate:
                last = inbox.step(time)
                tested |= has_odometry
            assert last
            if mode is Mode.OVERRIDDEN and last.mode is Mode.STANDBY:
                # The message has one value for both.
                mode = Mode.STANDBY
            status, config = replace(last.status, plan=()), controller.config
            yield Pair(time, message.force, mode, last.force, last.mode, speed, status, config)
            controller.assume_applied(message.force)
    if not tested:
        raise InputError(
            f"{bag.path} has no control step after its first odometry: nothing to compare"
        )


def recorded_reasons(bag: Bag, command_topic: str = "") -> Reasons:
    """They are empty where the bag lacks their topics."""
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
