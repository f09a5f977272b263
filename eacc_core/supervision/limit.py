"""The interface of a limit: it is given a `Context`, and returns a `Bound` or `None`."""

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
    """The accelerations that one limit allows at this step.

    Attributes:
        name: What `Status.limit` shows while this bound governs.
        acceleration: The greatest acceleration that it allows, in m/s².
        urgent: Whether the car may brake beyond the comfort limits at this step.
        least: The least acceleration that it allows, in m/s². That overrules the limits of lower
            rank.
        target: The id of the listed object that the bound is for, if that is not the leader.
    """

    name: str
    acceleration: float
    urgent: bool = False
    least: float = -math.inf
    target: str = ""


class LineDecision(NamedTuple):
    """The stop-or-go decision for the stop lines ahead.

    Attributes:
        stop: The nearest line to stop at, or `None`.
        room: The distance within which the car must stay able to stop, in m. A green line sets it
            too, if the car could not cross before red.
        go: Each line that the car crosses although it is not green, with the time left for that,
            in s.
        problems: What is wrong with the lines, in words.
        too_late: Whether there is a line that the car can neither stop at nor cross in time.
    """

    stop: Line | None = None
    room: float = math.inf
    go: tuple[tuple[Line, float], ...] = ()
    problems: tuple[str, ...] = ()
    too_late: bool = False

    @property
    def guard(self) -> float:
        """Another name for `room`."""
        return self.room


#: Another name for it.
Verdict = LineDecision


class Context(NamedTuple):
    """Everything that a limit may read at one step. It must change none of it.

    Attributes:
        config: The settings in force.
        scene: The estimates of the car's motion, the traffic and the road. A limit on speed should
            use `scene.lead_speed`, the speed in m/s that the car will have once its actuator has
            responded.
        proposal: The acceleration that planning proposes, with its plan.
        guard: The guard, for its worst-case model of the car and its bounds on the leader.
        decision: The stop-or-go decision for the stop lines ahead.
    """

    config: Config
    scene: Scene
    proposal: Proposal
    guard: Guard
    decision: LineDecision

    @property
    def verdict(self) -> LineDecision:
        """Another name for `decision`."""
        return self.decision


Limit = Callable[[Context], Bound | None]
"""A function that returns its `Bound` at each step, or `None` where it does not apply."""
