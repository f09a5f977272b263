"""What a limit is given, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard.guard import Guard
from eacc_core.perception.road.view import Line
from eacc_core.perception.scene import Scene
from eacc_core.planning.proposal import Proposal


class Bound(NamedTuple):
    """The greatest `acceleration` that a limit allows. Only an `urgent` one may break comfort."""

    name: str
    acceleration: float
    urgent: bool = False
    #: The least that it allows, which overrules the limits of lower rank.
    least: float = -math.inf
    #: The id of the listed object that it is for, if that is not the leader.
    target: str = ""


class LineDecision(NamedTuple):
    """What the car does about the stop lines ahead."""

    #: The nearest line to stop at.
    stop: Line | None = None
    #: The nearest distance at which the car must stay able to stop, a line's that is green too.
    room: float = math.inf
    #: The lines that it goes on over although they are not green, with the seconds left for each.
    go: tuple[tuple[Line, float], ...] = ()
    problems: tuple[str, ...] = ()
    #: Whether it goes on over a line that it can neither stop at nor cross in time.
    too_late: bool = False


class Context(NamedTuple):
    config: Config
    scene: Scene
    proposal: Proposal
    guard: Guard
    decision: LineDecision


#: It answers `None` where it does not apply.
Limit = Callable[[Context], Bound | None]
