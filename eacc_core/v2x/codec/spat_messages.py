"""Reads SPaT."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.road import Phase
from eacc_core.v2x.codec import schemas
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
ENDS = ("minEndTime", "likelyTime", "maxEndTime")
#: The least values that are no minute of the year, no millisecond of a minute, and no time mark.
NO_MINUTE, _NO_MILLISECOND, NO_MARK = 527_040, 61_000, 36_000


def read_spat(body: bytes) -> list[Signals]:
    """A junction's status bits are ignored, since working ones set those for a failure."""
    message = schemas.parsed("SPAT", body)
    return [_junction(one, message.get("timeStamp", NO_MINUTE)) for one in message["intersections"]]


def _junction(state: Any, minute: int) -> Signals:
    if state.get("moy", NO_MINUTE) < NO_MINUTE:
        minute = state["moy"]
    seconds = scaled(state.get("timeStamp", _NO_MILLISECOND), 0.001, _NO_MILLISECOND)
    in_hour = MINUTE * (scaled(minute, 1, NO_MINUTE) % 60) + seconds
    time, period = (seconds, MINUTE) if math.isnan(in_hour) else (in_hour, HOUR)
    groups: dict[int, tuple[Phase, ...]] = {}
    for movement in state["states"]:
        number, phases = movement["signalGroup"], _phases(movement["state-time-speed"], in_hour)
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
        colour, timing = COLOURS.get(event["eventState"], "unknown"), event.get("timing", {})
        marks = (scaled(timing.get(end, NO_MARK), 0.1, NO_MARK) for end in ENDS)
        if phases and phases[-1].colour == colour:
            phases.pop()
        # A mark a little in the past is that, and not one of the next hour.
        phases.append(Phase(colour, *(wrapped(mark - now, HOUR) for mark in marks)))
    return tuple(phases)
