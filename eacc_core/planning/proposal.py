"""What planning hands on to supervision."""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.arrays import Array
from eacc_core.planning.protocol import Plan

#: The leader is predicted at least this far ahead, in s: enough for a gentle stop from 20 m/s.
LOOKAHEAD = 16.0


class Outlook(NamedTuple):
    """The leader as the plan took it to be, once the car's actuator has responded."""

    gap: float
    leader_speeds: Array
    #: The relaxation of the minimum gap at each sample in m, while it is being restored.
    relief: Array | None = None
    #: As in `Situation`.
    catch_up: float = math.inf
    sight: float = math.inf


class Proposal(NamedTuple):
    """An acceleration before any limit, and the `name` of the way that it was chosen."""

    name: str
    acceleration: float
    #: `None` while nothing is known of the traffic.
    plan: Plan | None
    outlook: Outlook | None = None
    #: Why the planner had no answer, or an empty text.
    failure: str = ""
