"""The road ahead of one of SUMO's vehicles: its limits, and its signals with their timings."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.road import Phase, RoadAhead, StopLine

#: SUMO's letters for a link's state. A signal that is switched off has none of them.
COLOURS = (
    dict.fromkeys("Ggs", "green") | dict.fromkeys("yY", "yellow") | dict.fromkeys("rRu", "red")
)
#: The states in which a link has the right of way, or is for the controller to judge.
_NO_YIELDING = "GMOyYrRu"
#: Cross traffic, or a lane that must be left, is the driver's business within this many metres.
_DRIVER_REACH = 50.0
#: A signal announces so many changes of colour.
_PHASES = 6


class SumoRoad:
    def __init__(self, sumo: Any, signal_range: float) -> None:
        self._sumo, self._range = sumo, signal_range
        self._programs: dict[tuple[str, str], list[tuple[str, float]]] = {}

    def _program(self, signal: str) -> list[tuple[str, float]]:
        lights = self._sumo.trafficlight
        key = signal, lights.getProgram(signal)
        if key not in self._programs:
            logic = next(
                one for one in lights.getAllProgramLogics(signal) if one.programID == key[1]
            )
            self._programs[key] = [(phase.state, phase.duration) for phase in logic.phases]
        return self._programs[key]

    def _phases(self, signal: str, link: int, state: str) -> list[Phase]:
        """SUMO's next switch need not change this link's colour, so walk the program."""
        lights, program = self._sumo.trafficlight, self._program(signal)
        first, end, colour = lights.getPhase(signal), lights.getNextSwitch(signal), COLOURS[state]
        phases = []
        for index in range(first + 1, first + 2 * len(program) + 1):
            states, duration = program[index % len(program)]
            if (following := COLOURS.get(states[link], "green")) != colour:
                phases.append(Phase(colour, likely_end=end))
            end, colour = end + duration, following
        return phases[:_PHASES] or [Phase(colour)]

    def ahead(self, name: str, time: float) -> tuple[RoadAhead, bool]:
        """The road, and whether the car is near something that only its driver can see."""
        vehicles, lanes = self._sumo.vehicle, self._sumo.lane
        lane = vehicles.getLaneID(name)
        place = lanes.getLength(lane) - vehicles.getLanePosition(name)
        limits, needs_driver = [(0.0, lanes.getMaxSpeed(lane))], lane.startswith(":")
        links = vehicles.getNextLinks(name)
        for following, _, _, _, via, state, _, length in links:
            needs_driver |= place < _DRIVER_REACH and state not in _NO_YIELDING
            limits += [(place, lanes.getMaxSpeed(via))] if via else []
            limits.append((place + length, lanes.getMaxSpeed(following)))
            place += length + lanes.getLength(following)
        last = links[-1][0] if links else lane
        needs_driver |= (
            place < _DRIVER_REACH and lanes.getEdgeID(last) != vehicles.getRoute(name)[-1]
        )
        lines = [
            StopLine(distance, signal, self._phases(signal, link, state))
            for signal, link, distance, state in vehicles.getNextTLS(name)
            if distance <= self._range and state in COLOURS
        ]
        return RoadAhead(time, limits, stop_lines=lines), needs_driver

    def grade(self, name: str) -> float:
        return math.radians(self._sumo.vehicle.getSlope(name))
