"""Packets that wait to be decoded. A flood costs bounded time and memory."""

from __future__ import annotations

import functools
import random
import time
from collections import Counter, deque
from collections.abc import Iterator

from eacc_core.v2x.codec.decoding import KINDS, decoded
from eacc_core.v2x.codec.framing import Message, unframed
from eacc_core.v2x.contents import Content, UndecodableError

#: The most messages of each kind that may wait.
_QUEUE_LENGTH = 256
#: A message that has waited longer than this, in s, is stale and is dropped.
_MAX_WAIT = 1.0
#: How many decoded maps are cached: more than there are junctions within a radio's range.
_CACHED_MAPS = 32
#: The fault under which dropped messages are counted.
DROPPED = "dropped in a flood"


def _is_map(kind: str) -> bool:
    return kind.startswith("MAP")


class Backlog:
    """One queue for each kind of message, and counts of what was decoded and what was not."""

    def __init__(self, framing: str, offset: int) -> None:
        self._framing, self._offset = framing, offset
        self._queues: dict[str, deque[tuple[float, Message]]] = {kind: deque() for kind in KINDS}
        #: The decoding time that each kind has had, in s. The kind with the least goes next.
        self._spent = dict.fromkeys(KINDS, 0.0)
        # A map is slow to decode, and the same each time.
        self._decoded_map = functools.lru_cache(_CACHED_MAPS)(decoded)
        self._random = random.Random(0)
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
        if len(queue) > _QUEUE_LENGTH:
            del queue[self._index_to_drop(message.kind)]
            self.faults[DROPPED] += 1

    def _index_to_drop(self, kind: str) -> int:
        """The oldest message, or any one of the maps.

        A map does not age, and need get through only once. If the oldest always went, a burst
        that follows each of its broadcasts would shut it out for good.
        """
        return self._random.randrange(_QUEUE_LENGTH + 1) if _is_map(kind) else 0

    def contents(self, now: float, budget: float) -> Iterator[tuple[float, Content]]:
        """Yield what the waiting messages say, each with its arrival time.

        The kinds share `budget` seconds, which include the caller's work on what is yielded.
        """
        started = time.perf_counter()
        deadline = started + budget
        while started < deadline:
            waiting = [kind for kind in KINDS if self._queues[kind]]
            if not waiting:
                return
            kind = min(waiting, key=self._spent.__getitem__)
            yield from self._decode_oldest(kind, now)
            # A kind that was idle gets no credit for that time.
            self._spent = {
                other: max(spent, self._spent[kind]) for other, spent in self._spent.items()
            }
            self._spent[kind] += time.perf_counter() - started
            started = time.perf_counter()

    def _decode_oldest(self, kind: str, now: float) -> Iterator[tuple[float, Content]]:
        arrived, message = self._queues[kind].popleft()
        if not 0 <= now - arrived <= _MAX_WAIT:
            self.faults[DROPPED] += 1
            return
        read = self._decoded_map if _is_map(kind) else decoded
        try:
            yield from ((arrived, content) for content in read(message))
            self.decoded += 1
        except UndecodableError as error:
            self.faults[str(error)] += 1
