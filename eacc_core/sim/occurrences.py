"""What happened in a drive, and from when to when."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from eacc_core.interface import Mode, Status

#: The kind of an occurrence of emergency braking.
EMERGENCY = "emergency"
#: The kind of a change of leader.
LEADER = "leader"
#: The kind of a problem that the controller reports.
PROBLEM = "problem"
#: Each alert is a kind of its own, and its text is the reason.
ALERTS = ("take_over", "confirm")


@dataclass(frozen=True)
class Occurrence:
    """Something that held from the step at `start` to the step at `end`, in s."""

    kind: str
    text: str
    start: float
    end: float


def troubles(mode: Mode, problems: Iterable[str]) -> list[tuple[str, str]]:
    """Return the kind and text of one step's emergency and problems."""
    emergency = [(EMERGENCY, "emergency braking")] if mode is Mode.EMERGENCY else []
    return emergency + [(PROBLEM, problem) for problem in problems]


def alerts(status: Status) -> list[tuple[str, str]]:
    """The kind and text of one step's alert, if it has one."""
    return [(status.alert, status.alert_reason)] if status.alert else []


def new_leader(gap: float, name: str = "") -> str:
    """Return the text for a change of leader. `name` is its id in a list of objects."""
    if math.isinf(gap):
        return "the road is clear"
    return f"a new leader, {gap:.0f} m ahead" + (f": object {name}" if name else "")


class OccurrenceLog:
    """Joins consecutive steps at which the same thing holds into one `Occurrence`."""

    def __init__(self) -> None:
        self._ended: list[Occurrence] = []
        self._starts: dict[tuple[str, str], float] = {}
        self._time = 0.0

    def step(self, time: float, holding: Iterable[tuple[str, str]]) -> None:
        """Take the kind and text of everything that holds at this step."""
        starts = {key: self._starts.pop(key, time) for key in dict.fromkeys(holding)}
        self._ended += self._open()
        self._starts, self._time = starts, time

    def _open(self) -> list[Occurrence]:
        return [Occurrence(*key, start, self._time) for key, start in self._starts.items()]

    def occurrences(self) -> tuple[Occurrence, ...]:
        return tuple(sorted(self._ended + self._open(), key=lambda one: one.start))
