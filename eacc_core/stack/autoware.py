"""The logic of the Autoware bridge: the leader, the road, and the lower of two commands."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY
from eacc_core.declaration import Setting, Value
from eacc_core.inputs.validation import RefusedError
from eacc_core.road import RoadAhead
from eacc_core.settings import VehicleSettings
from eacc_core.signals import Mode
from eacc_core.stack import lane, messages, trajectory
from eacc_core.stack.pose import Pose

AUTOWARE_PARAMETERS = {
    "corridor_width": Setting(2.6, "Width of the strip that counts as the lane", "m", (0.5, 10)),
    "slope_compensation": Setting(True, "Add gravity to the acceleration, as Autoware's PID does"),
}
#: The stock gate's least limits, which it has from 30 m/s.
GATE_PARAMETERS = {
    "gate_deceleration": Setting(4.0, "What the command gate lets through", "m/s²", (2.2, 20)),
    "gate_jerk": Setting(4.0, "The jerk that it lets through", "m/s³", (1, 1000)),
}
#: `Shape.type` of an outline, and the `ObjectClassification` labels that a car drives past.
_POLYGON = 2
_HARMLESS = (10, 11)
#: Ages at which inputs are stale, in s.
COMMAND_TIMEOUT = 0.5
ODOMETRY_TIMEOUT, TRAJECTORY_TIMEOUT = 1.0, 2.0
_OFF_PATH = 5.0
#: A trajectory's end recedes if it has moved this far, in m, within this long, in s.
_END_MOVES, _RECEDING_TIME = 1.0, 5.0
_HOLD_ACCELERATION = -1.5
#: A velocity command is where the acceleration leads in this time, in s.
_VELOCITY_LEAD = 0.5


def _points(poses: Any) -> Array:
    return np.array([(pose.position.x, pose.position.y) for pose in poses]).reshape(-1, 2)


def obstacle(message: Any) -> lane.Obstacle:
    """From a `PredictedObject`, whose pose is its centre and whose twist is in its own frame.

    Its predicted paths are left out: they keep the present speed, and so are no plan.
    """
    state, shape = message.kinematics, message.shape
    pose = Pose.from_message(state.initial_pose_with_covariance.pose)
    outline = lane.box(shape.dimensions.x, shape.dimensions.y or shape.dimensions.x)
    if shape.type == _POLYGON and shape.footprint.points:
        outline = np.array([(point.x, point.y) for point in shape.footprint.points])
    twist = state.initial_twist_with_covariance.twist.linear
    if not math.isfinite(sum(pose) + twist.x + twist.y + outline.sum()):
        raise RefusedError("an object's pose, twist or shape is not finite")
    velocity = lane.placed(np.array([twist.x, twist.y]), Pose(0.0, 0.0, pose.heading))
    return lane.Obstacle(bytes(message.object_id.uuid).hex(), lane.placed(outline, pose), velocity)


def _harmless(message: Any) -> bool:
    likeliest = max(message.classification, key=lambda one: one.probability, default=None)
    return likeliest is not None and likeliest.label in _HARMLESS


class LeaderFinder:
    """Keeps the last odometry and trajectory, to judge each set of objects by."""

    def __init__(self, front_overhang: float, half_width: float) -> None:
        self._overhang, self._half_width = front_overhang, half_width
        self.odometry: Any = None
        self.trajectory: Any = None
        #: Where the trajectory ended, and the stamp at which that was last seen to move.
        self._end: Array | None = None
        self._end_moved = -math.inf

    def _located(self, stamp: float, frame: str) -> tuple[lane.Lane, float]:
        """The trajectory's path, and how far along it the car's origin is at `stamp`."""
        for name, message, timeout in (
            ("odometry", self.odometry, ODOMETRY_TIMEOUT),
            ("trajectory", self.trajectory, TRAJECTORY_TIMEOUT),
        ):
            if message is None or abs(stamp - messages.seconds(message.header.stamp)) > timeout:
                raise RefusedError(f"the {name} is missing or stale")
            if message.header.frame_id != frame:
                raise RefusedError(f"the {name} is not in the frame {frame!r}")
        try:
            path = lane.Lane(_points(point.pose for point in self.trajectory.points))
        except ValueError as error:
            raise RefusedError(f"the trajectory is unusable: {error}") from None
        place, offset = path.locate(Pose.from_message(self.odometry.pose.pose))
        elapsed = stamp - messages.seconds(self.odometry.header.stamp)
        place += self.odometry.twist.twist.linear.x * elapsed
        if not (offset < _OFF_PATH and math.isfinite(place)):
            raise RefusedError("the car is not on the trajectory")
        return path, place

    def _profile(self) -> tuple[Array, Array]:
        """Each point's distance along the trajectory, and its speed."""
        points = self.trajectory.points
        steps = np.hypot(*np.diff(_points(point.pose for point in points), axis=0).T)
        speeds = np.array([point.longitudinal_velocity_mps for point in points])
        if not np.isfinite(speeds).all():
            raise RefusedError("the trajectory's speeds are not finite")
        return np.append(0.0, np.cumsum(steps)), speeds

    def is_parking(self) -> bool:
        speed = self.odometry.twist.twist.linear.x if self.odometry else math.nan
        return trajectory.is_parking(*self._profile(), speed)

    def road(self) -> RoadAhead:
        """As of the last odometry. It is empty while the car is parking."""
        header = (self.odometry or self.trajectory).header
        stamp = messages.seconds(header.stamp)
        if self.is_parking():
            return RoadAhead(stamp, source=trajectory.SOURCE)
        place, (distances, speeds) = self._located(stamp, header.frame_id)[1], self._profile()
        end = _points([self.trajectory.points[-1].pose])[0]
        if self._end is None or math.dist(end, self._end) > _END_MOVES:
            self._end, self._end_moved = end, -math.inf if self._end is None else stamp
        receding = 0 <= stamp - self._end_moved < _RECEDING_TIME
        return trajectory.road_ahead(stamp, distances - place, speeds, receding)

    def leader(self, objects: Any) -> messages.Fields:
        """A `LeaderTrajectory` in the car's frame, with the road straightened out along x."""
        stamp = messages.seconds(objects.header.stamp)
        path, place = self._located(stamp, objects.header.frame_id)
        front = place + self._overhang
        obstacles = [obstacle(one) for one in objects.objects if not _harmless(one)]
        fields = {"header": messages.header(stamp, self.odometry.child_frame_id)}
        found = lane.pick_leader(path, front, obstacles, self._half_width)
        if found is None:
            return fields | {"road_clear": True}
        leader, gap = found
        return fields | {
            "vehicle_id": leader.name,
            "position": {"x": gap + self._overhang},
            "speeds": lane.speeds_along(path, leader, front + gap),
        }


