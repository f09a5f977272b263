"""What `fault.report` does to a list of objects."""

from __future__ import annotations

import dataclasses
import math

from eacc_core.inputs.object_checks import MAX_OBJECTS
from eacc_core.objects import ObjectList, TrackedObject

#: A stamp from the future is this far ahead, in s.
FUTURE_STAMP_LEAD = 30.0
#: The faults that apply to lists. The others spoil a plan, which a list does not have, or make a
#: gap negative, which is valid in a list.
LIST_FAULTS = ("none", "nan", "huge", "future")
#: A harmless object at the roadside, for the faults that need something in the list.
_POST = TrackedObject("post", 100.0, 10.0, 0.0)


def corrupted_list(seen: ObjectList, fault: str) -> ObjectList:
    if fault == "nan":
        objects = [dataclasses.replace(one, vx=math.nan) for one in seen.objects or [_POST]]
        return ObjectList(seen.stamp, objects)
    if fault == "huge":
        return ObjectList(seen.stamp, [*seen.objects, *[_POST] * (MAX_OBJECTS + 1)])
    if fault == "future":
        return ObjectList(seen.stamp + FUTURE_STAMP_LEAD, seen.objects)
    return seen
