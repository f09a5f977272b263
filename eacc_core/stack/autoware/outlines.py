"""Turns Autoware's outlines on the map into an `ObjectList`. It chooses no target."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.guard.in_path import STANDING_OBJECT_SPEED
from eacc_core.inputs.object_checks import MAX_SIZE
from eacc_core.inputs.path import Placed, Polyline
from eacc_core.inputs.validation import RefusedError
from eacc_core.objects import TrackedObject
from eacc_core.perception.objects.tracks import CROSSING_TIME, NEAR_PATH
from eacc_core.stack.object_messages import MAX_OBJECTS
from eacc_core.stack.pose import Pose

#: `Shape.type` of a free outline.
_POLYGON = 2
#: The `ObjectClassification` labels of what a car drives over or under.
_HARMLESS = (10, 11)
#: The corners stand for an outline up to this size, in m, which is a van's.
_SMALL = 6.0
#: A larger one is sampled this densely, in m, so that no edge steps over the car's width.
_SPACING = 0.9
#: How many points are projected on the path at once, which bounds the memory that it takes.
_BATCH = 256

_Mask = npt.NDArray[np.bool_]


class Obstacle(NamedTuple):
    """On the map: the corners (n, 2) of its outline, and its velocity."""

    name: str
    outline: Array
    velocity: Array
    #: No two of its points are further apart, in m.
    size: float


class Listed(NamedTuple):
    """An object for the list, and its box along the path and across it."""

    object: TrackedObject
    gap: float
    #: From the path to the nearer side, in m. It is negative if the path runs through the box.
    clearance: float
    speed: float
    lateral_speed: float


def turned(vectors: Array, angle: float) -> Array:
    """Vectors (n, 2), rotated anticlockwise by `angle`, in rad."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.asarray(vectors @ np.array([[cos, sin], [-sin, cos]]))


def seen_from(pose: Pose, points: Array) -> Array:
    """Points on the map, in the axes of `pose`."""
    return turned(points - np.array([pose.x, pose.y]), -pose.heading)


def box(length: float, width: float) -> Array:
    """The corners of a rectangle about the origin."""
    return np.array([[1.0, 1], [1, -1], [-1, -1], [-1, 1]]) * [length / 2, width / 2]


def obstacles(message: Any) -> list[Obstacle]:
    """From `PredictedObjects`. Their predicted paths only hold the speed, and are not used."""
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
    size = math.dist(outline.min(axis=0), outline.max(axis=0))
    if size > MAX_SIZE:
        raise RefusedError(f"an object is larger than {MAX_SIZE:g} m")
    return Obstacle(
        bytes(message.object_id.uuid).hex(),
        turned(outline, pose.heading) + np.array([pose.x, pose.y]),
        turned(np.array([twist.x, twist.y]), pose.heading),
        size,
    )


