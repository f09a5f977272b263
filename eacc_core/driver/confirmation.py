"""Decides when a standing car waits for the driver's `resume`, and what that then allows."""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard.stop_lines import SAME_SIGNAL
from eacc_core.perception.road.view import Line
from eacc_core.perception.scene import Scene
from eacc_core.supervision.hold import is_standing, is_waiting
from eacc_core.supervision.limit import Bound, Context, LineDecision

#: A signal is still taken for red until this long after it was last seen to be, in s.
_RED_MEMORY = 3.0
#: An announced earliest end extends that, up to this long in s.
_LONGEST_RED = 60.0
#: A long stop ends above this speed, in m/s, so that neither noise nor edging on restarts it.
_END_OF_STOP_SPEED = 0.5
#: The greatest acceleration after `resume`, in m/s².
_CAREFUL_ACCELERATION = 1.0
#: The greatest speed after `resume`, in m/s.
_CAREFUL_SPEED = 3.0
#: Those two hold for this far beyond what the car waited for, in m.
_CAREFUL_DISTANCE = 6.0


class Question(NamedTuple):
    """What the car waits for the driver to confirm."""

    reason: str
    #: How far ahead that is, in m.
    distance: float = 0.0
    is_line: bool = False
    has_vanished: bool = False


class Confirmation:
    """The alert `confirm`. A step calls `watch` before its command is made, and `ask` after."""

    def __init__(self) -> None:
        self.question: Question | None = None
        #: Whether the car has stood for `driver.restart_time`, so that it must not move off.
        self.has_stood_long = False
        #: Whether it stands at a line that `resume` does not lift.
        self.waits_at_red = False
        self._standing_time = 0.0
        #: Until when each signal is known to be red, by its key.
        self._red_until: dict[int, float] = {}
        self._position = 0.0
        #: The odometer position up to which `care` applies, in m.
        self._careful_until = -math.inf

    def watch(self, config: Config, scene: Scene) -> None:
        """Update the time at rest and the memory of red signals from a step's scene."""
        if scene.first and math.isfinite(self._careful_until):
            # The odometer has started afresh.
            self._careful_until += scene.motion.position - self._position
        self._position = scene.motion.position
        if scene.ego.overridden or (
            scene.motion.speed > _END_OF_STOP_SPEED and not self.has_stood_long
        ):
            self._standing_time = 0.0
        elif is_standing(scene.motion):
            self._standing_time += scene.elapsed
        self.has_stood_long = 0 < config.driver.restart_time <= self._standing_time
        lines = scene.road.lines if scene.road else ()
        self._red_until = {line.key: self._red_end(line, scene.time) for line in lines}

    def _red_end(self, line: Line, now: float) -> float:
        """Until when `line` is taken for red, in s."""
        if line.colour == "green":
            return -math.inf
        if line.colour not in ("red", "yellow"):
            return self._red_until.get(line.key, -math.inf)
        announced = line.phases[0].earliest_end if line.phases else math.nan
        if announced > now + _RED_MEMORY:
            return min(announced, now + _LONGEST_RED)
        return now + _RED_MEMORY

    def ask(self, scene: Scene, decision: LineDecision) -> str:
        """The reason why the car waits for `resume`, or an empty text."""
        self.question = None
        self.waits_at_red = False
        if is_standing(scene.motion) and not scene.ego.overridden:
            line = decision.stop
            self.question = self._question(scene, line)
            if line and not self.question and is_waiting(scene.motion, line, held=True):
                self.waits_at_red = self._is_red(scene, line)
        return self.question.reason if self.question else ""

    def _question(self, scene: Scene, line: Line | None) -> Question | None:
        """One press answers one question, and the nearest comes first."""
        if scene.traffic.has_vanished and scene.traffic.leader:
            reason = "a vehicle that stood close ahead is out of sight"
            return Question(reason, scene.traffic.leader.gap, has_vanished=True)
        if line and is_waiting(scene.motion, line, held=True) and not self._is_red(scene, line):
            if line.colour == "stop":
                return Question("the car has stopped at a stop line", line.distance, is_line=True)
            if line.colour in ("unknown", "stale"):
                return Question("the signal cannot be read", line.distance, is_line=True)
        return Question("the car has stood for long") if self.has_stood_long else None

    def _is_red(self, scene: Scene, line: Line) -> bool:
        """Whether a signal at `line` is taken for red. It may be known from another source."""
        assert scene.road
        return any(
            abs(one.distance - line.distance) < SAME_SIGNAL
            and self._red_until[one.key] > scene.time
            for one in scene.road.lines
        )

    def answer(self) -> Question | None:
        """The driver has pressed `resume`. Return the question that this answers."""
        question, self.question = self.question, None
        self._standing_time = 0.0
        self.has_stood_long = False
        if question:
            self._careful_until = self._position + question.distance + _CAREFUL_DISTANCE
        return question

    def care(self, context: Context) -> Bound | None:
        """The limit that keeps the car slow until it is past what the driver has confirmed."""
        scene = context.scene
        if scene.motion.position >= self._careful_until:
            return None
        return Bound("care", min(_CAREFUL_SPEED - scene.lead_speed, _CAREFUL_ACCELERATION))
