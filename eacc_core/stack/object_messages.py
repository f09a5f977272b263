"""`ObjectList`, to and from its ROS message."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.inputs.validation import RefusedError
from eacc_core.objects import ObjectList, TrackedObject
from eacc_core.stack.messages import CAR_FRAME, Fields, header, seconds

#: The most objects in a list, as ObjectList.msg bounds them.
MAX_OBJECTS = 256
#: The most points of a path, as ObjectList.msg bounds them.
MAX_PATH_POINTS = 1024
#: The most bytes of a vehicle's or an object's id, as the messages bound them.
MAX_ID_BYTES = 64
#: The numeric fields of a `TrackedObject`.
_NUMBERS = ("x", "y", "vx", "vy", "width", "length")


def from_message(message: Any) -> ObjectList:
    """The values are not checked here, since the controller does that."""
    objects = [
        TrackedObject(one.id, one.x, one.y, one.vx, _lateral_speed(one), one.width, one.length)
        for one in message.objects
    ]
    path = [(point.x, point.y) for point in message.path]
    return ObjectList(seconds(message.header.stamp), objects, path)


def _lateral_speed(one: Any) -> float:
    """An unset field holds zero. Taken as measured, that would hide a vehicle that moves in."""
    return float(one.vy) if one.has_vy or one.vy != 0 else math.nan


def check_frame(message: Any, car_frame: str) -> None:
    """Raise `RefusedError` if the list names a frame that is not the car's."""
    frame = message.header.frame_id
    if frame and frame != car_frame:
        raise RefusedError(f"its frame {frame!r:.40} is not the odometry's child, {car_frame!r}")


def to_fields(seen: ObjectList, frame: str = CAR_FRAME, epoch: float = 0.0) -> Fields:
    """A list that does not fit is refused, since what was cut off might be in the car's way."""
    if len(seen.objects) > MAX_OBJECTS:
        raise RefusedError(f"{len(seen.objects)} objects are more than a list's {MAX_OBJECTS}")
    if len(seen.path) > MAX_PATH_POINTS:
        raise RefusedError(f"{len(seen.path)} points are more than a path's {MAX_PATH_POINTS}")
    return {
        "header": header(epoch + seen.stamp, frame),
        "objects": [_object_fields(one) for one in seen.objects],
        "path": [{"x": float(x), "y": float(y)} for x, y in seen.path],
    }


def _object_fields(one: TrackedObject) -> Fields:
    name = one.id.encode()[:MAX_ID_BYTES].decode(errors="ignore")
    numbers = {field: float(getattr(one, field)) for field in _NUMBERS}
    return {"id": name, "has_vy": not math.isnan(one.vy), **numbers}
