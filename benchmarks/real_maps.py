"""Drives every connection of recorded maps through the V2X bridge and the controller.

With all groups red the car must not cross, whether or not it is given the turn. With the turn given
and its own group alone green, it must cross or ask the driver. Nobody answers.

Usage: real_maps.py FILE [FILE ...]
"""

from __future__ import annotations

import cmath
import itertools
import math
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eacc_core import Config, CruiseController, EgoState, LeaderReport, Phase
from eacc_core.sim.models.plant import Plant
from eacc_core.v2x.bridge import Bridge
from eacc_core.v2x.codec.captures import packets
from eacc_core.v2x.codec.decoding import decoded
from eacc_core.v2x.codec.framing import unframed
from eacc_core.v2x.contents import HOUR, TURNS, Connection, Course, Layout, Signals
from eacc_core.v2x.local_map.own_path import Fix
from eacc_core.v2x.plane import Plane

#: The car starts this far before the line, in m, which leaves room for a comfortable stop.
_START = 55.0
#: Its speed there, in m/s.
_SPEED = 11.0
#: A drive ends after this long at rest, in s. That is enough for a question, if one is to come.
_LONGEST_REST = 8.0
#: With all groups red there is no question to wait for.
_LONGEST_REST_AT_RED = 1.0
#: No drive is longer, in s.
_LONGEST = 40.0
#: A road runs straight on for this far beyond both ends of its lane, in m.
_EXTENSION = 100.0


class Drive(NamedTuple):
    """One drive along a lane's `points`, with its given turn and its green group."""

    points: Course
    turn: str
    green: int | None = None
    is_all_red: bool = True


class Road:
    """A lane, by the distance past its line."""

    def __init__(self, points: Course) -> None:
        before = points[-1] - points[-2]
        beyond = points[0] - points[1]
        start = points[-1] + _EXTENSION * before / abs(before)
        self._points = np.array(
            [start, *points[::-1], points[0] + _EXTENSION * beyond / abs(beyond)]
        )
        along = np.cumsum([0.0, *np.abs(np.diff(self._points))])
        self._along = along - along[-2]

    def point(self, distance: float) -> complex:
        return complex(np.interp(distance, self._along, self._points))

    def heading(self, distance: float) -> float:
        return cmath.phase(self.point(distance + 1) - self.point(distance - 1))


def outcome(parts: list[Layout], layout: Layout, drive: Drive) -> str:
    """Return whether the car "crosses", "asks" or "waits".

    `parts` are all that the message holds, and `layout` is the one with the lane.
    """
    config = Config.from_mapping({"set_speed": _SPEED})
    bridge = Bridge(config)
    controller = CruiseController(config)
    plant = Plant(config, _SPEED, 0.0)
    road = Road(drive.points)
    plane = Plane(layout.latitude, layout.longitude)
    lanes = (lane for part in parts for lane in part.approaches.values())
    groups: dict[int, tuple[Phase, ...]] = {
        way.group: (Phase("green" if way.group == drive.green else "red"),)
        for lane in lanes
        for way in lane.connections
        if way.group
    }
    longest_rest = _LONGEST_REST_AT_RED if drive.is_all_red else _LONGEST_REST
    last_moved = 0.0
    for step in range(round(_LONGEST / config.time_step)):
        now = step * config.time_step
        antenna = plant.position - _START - config.vehicle.front_overhang
        bridge.path.add_odometry(now, plant.speed, road.heading(antenna), 0.0)
        bridge.path.add_fix(Fix(now, *plane.degrees(road.point(antenna))))
        for part in parts:
            bridge.receive(now, part)
        bridge.receive(now, Signals(layout.junction, now, HOUR, groups))
        clear = LeaderReport(now, "sensor", math.inf)
        ahead = bridge.road(now, drive.turn)
        command = controller.step(now, EgoState(now, plant.speed), [clear], ahead)
        plant.advance(config, command.force, config.time_step, 0.0, 0.0)
        if plant.position > _START:
            return "crosses"
        if command.status.alert == "confirm":
            return "asks"
        if plant.speed > 0:
            last_moved = now
        if now - last_moved > longest_rest:
            break
    return "waits"


def _drives(points: Course, way: Connection) -> Iterator[Drive]:
    """A driver who turns about gives the turn as left."""
    yield Drive(points, "any")
    for turn in sorted({turn if turn in TURNS else "left" for turn in way.turns} or TURNS):
        yield Drive(points, turn)
        yield Drive(points, turn, way.group, is_all_red=False)


def _messages(files: list[str]) -> Iterator[list[Layout]]:
    for packet in itertools.chain.from_iterable(packets(Path(name)) for name in files):
        yield [one for one in decoded(unframed(packet.data)) if isinstance(one, Layout)]


def main(files: list[str]) -> bool:
    done: dict[Drive, str] = {}
    counts: Counter[tuple[str, str]] = Counter()
    connections = 0
    passed = True
    for parts in _messages(files):
        for layout in parts:
            for number, lane in layout.approaches.items():
                connections += len(lane.connections)
                drives = (one for way in lane.connections for one in _drives(lane.points, way))
                for drive in (one for one in drives if one not in done):
                    result = done[drive] = outcome(parts, layout, drive)
                    counts[_kind(drive), result] += 1
                    if result == ("crosses" if drive.is_all_red else "waits"):
                        passed = False
                        place = f"junction {layout.junction.number}, lane {number}, {drive.turn}"
                        print(f"FAILED: {place}; {_kind(drive)}: it {result}", flush=True)
    print(f"{connections} connections, in {len(done)} different drives")
    for (kind, result), count in sorted(counts.items()):
        print(f"{kind}: {result} in {count}")
    return passed and bool(done)


def _kind(drive: Drive) -> str:
    if drive.is_all_red:
        return "all red, no turn" if drive.turn == "any" else "all red, turn given"
    return "own group green" if drive.green else "no group"


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]) if sys.argv[1:] else __doc__)
