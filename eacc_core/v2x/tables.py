"""A capture as tables of vehicles, signals and lanes."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator

from eacc_core.v2x.codec.captures import Packet
from eacc_core.v2x.codec.decoding import decoded
from eacc_core.v2x.codec.framing import unframed
from eacc_core.v2x.contents import Layout, Signals, UndecodableError, Vehicle

#: The first line of each file.
HEADINGS = {
    "vehicles.csv": "time,vehicle,message,latitude,longitude,altitude,speed,heading,acceleration,"
    "length,position_error,received",
    "signals.csv": "time,intersection,group,colour,earliest_end,likely_end,latest_end,"
    "next_colours,region,received",
    "lanes.csv": "intersection,lane,groups,turns,length,line_east,line_north,speed_limit,"
    "latitude,longitude,region,revision",
}


class Tables:
    """Decodes packets into rows, and counts the messages by kind and the faults by cause."""

    def __init__(self, packets: Iterable[Packet], framing: str, offset: int) -> None:
        self.kinds: Counter[str] = Counter()
        self.faults: Counter[str] = Counter()
        self.vehicles: set[str] = set()
        self.junctions: set[int] = set()
        #: The approaches whose course cannot be read, each as its junction and its number.
        self.unplaced: set[tuple[int, int]] = set()
        self._rows: dict[str, list[str]] = {name: [] for name in HEADINGS}
        for packet in packets:
            try:
                self._add(packet, framing, offset)
            except UndecodableError as error:
                self.faults[str(error)] += 1

    def _add(self, packet: Packet, framing: str, offset: int) -> None:
        if packet.fault:
            raise UndecodableError(packet.fault)
        message = unframed(packet.data, framing, offset)
        for content in decoded(message):
            if isinstance(content, Vehicle):
                self.vehicles.add(content.name)
                self._rows["vehicles.csv"].append(_vehicle(content, packet.time))
                continue
            self.junctions.add(content.junction.number)
            if isinstance(content, Signals):
                self._rows["signals.csv"] += _signals(content, packet.time)
            else:
                self._rows["lanes.csv"] += _lanes(content)
                self.unplaced |= {(content.junction.number, lane) for lane in content.unplaced}
        self.kinds[message.kind] += 1

    def files(self) -> dict[str, str]:
        """The text of each file, by name. A lane is listed once, though its map is repeated."""
        rows = self._rows | {"lanes.csv": list(dict.fromkeys(self._rows["lanes.csv"]))}
        return {name: "\n".join([HEADINGS[name], *rows[name], ""]) for name in rows}


def _row(*cells: object) -> str:
    """A line of CSV. An unavailable value is left blank."""

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return repr(round(cell, 7)) if math.isfinite(cell) else ""
        return "" if cell is None else str(cell)

    return ",".join(map(text, cells))


def _vehicle(one: Vehicle, received: float) -> str:
    position = one.latitude, one.longitude, one.altitude
    motion = one.speed, one.heading, one.acceleration
    return _row(
        one.time, one.name, one.kind, *position, *motion, one.length, one.position_error, received
    )


def _signals(signals: Signals, received: float) -> Iterator[str]:
    region, number = signals.junction
    for group, (now, *later) in signals.groups.items():
        ends = (signals.time + end for end in (now.earliest_end, now.likely_end, now.latest_end))
        colours = " ".join(phase.colour for phase in later)
        yield _row(signals.time, number, group, now.colour, *ends, colours, region, received)


def _lanes(layout: Layout) -> Iterator[str]:
    region, junction = layout.junction
    for number, lane in layout.approaches.items():
        groups = sorted({one.group for one in lane.connections if one.group is not None})
        turns = sorted({turn for one in lane.connections for turn in one.turns})
        length = sum(abs(end - start) for start, end in itertools.pairwise(lane.points))
        rules = " ".join(map(str, groups)), " ".join(turns)
        shape = round(length, 2), lane.points[0].real, lane.points[0].imag, lane.speed_limit
        origin = layout.latitude, layout.longitude
        yield _row(junction, number, *rules, *shape, *origin, region, layout.revision)
