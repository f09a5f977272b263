"""A sensor that lists every object in view, in the car's axes."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from eacc_core.config import Config
from eacc_core.objects import ObjectList, TrackedObject
from eacc_core.settings import CAR_LENGTH, SensorSettings
from eacc_core.sim.models.sensor import CarBeyond, FalseFrames, Frame, RangeErrors
from eacc_core.sim.models.traffic import Ahead
from eacc_core.sim.objects.bodies import CAR_WIDTH, Body, Snapshot
from eacc_core.sim.objects.lane_shape import LaneShape, Pose
from eacc_core.sim.objects.occlusion import Outline, hidden

#: It sees this far back from the front bumper, in m, as radars on the car's corners do.
REAR_RANGE = 20.0


class ListSensor:
    """Measures bodies with the errors of `Sensor`, and with lateral errors and occlusion.

    `is_recorded` says that the bodies are what a real sensor has seen.
    """

    def __init__(
        self, random: np.random.Generator, lane: LaneShape, is_recorded: bool = False
    ) -> None:
        self._random = random
        self._lane = lane
        self._is_recorded = is_recorded
        self._errors: dict[str, RangeErrors] = {}
        self._false_frames = FalseFrames(random)
        self._beyond = CarBeyond()
        self._time = 0.0
        #: The objects that are repeated while it is frozen.
        self._frozen: list[TrackedObject] | None = None

    def report(
        self,
        config: Config,
        time: float,
        position: float,
        bodies: Sequence[Body],
        leader: Ahead | None,
    ) -> ObjectList:
        """Return the list at `time`.

        `position` is the front bumper's along the lane, and `leader` is the true leader.
        """
        sensor = config.sensor
        elapsed = time - self._time
        self._time = time
        overhang = config.vehicle.front_overhang
        # The car's axis touches the lane at the odometry's origin.
        bumper = self._lane.pose(position - overhang).moved(overhang, 0.0)
        visible = self._visible(sensor, bumper, position, bodies)
        self._errors = {
            one.name: self._errors.get(one.name) or RangeErrors(self._random) for one in visible
        }
        seen = [self._measured(sensor, elapsed, position, one) for one in visible]
        beyond = self._beyond.seen(sensor, elapsed, position, leader)
        if not sensor.frozen:
            frame = self._false_frames.draw(sensor, time)
            seen = self._falsified(frame, seen, position, leader, beyond)
        objects = [self._in_axes(sensor, bumper, one) for one in seen]
        if sensor.frozen and self._frozen is not None:
            objects = self._frozen
        self._frozen = objects if sensor.frozen else None
        return ObjectList(time + config.fault.clock_offset, objects)

    def _visible(
        self, sensor: SensorSettings, bumper: Pose, position: float, bodies: Sequence[Body]
    ) -> list[Body]:
        near = [
            one
            for one in bodies
            if -REAR_RANGE - _size(one.length) <= one.position - position <= sensor.range
        ]
        if sensor.occlusion == "none" or (sensor.occlusion == "simulated" and self._is_recorded):
            return near
        unseen = hidden(
            [Outline(self._rear(bumper, one), _size(one.width), _size(one.length)) for one in near]
        )
        return [one for index, one in enumerate(near) if index not in unseen]

    def _rear(self, bumper: Pose, body: Body) -> Pose:
        return self._lane.pose(body.position).aside(body.offset).seen_from(bumper)

    def _measured(
        self, sensor: SensorSettings, elapsed: float, position: float, body: Body
    ) -> Snapshot:
        errors = self._errors[body.name]
        gap, speed = errors.measured(sensor, elapsed, body.position - position, body)
        sideways = body.offset, body.lateral_speed
        return Snapshot(body.name, position + gap, speed, *sideways, body.width, body.length)

    def _falsified(
        self,
        frame: Frame,
        seen: list[Snapshot],
        position: float,
        leader: Ahead | None,
        beyond: tuple[float, float] | None,
    ) -> list[Snapshot]:
        """The objects that a frame of this kind shows."""
        if frame is Frame.TRUE:
            return seen
        if frame is Frame.MISSED:
            return []
        if frame is Frame.GHOST:
            ghost_position = position + self._false_frames.ghost_gap()
            return [*seen, Snapshot("ghost", ghost_position, 0.0, 0.0, 0.0, CAR_WIDTH, CAR_LENGTH)]

        def misplaced(one: Snapshot) -> Snapshot:
            if frame is Frame.BEYOND and beyond:
                gap, speed = beyond
            else:
                gap, speed = self._false_frames.outlier(one.position - position, one.speed)
            return dataclasses.replace(one, position=position + max(gap, 0.0), speed=speed)

        return [misplaced(one) if leader and one.name == leader.name else one for one in seen]

    def _in_axes(self, sensor: SensorSettings, bumper: Pose, body: Body) -> TrackedObject:
        """The body in the car's axes, with the lateral errors added."""
        x, y, heading = self._rear(bumper, body)
        cos, sin = math.cos(heading), math.sin(heading)
        has_lateral_speed = not math.isnan(body.lateral_speed)
        sideways = body.lateral_speed if has_lateral_speed else 0.0
        vx, vy = body.speed * cos - sideways * sin, body.speed * sin + sideways * cos
        y_error, bearing_error, vy_error = self._random.uniform(-1, 1, 3).tolist()
        y += sensor.lateral_noise * y_error + sensor.bearing_noise * bearing_error * x
        vy += sensor.lateral_speed_noise * vy_error
        if not (sensor.lateral_speed and has_lateral_speed):
            vy = math.nan
        size = (body.width, body.length) if sensor.sizes else (math.nan, math.nan)
        return TrackedObject(body.name, x, y, vx, vy, *size)


def _size(given: float) -> float:
    """An object of unknown size is a point."""
    return 0.0 if math.isnan(given) else given
