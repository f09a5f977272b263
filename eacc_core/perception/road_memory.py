"""Carries one source's last `RoadAhead` on the car's odometer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from eacc_core.config import Config
from eacc_core.perception import road_checks
from eacc_core.perception.road_view import Line, Profile, Road
from eacc_core.perception.validation import RefusedError, checked_stamp
from eacc_core.road import Phase, RoadAhead

#: An older road cannot be placed, since the odometer is remembered for little longer, in s.
_OLDEST = 5.0
#: A line is kept until it is this far behind, in m, so that an error of position releases no car.
_PASSED = 2.0
#: A line with the same id within this many metres of a known one is that one.
_SAME_LINE = 10.0
#: Its place moves by this share of each change, which halves the noise of a position fix.
_PLACE_GAIN = 0.4
#: A green that outlives an announced end by this long, in s, is being extended: its times go.
_OUTLIVED = 2.0
#: Peaks of the colours' age are remembered for this long, in s.
_AGE_MEMORY = 20.0
#: Stands in for no curvature, in 1/m, so that a straight has a finite speed that never binds.
_STRAIGHT = 1e-9


class _Known(NamedTuple):
    line: Line
    #: When its phases were true.
    stamp: float
    #: The soonest that its present green was ever said to end.
    promised: float = math.inf


class RoadMemory:
    """A part with a bad value is refused alone, and what was known of that part stands."""

    def __init__(self, keys: Iterator[int]) -> None:
        self._profiles: dict[str, Profile] = {}
        self._lines: list[_Known] = []
        self._keys = keys
        self._stamp = self._looked = -math.inf
        self._usual_age = self._position = 0.0

    def restart(self, travelled: float) -> None:
        """The clock and the odometer start afresh, `travelled` after the last look."""
        shift = -self._position - travelled
        self._profiles = {name: one.moved(shift) for name, one in self._profiles.items()}
        self._lines = [
            _Known(line._replace(distance=line.distance + shift, green_at=-math.inf), -math.inf)
            for line, *_ in self._lines
        ]
        self._stamp = self._looked = -math.inf
        self._position = -travelled

    def take(self, road: RoadAhead, now: float, odometer: Callable[[float], float]) -> list[str]:
        """Return the reasons for whatever was refused. An overtaken road changes nothing."""
        try:
            stamp = checked_stamp(road.stamp, now, _OLDEST)
        except RefusedError as error:
            return [str(error)]
        if stamp < self._stamp:
            return []
        self._stamp, origin, reasons = stamp, odometer(stamp), []
        for name in road_checks.PROFILES:
            try:
                profile = road_checks.checked_profile(name, getattr(road, name))
                self._profiles[name] = profile.moved(origin)
            except RefusedError as error:
                reasons.append(str(error))
                self._profiles.setdefault(name, road_checks.checked_profile(name, ()))
        lines = sorted(self._new_lines(road, origin, reasons), key=lambda one: one.line.distance)
        self._lines = lines[: road_checks.MAX_LINES]
        return reasons

    def _new_lines(self, road: RoadAhead, origin: float, reasons: list[str]) -> Iterator[_Known]:
        unmatched, whole = list(self._lines), True
        try:
            listed = road_checks.listed_lines(road.stop_lines)
        except RefusedError as error:
            reasons.append(str(error))
            listed, whole = [], False
        for line in listed:
            place = math.nan
            try:
                place = origin + road_checks.checked_distance(line)
                phases = road_checks.checked_phases(line.phases)
            except RefusedError as error:
                reasons.append(str(error))
                phases, whole = road_checks.UNKNOWN, whole and not math.isnan(place)
            if not math.isnan(place):
                known = self._updated(
                    unmatched, line.id if isinstance(line.id, str) else "", place, phases
                )
                yield from [known] * (known.line.distance > origin - _PASSED)
        # A line that could not be placed may have been any of these.
        yield from () if whole else unmatched

    def _updated(
        self, unmatched: list[_Known], name: str, place: float, phases: tuple[Phase, ...]
    ) -> _Known:
        key, green_at, promised = next(self._keys), -math.inf, math.inf
        offsets = [
            abs(one.line.distance - place) if one.line.name == name else math.inf
            for one in unmatched
        ]
        if min(offsets, default=math.inf) < _SAME_LINE:
            known, _, promised = unmatched.pop(offsets.index(min(offsets)))
            key, green_at = known.key, known.green_at
            place = known.distance + _PLACE_GAIN * (place - known.distance)
        colour = phases[0].colour if phases else "stop"
        if colour != "green":
            green_at, promised = -math.inf if colour == "red" else green_at, math.inf
        else:
            green_at, promised = self._stamp, min(promised, phases[0].likely_end)
            phases = (Phase(colour),) if self._stamp > promised + _OUTLIVED else phases
        return _Known(Line(key, name, place, colour, phases, green_at), self._stamp, promised)

    def look(self, now: float, position: float, config: Config) -> Road | None:
        """The road for a car whose odometer reads `position`, if any was ever given."""
        self._position = position
        if not self._profiles:
            return None
        timeout = config.safety.signal_timeout
        self._usual_age *= math.exp((self._looked - now) / _AGE_MEMORY)
        self._usual_age = max(self._usual_age, min(now - self._stamp, timeout))
        self._looked, lines = now, []
        for line, stamp, _ in self._lines:
            if (distance := line.distance - position) > -_PASSED:
                colour = "stale" if line.phases and now - stamp > timeout else line.colour
                lines.append(
                    Line(line.key, line.name, distance, colour, line.phases, line.green_at)
                )
        limits, bends, grades = (
            self._profiles[name].moved(-position) for name in road_checks.PROFILES
        )
        speeds = np.sqrt(config.comfort.lateral_acceleration / (np.abs(bends.values) + _STRAIGHT))
        return Road(
            speed_limits=limits,
            curve_speeds=Profile(bends.starts, speeds),
            grades=grades if len(grades.values) > 1 else None,
            lines=tuple(lines),
            usual_age=self._usual_age,
        )