class Straightener:
    """Fits boxes to outlines in path coordinates, so that a turned one keeps its true extent.

    `path` is in the axes of `bumper`, and the car sweeps `half_width` to each side of it.
    """

    def __init__(self, bumper: Pose, path: Array, half_width: float) -> None:
        self._bumper = bumper
        self._half_width = half_width
        self._path = Polyline(path)
        steps = np.diff(path, axis=0)
        lengths = np.hypot(*steps.T)
        start = self._path.place(path[:1, 0], path[:1, 1]).distance[0]
        self._middles = start + np.cumsum(lengths) - lengths / 2
        self._headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))

    def listed(self, obstacles: Sequence[Obstacle]) -> list[Listed]:
        """Each obstacle's object and box. All outlines are worked on as one array of points."""
        if not obstacles:
            return []
        outlines = [
            one.outline if one.size <= _SMALL else _sampled(one.outline) for one in obstacles
        ]
        groups = _Groups([len(outline) for outline in outlines])
        points = seen_from(self._bumper, np.vstack(outlines))
        placed = self._placed(points)
        along, left, heading = placed
        kept = self._box_points(obstacles, groups, placed)

        # Each box, from its extreme points along the path and across it.
        first = groups.least(along, kept)
        gap = along[first]
        length = along[groups.least(-along, kept)] - gap
        right_side = left[groups.least(left, kept)]
        left_side = left[groups.least(-left, kept)]
        offset = (left_side + right_side) / 2
        width = left_side - right_side
        shift = offset - left[first]
        rears = points[first] + np.column_stack(_each_turned(0 * shift, shift, heading[first]))

        east, north = np.array([one.velocity for one in obstacles]).T
        direction = self._bumper.heading + np.interp(
            gap + length / 2, self._middles, self._headings
        )
        speed, lateral_speed = _each_turned(east, north, -direction)
        # The controller compares a velocity with the path at the rear, and this is the centre's.
        vx, vy = _each_turned(speed, lateral_speed, self._placed(rears).heading)

        fields = np.column_stack([rears, vx, vy, width, length]).tolist()
        boxes = np.column_stack([gap, np.abs(offset) - width / 2, speed, lateral_speed]).tolist()
        return [
            Listed(TrackedObject(one.name, *values), *straightened)
            for one, values, straightened in zip(obstacles, fields, boxes, strict=True)
        ]

    def _placed(self, points: Array) -> Placed:
        batches = [points[start : start + _BATCH] for start in range(0, len(points), _BATCH)]
        return Placed(*np.hstack([self._path.place(*batch.T) for batch in batches]))

    def _box_points(self, obstacles: Sequence[Obstacle], groups: _Groups, placed: Placed) -> _Mask:
        """The points that make up each box."""
        along, left, _ = placed
        size = np.array([one.size for one in obstacles])[groups.owners]
        speeds = np.array([math.hypot(*one.velocity) for one in obstacles])
        stands = speeds[groups.owners] < STANDING_OBJECT_SPEED
        # A path may pass a place twice. The pass that comes nearest counts.
        nearest = groups.least(np.abs(left), np.full(len(left), True))[groups.owners]
        is_same_pass = np.abs(along - along[nearest]) <= 2 * size + _SPACING
        # A wall may run beside the car before it crosses the path. It counts from that crossing.
        in_the_way = stands & (size > _SMALL) & (np.abs(left) < self._half_width) & (along > 0)
        entry = groups.least(along, in_the_way)[groups.owners]
        is_beyond_entry = (along >= along[entry]) & (along <= along[entry] + 2 * size)
        return np.where(in_the_way[entry], is_beyond_entry, is_same_pass)


class _Groups:
    """Which points of one array belong to which outline, given the count of each."""

    def __init__(self, counts: list[int]) -> None:
        self.owners = np.repeat(np.arange(len(counts)), counts)
        self._starts = np.cumsum(counts) - counts

    def least(self, values: Array, among: _Mask) -> npt.NDArray[np.intp]:
        """For each outline, the index of its least value `among` those points, or else of any."""
        return np.asarray(np.lexsort((values, ~among, self.owners))[self._starts])


def _each_turned(x: Array, y: Array, angles: Array) -> tuple[Array, Array]:
    cos, sin = np.cos(angles), np.sin(angles)
    return x * cos - y * sin, x * sin + y * cos


def _sampled(outline: Array) -> Array:
    """The corners, and points along the edges."""
    closed = np.vstack([outline, outline[:1]])
    corners = np.append(0.0, np.cumsum(np.hypot(*np.diff(closed, axis=0).T)))
    distances = np.append(corners, np.arange(0.0, corners[-1], _SPACING))
    return np.column_stack([np.interp(distances, corners, axis) for axis in closed.T])


def fitting(listed: Sequence[Listed]) -> Sequence[Listed]:
    """As many as a message holds.

    Only those that are too far from the path for the controller to track may be left out.
    """
    if len(listed) <= MAX_OBJECTS:
        return listed

    def remoteness(one: Listed) -> float:
        aside = one.clearance - CROSSING_TIME * abs(one.lateral_speed)
        behind = -(one.gap + one.object.length)
        return max(aside, behind)

    ranked = sorted(listed, key=remoteness)
    if remoteness(ranked[MAX_OBJECTS]) < NEAR_PATH:
        raise RefusedError(f"more than {MAX_OBJECTS} of them are near the path")
    return ranked[:MAX_OBJECTS]
