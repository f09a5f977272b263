"""What `fault.report` does to a list of objects."""

from __future__ import annotations

import dataclasses
import math

from eacc_core.inputs.object_checks import MAX_OBJECTS
from eacc_core.objects import ObjectList, TrackedObject

#: A stamp from the future is this far ahead, in s.
FUTURE = 30.0
#: The others spoil a gap or a plan. A list has no plan, and its gaps may be negative.
LIST_FAULTS = ("none", "nan", "huge", "future")
_POST = TrackedObject("post", 100.0, 10.0, 0.0)


def corrupted_list(seen: ObjectList, fault: str) -> ObjectList:
    if fault == "nan":
        objects = [dataclasses.replace(one, vx=math.nan) for one in seen.objects or [_POST]]
        return ObjectList(seen.stamp, objects)
    if fault == "huge":
        return ObjectList(seen.stamp, [*seen.objects, *[_POST] * (MAX_OBJECTS + 1)])
    if fault == "future":
        return ObjectList(seen.stamp + FUTURE, seen.objects)
    return seen
