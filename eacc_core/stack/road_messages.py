"""`RoadAhead`, to and from its ROS message."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.road import Phase, RoadAhead, StopLine
from eacc_core.stack.messages import CAR_FRAME, Fields, header, seconds

#: In the order of the constants in SignalPhase.msg.
COLOURS = ("unknown", "green", "yellow", "red")
#: The fields of a road that are lists of distances and values.
_PROFILES = ("speed_limits", "curvatures", "grades")
#: The times of a phase. In the message they count from its stamp, and zero is unknown.
_ENDS = ("earliest_end", "likely_end", "latest_end")


def colour_of(phase: Any) -> str:
    """The colour of a `SignalPhase`. An unknown number stays one, for the controller to refuse."""
    return COLOURS[phase.colour] if phase.colour < len(COLOURS) else str(phase.colour)


def from_message(message: Any) -> RoadAhead:
    stamp = seconds(message.header.stamp)

    def phase(one: Any) -> Phase:
        return Phase(colour_of(one), *(stamp + (getattr(one, end) or math.nan) for end in _ENDS))

    limits, curvatures, grades = (
        [(one.distance, one.value) for one in getattr(message, name)] for name in _PROFILES
    )
    lines = [
        StopLine(one.distance, one.id, list(map(phase, one.phases))) for one in message.stop_lines
    ]
    return RoadAhead(stamp, limits, curvatures, grades, lines, message.source)


def to_fields(road: RoadAhead, epoch: float = 0.0) -> Fields:
    """A `RoadAhead` message. `epoch` is added to its stamp."""

    def phase(one: Phase) -> Fields:
        ends = {end: float(getattr(one, end) - road.stamp) for end in _ENDS}
        return {"colour": COLOURS.index(one.colour), **ends}

    fields: Fields = {
        name: [{"distance": float(at), "value": float(value)} for at, value in getattr(road, name)]
        for name in _PROFILES
    }
    fields["stop_lines"] = [
        {"distance": float(one.distance), "id": one.id, "phases": list(map(phase, one.phases))}
        for one in road.stop_lines
    ]
    return fields | {"header": header(epoch + road.stamp, CAR_FRAME), "source": road.source}
