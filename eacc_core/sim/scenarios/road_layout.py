"""A scenario's road, as data. Positions are metres from where the car starts."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from eacc_core.road import Phase

#: A signal announces so many phases: two whole cycles.
_ANNOUNCED_PHASES = 7
#: Pairs of a position and the value that holds from there on.
Steps = Sequence[tuple[float, float]]


def value_at(steps: Steps, position: float, unknown: float) -> float:
    """Return the value that holds at `position`, or `unknown` before the first step."""
    index = bisect.bisect_right(steps, (position, math.inf))
    return steps[index - 1][1] if index else unknown


@dataclass(frozen=True)
class Signal:
    """A fixed-time signal that turns green at the time `offset`, and once a cycle from there."""

    at: float
    green: float
    yellow: float
    red: float
    offset: float = 0.0

    def phases(self, time: float) -> Iterator[tuple[str, float]]:
        """The colour and the end of the present phase, and of all that follow."""
        lengths = (("green", self.green), ("yellow", self.yellow), ("red", self.red))
        end = time - (time - self.offset + 1e-9) % (self.green + self.yellow + self.red)
        for colour, length in itertools.cycle(lengths):
            end += length
            if length and end > time:
                yield colour, end + 1e-9

    def colour(self, time: float) -> str:
        return next(self.phases(time))[0]

    def red_begins(self, time: float) -> float:
        """The start of the present red, or else of the next."""
        return next(end for colour, end in self.phases(time) if colour == "red") - self.red

    def announced(self, time: float) -> list[Phase]:
        """Return the present phase and those that follow, with their exact ends."""
        coming = itertools.islice(self.phases(time), _ANNOUNCED_PHASES)
        return [Phase(colour, end, end, end) for colour, end in coming]


@dataclass(frozen=True)
class Stop:
    """A plain stop line, which is lifted once the car has stood at it for `wait` seconds."""

    at: float
    wait: float


@dataclass(frozen=True)
class RoadLayout:
    """Limits in m/s, curvatures in 1/m, grades, signals and stop lines along the road."""

    #: The run ends here.
    length: float = math.inf
    speed_limits: Steps = ()
    curvatures: Steps = ()
    #: Rise over run.
    grades: Steps = ()
    signals: Sequence[Signal] = ()
    stops: Sequence[Stop] = ()
