"""Packets that wait to be decoded. A flood costs bounded time and memory."""

from __future__ import annotations

import functools
import time
from collections import Counter, deque
from collections.abc import Iterator

from eacc_core.v2x.codec.decoding import KINDS, decoded
from eacc_core.v2x.codec.framing import Message, unframed
from eacc_core.v2x.contents import Content, UndecodableError

#: So many of each kind may wait, for this long in s. The oldest go first.
_LENGTH, _PATIENCE = 256, 1.0
_CACHED_MAPS = 32
DROPPED = "dropped in a flood"


class Backlog:
    def __init__(self, framing: str, offset: int) -> None:
        self._framing, self._offset = framing, offset
        self._queues: dict[str, deque[tuple[float, Message]]] = {kind: deque() for kind in KINDS}
        self._spent = dict.fromkeys(KINDS, 0.0)
        # A map is slow to decode, and the same each time.
        self._decoded_map = functools.lru_cache(_CACHED_MAPS)(decoded)
        self.decoded = 0
        self.faults: Counter[str] = Counter()

    def add(self, packet: bytes, arrived: float) -> None:
        try:
            message = unframed(packet, self._framing, self._offset)
        except UndecodableError as error:
            self.faults[str(error)] += 1
            return
        queue = self._queues[message.kind]
        queue.append((arrived, message))
        if len(queue) > _LENGTH:
            queue.popleft()
            self.faults[DROPPED] += 1

    def contents(self, now: float, budget: float) -> Iterator[tuple[float, Content]]:
        """With their arrival times. The kinds share `budget` seconds, the caller's work too."""
        end = (mark := time.perf_counter()) + budget
        while mark < end and (waiting := [kind for kind in KINDS if self._queues[kind]]):
            kind = min(waiting, key=self._spent.__getitem__)
            arrived, message = self._queues[kind].popleft()
            try:
                if not 0 <= now - arrived <= _PATIENCE:
                    raise UndecodableError(DROPPED)
                read = self._decoded_map if kind.startswith("MAP") else decoded
                yield from ((arrived, content) for content in read(message))
                self.decoded += 1
            except UndecodableError as error:
                self.faults[str(error)] += 1
            # A kind that was idle has saved up no claim.
            self._spent = {
                other: max(spent, self._spent[kind]) for other, spent in self._spent.items()
            }
            self._spent[kind] += time.perf_counter() - mark
            mark = time.perf_counter()
