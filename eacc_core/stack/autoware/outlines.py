"""Turns Autoware's outlines on the map into an `ObjectList`. It chooses no target."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.guard.in_path import STANDING
from eacc_core.inputs.path import Polyline
from eacc_core.inputs.validation import RefusedError
from eacc_core.objects import TrackedObject
from eacc_core.stack.object_messages import MAX_OBJECTS
from eacc_core.stack.pose import Pose

#: `Shape.type` of a free outline.
_POLYGON = 2
#: The `ObjectClassification` labels of what a car drives over or under.
_HARMLESS = (10, 11)
#: An outline is sampled this densely, in m, so that no edge steps over the car's width.
_SPACING = 0.9
#: The controller takes no larger object, in m.
_LARGEST = 200.0
#: Of a list that is too long, an object may be left out if it is this far from the path, in m,
_FAR_ASIDE = 8.0
#: after it has moved sideways for this long, in s.
_CROSSING_TIME = 3.0


class Obstacle(NamedTuple):
    """On the map: the corners (n, 2) of its outline, and its velocity."""

    name: str
    outline: Array
    velocity: Array


class Listed(NamedTuple):
    """An object for the list, and its box along the path and across it."""

    object: TrackedObject
    gap: float
    #: From the path to the nearer side, in m. It is negative if the path runs through the box.
    clearance: float
    speed: float
    lateral_speed: float


def turned(vectors: Array, angle: float) -> Array:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.asarray(vectors @ np.array([[cos, sin], [-sin, cos]]))


def seen_from(pose: Pose, points: Array) -> Array:
    """Points on the map, in the axes of `pose`."""
    return turned(points - np.array([pose.x, pose.y]), -pose.heading)


def box(length: float, width: float) -> Array:
    return np.array([[1.0, 1], [1, -1], [-1, -1], [-1, 1]]) * [length / 2, width / 2]


def obstacles(message: Any) -> list[Obstacle]:
    """From `PredictedObjects`. Predicted paths keep the present speed, and so are left out."""
    return [_obstacle(one) for one in message.objects if not _is_harmless(one)]


def _is_harmless(message: Any) -> bool:
    likeliest = max(message.classification, key=lambda one: one.probability, default=None)
    return likeliest is not None and likeliest.label in _HARMLESS


def _obstacle(message: Any) -> Obstacle:
    """A `PredictedObject`'s pose is its centre, and its twist is in its own axes."""
    state, shape = message.kinematics, message.shape
    pose = Pose.from_message(state.initial_pose_with_covariance.pose)
    outline = box(shape.dimensions.x, shape.dimensions.y or shape.dimensions.x)
    if shape.type == _POLYGON and shape.footprint.points:
        outline = np.array([(point.x, point.y) for point in shape.footprint.points])
    twist = state.initial_twist_with_covariance.twist.linear
    if not math.isfinite(sum(pose) + twist.x + twist.y + np.abs(outline).sum()):
        raise RefusedError("an object's pose, twist or shape is not finite")
    if np.hypot(*np.ptp(outline, axis=0)) > _LARGEST:
        raise RefusedError(f"an object is larger than {_LARGEST:g} m")
    return Obstacle(
        bytes(message.object_id.uuid).hex(),
        turned(outline, pose.heading) + np.array([pose.x, pose.y]),
        turned(np.array([twist.x, twist.y]), pose.heading),
    )


class Straightener:
    """Boxes outlines along a path, so that one that is turned or bent keeps its true reach.

    `path` is in the axes of `bumper`, and the car sweeps `half_width` to each side of it.
    """

    def __init__(self, bumper: Pose, path: Array, half_width: float) -> None:
        self._bumper, self._half_width = bumper, half_width
        self._path = Polyline(path)
        steps = np.diff(path, axis=0)
        lengths = np.hypot(*steps.T)
        start = self._path.place(path[:1, 0], path[:1, 1]).distance[0]
        self._middles = start + np.cumsum(lengths) - lengths / 2
        self._headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))

    def listed(self, obstacle: Obstacle) -> Listed:
        points = _sampled(seen_from(self._bumper, obstacle.outline))
        along, left, heading = self._path.place(points[:, 0], points[:, 1])
        # A path may pass a place twice. The pass that comes nearest counts.
        size = np.hypot(*np.ptp(points, axis=0))
        kept = np.abs(along - along[np.abs(left).argmin()]) <= 2 * size + _SPACING
        middle = (along[kept].min() + along[kept].max()) / 2
        direction = self._bumper.heading + float(np.interp(middle, self._middles, self._headings))
        velocity = turned(obstacle.velocity, -direction)

        # A wall may run beside the car before it crosses the path. Only that crossing is ahead.
        in_the_way = (np.abs(left) < self._half_width) & (along > 0)
        if in_the_way.any() and np.hypot(*velocity) < STANDING:
            kept = along >= along[in_the_way].min()
            kept &= along <= along[in_the_way].min() + 2 * size
        points, along, left, heading = points[kept], along[kept], left[kept], heading[kept]

        first = along.argmin()
        offset, width = (left.min() + left.max()) / 2, float(np.ptp(left))
        x, y = points[first] + turned(np.array([0.0, offset - left[first]]), heading[first])
        # The controller compares a velocity with the path at the rear, and this is the centre's.
        heading_at_rear = self._path.place(np.array([x]), np.array([y])).heading[0]
        vx, vy = turned(velocity, heading_at_rear)
        one = TrackedObject(obstacle.name, x, y, vx, vy, width, float(np.ptp(along)))
        return Listed(one, along[first], abs(offset) - width / 2, *velocity)


def _sampled(outline: Array) -> Array:
    """The corners, and points along the edges."""
    closed = np.vstack([outline, outline[:1]])
    corners = np.append(0.0, np.cumsum(np.hypot(*np.diff(closed, axis=0).T)))
    places = np.append(corners, np.arange(0.0, corners[-1], _SPACING))
    return np.column_stack([np.interp(places, corners, axis) for axis in closed.T])


def fitting(listed: Sequence[Listed]) -> Sequence[Listed]:
    """As many as a message holds. Only those that are far from the path may be left out."""
    if len(listed) <= MAX_OBJECTS:
        return listed

    def remoteness(one: Listed) -> float:
        aside = one.clearance - _CROSSING_TIME * abs(one.lateral_speed)
        behind = -(one.gap + one.object.length)
        return max(aside, behind)

    ranked = sorted(listed, key=remoteness)
    if remoteness(ranked[MAX_OBJECTS]) < _FAR_ASIDE:
        raise RefusedError(f"more than {MAX_OBJECTS} of them are near the path")
    return ranked[:MAX_OBJECTS]
