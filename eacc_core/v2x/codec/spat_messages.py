"""Reads SPaT (signal phase and timing), the message that gives a junction's colours."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.road import Phase
from eacc_core.v2x.codec import schemas
from eacc_core.v2x.codec.vehicle_messages import NO_MILLISECOND
from eacc_core.v2x.contents import HOUR, MINUTE, JunctionId, Signals, scaled, wrapped

#: Any other state, such as dark or flashing, is `unknown`: it leaves the junction to the driver.
COLOURS = {
    "stop-And-Remain": "red",
    "pre-Movement": "red",
    "permissive-Movement-Allowed": "green",
    "protected-Movement-Allowed": "green",
    "permissive-clearance": "yellow",
    "protected-clearance": "yellow",
}
#: The fields for the earliest, the likely and the latest end of a phase.
ENDS = ("minEndTime", "likelyTime", "maxEndTime")
#: The least value that is no minute of the year.
NO_MINUTE = 527_040
#: The least value that is no time mark, which counts tenths of a second in the hour.
NO_MARK = 36_000


def read_spat(body: bytes) -> list[Signals]:
    """The junctions in a SPaT.

    Their status bits are ignored, since working junctions set the bits for a failure.
    """
    message = schemas.parsed("SPAT", body)
    return [_junction(one, message.get("timeStamp", NO_MINUTE)) for one in message["intersections"]]


def _junction(state: Any, minute: int) -> Signals:
    if state.get("moy", NO_MINUTE) < NO_MINUTE:
        minute = state["moy"]
    seconds = scaled(state.get("timeStamp", NO_MILLISECOND), 0.001, NO_MILLISECOND)
    in_hour = MINUTE * (scaled(minute, 1, NO_MINUTE) % 60) + seconds
    time, period = (seconds, MINUTE) if math.isnan(in_hour) else (in_hour, HOUR)
    groups: dict[int, tuple[Phase, ...]] = {}
    for movement in state["states"]:
        number = movement["signalGroup"]
        phases = _phases(movement["state-time-speed"], in_hour)
        if number in groups and groups[number][0].colour != phases[0].colour:
            phases = (Phase("unknown"),)
        groups[number] = phases
    dark = frozenset(
        movement["signalGroup"]
        for movement in state["states"]
        if movement["state-time-speed"][0]["eventState"] == "dark"
    )
    name = JunctionId(state["id"].get("region"), state["id"]["id"])
    return Signals(name, time, period, groups, dark)


def _phases(events: list[Any], now: float) -> tuple[Phase, ...]:
    """Events of one colour in a row are one phase, which ends with the last of them."""
    phases: list[Phase] = []
    for event in events:
        colour = COLOURS.get(event["eventState"], "unknown")
        timing = event.get("timing", {})
        marks = (scaled(timing.get(end, NO_MARK), 0.1, NO_MARK) for end in ENDS)
        if phases and phases[-1].colour == colour:
            phases.pop()
        # A mark a little before `now` is in the past, and not in the next hour.
        phases.append(Phase(colour, *(wrapped(mark - now, HOUR) for mark in marks)))
    return tuple(phases)
