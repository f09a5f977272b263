"""Geometry along a planned path: who is in the lane, and how far ahead."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from eacc_core.arrays import Array
from eacc_core.stack.pose import Pose

#: A path ends at a goal or a horizon, and the road does not. It is continued this far, in m.
_EXTENSION = 30.0
_OUTLINE_SPACING = 2.0


class Lane:
    """A path of points (n, 2), measured by the distance along it."""

    def __init__(self, points: Array) -> None:
        if len(points) and np.isfinite(points).all():
            points = points[np.append(True, np.hypot(*np.diff(points, axis=0).T) > 1e-3)]
        if len(points) < 2 or not np.isfinite(points).all():
            raise ValueError("a path needs two or more distinct, finite points")
        steps = np.diff(points, axis=0)
        self._starts, self._lengths = points[:-1], np.hypot(*steps.T)
        self._directions = steps / self._lengths[:, None]
        self._along = np.append(0.0, np.cumsum(self._lengths[:-1]))
        self._least, self._greatest = np.zeros(len(steps)), self._lengths.copy()
        self._least[0] -= _EXTENSION
        self._greatest[-1] += _EXTENSION

    def _project(self, points: Array) -> tuple[Array, Array, Array]:
        """For each point and segment: the distance along, the offset to the left, the miss."""
        relative = points[:, None, :] - self._starts
        east, north = self._directions.T
        forward = relative[..., 0] * east + relative[..., 1] * north
        left = relative[..., 1] * east - relative[..., 0] * north
        within = forward.clip(self._least, self._greatest)
        return self._along + within, left, np.hypot(forward - within, left)

    def locate(self, pose: Pose) -> tuple[float, float]:
        """A car's distance along the path and from it, on a part that runs its way."""
        along, _, miss = self._project(np.array([[pose.x, pose.y]]))
        same_way = self._directions @ [math.cos(pose.heading), math.sin(pose.heading)] > 0
        miss = np.where(same_way, miss[0], np.inf)
        return float(along[0, miss.argmin()]), float(miss.min())

    def direction_at(self, distance: float) -> Array:
        return np.asarray(self._directions[max(int(self._along.searchsorted(distance)) - 1, 0)])

    def first_contact(self, outline: Array, start: float, half_width: float) -> float:
        """Where a closed `outline` first lies in the corridor beyond `start`; infinite if nowhere.

        A path may pass a place twice, so every segment counts, and not just the nearest.
        """
        centre = outline.mean(axis=0)
        reach = float(np.hypot(*(outline - centre).T).max()) + half_width
        if not self._project(centre[None])[2].min() <= reach:
            return math.inf
        points = _dense(outline, min(_OUTLINE_SPACING, half_width))
        along, _, miss = self._project(points)
        # A point belongs where the path is nearest to it locally.
        padded = np.pad(miss, ((0, 0), (1, 1)), constant_values=np.inf)
        nearest = (miss <= padded[:, :-2]) & (miss <= padded[:, 2:])
        touching = along[nearest & (miss <= half_width)]
        ahead = touching[touching >= start]
        if not len(ahead):
            return math.inf
        # Something that reaches back past `start` is alongside, with no gap at all.
        return start if (touching >= start - 2 * reach).sum() > len(ahead) else float(ahead.min())


def _dense(outline: Array, spacing: float) -> Array:
    closed = np.vstack([outline, outline[:1]])
    corners = np.append(0.0, np.cumsum(np.hypot(*np.diff(closed, axis=0).T)))
    places = np.append(
        corners, np.linspace(0, corners[-1], min(int(corners[-1] / spacing) + 2, 400))
    )
    return np.column_stack([np.interp(places, corners, axis) for axis in closed.T])


def placed(outline: Array, pose: Pose) -> Array:
    """An outline in a vehicle's own frame, on the map."""
    cos, sin = math.cos(pose.heading), math.sin(pose.heading)
    return np.asarray(outline @ np.array([[cos, sin], [-sin, cos]]) + [pose.x, pose.y])


def box(length: float, width: float) -> Array:
    return np.array([[1.0, 1], [1, -1], [-1, -1], [-1, 1]]) * [length / 2, width / 2]


@dataclass(frozen=True, eq=False)
class Obstacle:
    """On the map. `path` holds its planned centres, `time_step` apart, if it has a real plan."""

    name: str
    outline: Array
    velocity: Array
    path: Array = field(default_factory=lambda: np.zeros((0, 2)))
    time_step: float = 0.0


def pick_leader(
    lane: Lane, front: float, obstacles: Iterable[Obstacle], half_width: float
) -> tuple[Obstacle, float] | None:
    """The first obstacle in the lane beyond the distance `front`, and the gap to it."""
    contacts = ((lane.first_contact(one.outline, front, half_width), one) for one in obstacles)
    contact, nearest = min(contacts, key=lambda pair: pair[0], default=(math.inf, None))
    return (nearest, contact - front) if nearest and math.isfinite(contact) else None


def speeds_along(lane: Lane, obstacle: Obstacle, distance: float) -> Array:
    """Its speed along the lane, and then its planned ones. What crosses or oncomes stands."""
    direction = lane.direction_at(distance)
    speed, pace = float(obstacle.velocity @ direction), float(np.hypot(*obstacle.velocity))
    if speed < 0.7 * pace or len(obstacle.path) < 3 or not obstacle.time_step >= 0.01:
        return np.array([max(speed, 0.0)])
    between = np.hypot(*np.diff(obstacle.path, axis=0).T) / obstacle.time_step
    if not between.max() < 100:
        return np.array([speed])
    return np.append(speed, (between[1:] + between[:-1]) / 2)
