"""A simulated car's steps, as the messages that the nodes would exchange."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from eacc_core.errors import InputError
from eacc_core.inputs.validation import RefusedError
from eacc_core.interface import Command, EgoState
from eacc_core.objects import ObjectList
from eacc_core.road import RoadAhead
from eacc_core.sim.models.sensing import Report
from eacc_core.sim.world import World
from eacc_core.stack import object_messages, road_messages
from eacc_core.stack.messages import (
    CAR_FRAME,
    Fields,
    button_press,
    header,
    leader_trajectory,
    odometry,
    outputs,
)
from eacc_core.stack.recording import Recording


def sensed(
    world: World,
    ego: EgoState | None,
    reports: list[Report],
    road: RoadAhead | None,
    epoch: float = 0.0,
) -> Iterator[tuple[str, Fields]]:
    """Yield the topics and messages that carry what a simulated car senses.

    `epoch` is added to each stamp, in s.
    """
    config = world.config
    for number, name in world.presses:
        yield "button", button_press(epoch + world.clock, name, "scenario", number)
    is_scripted = any("fault.driver" in event.settings for event in world.scenario.events)
    if is_scripted or config.fault.driver or world.pedal is not None:
        yield "override", {"data": world.is_overridden}
    if ego is not None:
        if not math.isnan(ego.charge_limit):
            yield "charge_limit", {"data": ego.charge_limit}
        yield "odom", odometry(ego, world.plant.position, epoch)
        if len(ego.grade_ahead):
            profile = {"spacing": ego.grade_spacing, "grades": np.asarray(ego.grade_ahead)}
            yield "grade_ahead", {"header": header(epoch + ego.stamp, CAR_FRAME), **profile}
    if road is not None:
        yield "road_ahead", road_messages.to_fields(road, epoch)
    for report in reports:
        if isinstance(report, ObjectList):
            yield "object_list", _list_fields(report, epoch)
            continue
        position = world.position_at(report.stamp)
        overhang = config.vehicle.front_overhang
        yield f"leader/{report.source}", leader_trajectory(report, position, overhang, epoch)


def _list_fields(seen: ObjectList, epoch: float) -> Fields:
    try:
        return object_messages.to_fields(seen, CAR_FRAME, epoch)
    except RefusedError as error:
        raise InputError(f"object_list cannot carry this run: {error}") from None


def record_step(
    recording: Recording,
    world: World,
    ego: EgoState | None,
    reports: list[Report],
    road: RoadAhead | None,
    command: Command,
) -> None:
    """Write one step's inputs and outputs to a bag."""
    now, config = world.clock, world.config
    sent = outputs(now, CAR_FRAME, command, config, max(world.plant.speed, 0.0), 0.0)
    for topic, fields in (*sensed(world, ego, reports, road), *sent.items()):
        recording.write(now, world.scripted, topic, fields)
