"""Which turn a connection makes, from the direction of the lane that it leads to."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Mapping

from eacc_core.v2x.contents import Connection, Course, Lane

#: The angles that each turn may have, in degrees, left positive. They overlap at skewed junctions.
_ANGLES = (
    ("straight", -50, 50),
    ("left", 25, 165),
    ("right", -165, -25),
    ("about", 150, 180),
    ("about", -180, -150),
)
#: A lane's direction is taken over at least this length, in m, since close nodes are ragged.
_BASE = 5.0


def outwards(points: Course) -> complex:
    """The direction in which a lane leaves its first point."""
    start = points[0]
    end = next((one for one in points if abs(one - start) >= _BASE), points[1])
    return (end - start) / abs(end - start)


def from_nearer_end(points: Course, position: complex) -> Course:
    """The points, in the order that starts nearer to `position`."""
    return points[::-1] if abs(points[-1] - position) < abs(points[0] - position) else points


def with_turns(lane: Lane, exits: Mapping[int, Course]) -> Lane:
    """Settle the turn of each connection that leads to one of `exits`."""
    connections = list(lane.connections)
    pending = dict(lane.leads_to)
    for index, number in lane.leads_to.items():
        if number in exits:
            group, stated = connections[index]
            leaving = outwards(from_nearer_end(exits[number], lane.points[0]))
            angle = math.degrees(cmath.phase(leaving / -outwards(lane.points)))
            connections[index] = Connection(group, _turns(angle, stated))
            del pending[index]
    return dataclasses.replace(lane, connections=tuple(connections), leads_to=pending)


def _turns(angle: float, stated: frozenset[str]) -> frozenset[str]:
    """The turns that both fit the angle and are stated. If there is none, all of either count."""
    fitting = frozenset(turn for turn, least, most in _ANGLES if least <= angle <= most)
    return fitting & stated or fitting | stated
