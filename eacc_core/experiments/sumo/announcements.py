"""What one of SUMO's signals can truthfully announce."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from eacc_core.road import Phase

#: SUMO's letters for a link's state. A signal that is switched off has none of them.
COLOURS = (
    dict.fromkeys("Ggs", "green") | dict.fromkeys("yY", "yellow") | dict.fromkeys("rRu", "red")
)
#: A fixed-time signal announces so many changes of colour: two cycles.
_ANNOUNCED_PHASES = 6
#: Its program is walked so many times over to find them.
_CYCLES = 2


class SumoSignals:
    """Reads the colours and the timings of signals from their programs."""

    def __init__(self, sumo: Any) -> None:
        self._sumo = sumo
        self._lights = sumo.trafficlight
        self._programs: dict[tuple[str, str], tuple[int, list[Any]]] = {}

    def phases(self, signal: str, link: int) -> list[Phase]:
        """The present phase first. A time that cannot be known is left unknown."""
        colour = COLOURS[self._lights.getRedYellowGreenState(signal)[link]]
        kind, program = self._program(signal)
        if kind == self._sumo.TRAFFICLIGHT_TYPE_STATIC:
            return self._fixed(signal, link, colour, program)
        if kind in (
            self._sumo.TRAFFICLIGHT_TYPE_ACTUATED,
            self._sumo.TRAFFICLIGHT_TYPE_DELAYBASED,
        ):
            return [Phase(colour, self._earliest_end(signal, link, colour, program))]
        # NEMA and railway signals do not run through their list of phases.
        return [Phase(colour)]

    def _program(self, signal: str) -> tuple[int, list[Any]]:
        key = signal, self._lights.getProgram(signal)
        if key not in self._programs:
            logics = self._lights.getAllProgramLogics(signal)
            logic = next(one for one in logics if one.programID == key[1])
            self._programs[key] = logic.type, list(logic.phases)
        return self._programs[key]

    def _walk(self, signal: str, program: list[Any]) -> Iterator[tuple[Any, bool]]:
        """Each phase after the present one, and whether the signal may choose another instead."""
        index = self._lights.getPhase(signal)
        for _ in range(_CYCLES * len(program)):
            choices = [one for one in program[index].next if one >= 0]
            index = choices[0] if choices else (index + 1) % len(program)
            yield program[index], len(choices) > 1

    def _fixed(self, signal: str, link: int, colour: str, program: list[Any]) -> list[Phase]:
        """The phases of a fixed-time signal, with their exact ends.

        SUMO's next switch need not change this link's colour. Of several `next`, it takes the
        first.
        """
        end = self._lights.getNextSwitch(signal)
        phases = []
        for phase, _ in self._walk(signal, program):
            following = COLOURS.get(phase.state[link], "green")
            if following != colour:
                phases.append(Phase(colour, end, end, end))
            end = end + phase.duration
            colour = following
        return phases[:_ANNOUNCED_PHASES] or [Phase(colour)]

    def _earliest_end(self, signal: str, link: int, colour: str, program: list[Any]) -> float:
        """Traffic decides how long a phase lasts, so only its least duration is known."""
        end = float(self._lights.getNextSwitch(signal))
        for phase, is_a_choice in self._walk(signal, program):
            if is_a_choice or COLOURS.get(phase.state[link]) != colour:
                break
            end += max(phase.minDur, 0.0)
        return end
