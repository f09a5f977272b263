"""Carries a source's messages to the controller: late, in order and with honest stamps."""

import math
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from .dice import Dice

Message = TypeVar("Message")


class Link(Generic[Message]):
    """A source that sends at one of `intervals`, with delays of less than `latest`, in s."""

    def __init__(self, dice: Dice, intervals: tuple[float, ...], latest: float) -> None:
        self._dice = dice
        self.interval = dice.choice(intervals)
        self.lateness = latest * dice.choice((0, 0, dice.uniform(0, 0.2), dice.uniform(0, 0.99)))
        self._least_lateness = dice.between(0, self.lateness)
        self._count = 0
        self._in_flight: deque[tuple[float, Message]] = deque()

    @property
    def next_event(self) -> float:
        arrival = self._in_flight[0][0] if self._in_flight else math.inf
        return min(arrival, self._count * self.interval)

    def exchange(self, now: float, source: Callable[[float], Message | None]) -> list[Message]:
        """Take a message from `source` if one is due, and return those that arrive now."""
        if now >= self._count * self.interval:
            self._count += 1
            message = source(now)
            if message is not None:
                delay = self._dice.between(self._least_lateness, self.lateness)
                self._in_flight.append((now + delay, message))
        arrived = []
        while self._in_flight and self._in_flight[0][0] <= now:
            arrived.append(self._in_flight.popleft()[1])
        return arrived