def behind_gate(car: VehicleSettings, deceleration: float, jerk: float) -> dict[str, Value]:
    """The settings of a car that can brake no harder, and no sooner, than the gate lets it."""
    return {
        "vehicle.min_force": max(car.min_force, car.mass * (GRAVITY * car.rolling - deceleration)),
        "vehicle.force_rate": min(car.force_rate or math.inf, car.mass * jerk),
    }


def own_demand(command: Any, now: float, grade: float) -> float | None:
    """The acceleration that a `WheelForceCommand` asks of Autoware, or `None` if it asks none."""
    if command is None or not abs(now - messages.seconds(command.header.stamp)) <= COMMAND_TIMEOUT:
        return None
    mode = messages.MODES[command.mode] if command.mode < len(messages.MODES) else Mode.INACTIVE
    if mode in (Mode.INACTIVE, Mode.OVERRIDDEN) or not math.isfinite(command.acceleration):
        return None
    if mode is Mode.HOLD:
        return min(float(command.acceleration), _HOLD_ACCELERATION)
    return float(command.acceleration) + GRAVITY * math.sin(grade if math.isfinite(grade) else 0.0)


def lowered(longitudinal: Any, demand: float | None, speed: float) -> messages.Fields:
    """The changes to Autoware's `Longitudinal`: only ever less, and none in reverse."""
    if demand is None or longitudinal.velocity < 0 or not demand < longitudinal.acceleration:
        return {}
    reached = max(speed + _VELOCITY_LEAD * demand, 0.0) if math.isfinite(speed) else 0.0
    return {
        "velocity": min(longitudinal.velocity, reached),
        "acceleration": demand,
        "jerk": 0.0,
        "is_defined_acceleration": True,
        "is_defined_jerk": False,
    }
