"""What a sensor on the ego's front bumper sees of esmini's world."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from eacc_core.experiments.judges.openscenario.esmini import Body
from eacc_core.objects import TrackedObject


class _Outline(NamedTuple):
    """How an object looks from the bumper: its range in m, its bearings and its top in rad."""

    distance: float
    right: float
    left: float
    top: float

    def hides(self, other: _Outline) -> bool:
        is_wider = self.right <= other.right and other.left <= self.left
        return self.distance < other.distance and is_wider and other.top <= self.top


def _turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y


def from_bumper(ego: Body, x: float, y: float) -> tuple[float, float]:
    """A point of the world in the axes of an `ObjectList`."""
    forward, left = _turned(x - ego.x, y - ego.y, -ego.heading)
    return forward - ego.length / 2, left


def as_tracked(ego: Body, other: Body) -> TrackedObject:
    """Return `other` in the axes of an `ObjectList`.

    Its "rear" is the face that is turned towards the ego: a side, if it is crossing.
    """
    turn = other.heading - ego.heading
    quarter_turns = round(turn / (math.pi / 2))
    depth, width = other.length, other.width
    if quarter_turns % 2:
        depth, width = width, depth
    x, y = from_bumper(ego, other.x, other.y)
    back_x, back_y = _turned(-depth / 2, 0.0, turn - quarter_turns * math.pi / 2)
    vx, vy = _turned(other.vx, other.vy, -ego.heading)
    return TrackedObject(other.name, x + back_x, y + back_y, vx, vy, width, depth)


def seen(ego: Body, others: Iterable[Body]) -> list[TrackedObject]:
    """Return the objects in view. One is in view unless a nearer one hides all of it."""
    outlines = [(one, _outline(ego, one)) for one in others if one.is_visible]
    return [
        as_tracked(ego, one)
        for one, own in outlines
        if not (own and any(nearer and nearer.hides(own) for _, nearer in outlines))
    ]


def _outline(ego: Body, other: Body) -> _Outline | None:
    """None for an object that is not wholly ahead."""
    corners = []
    for along in (-other.length / 2, other.length / 2):
        for across in (-other.width / 2, other.width / 2):
            east, north = _turned(along, across, other.heading)
            corners.append(from_bumper(ego, other.x + east, other.y + north))
    if min(x for x, _ in corners) <= 0:
        return None
    distance = min(math.hypot(x, y) for x, y in corners)
    bearings = [math.atan2(y, x) for x, y in corners]
    return _Outline(distance, min(bearings), max(bearings), math.atan2(other.height, distance))
