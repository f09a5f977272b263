"""What planning hands on to supervision."""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.arrays import Array
from eacc_core.planning.protocol import Plan

#: The leader is predicted at least this far ahead, in s: enough for a gentle stop from 20 m/s.
LOOKAHEAD = 16.0


class Outlook(NamedTuple):
    """The leader as the plan took it to be, once the car's actuator has caught up."""

    gap: float
    leader_speeds: Array
    #: Metres by which the minimum gap is eased at each sample, while it is being restored.
    relief: Array | None = None
    #: As in `Situation`.
    catch_up: float = math.inf
    sight: float = math.inf


class Proposal(NamedTuple):
    """An acceleration before any limit, and the `name` of the way that it was chosen."""

    name: str
    acceleration: float
    #: There is none while nothing is known of the traffic.
    plan: Plan | None
    outlook: Outlook | None = None
    failure: str = ""
