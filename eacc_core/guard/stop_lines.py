"""Which stop lines hold the car.

A line holds it until there is evidence: a fresh green, time to cross before red, or a driver who
takes the car on or presses `resume`. A plain stop also ends when a later road leaves it out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.guard.own_motion import Odometer
from eacc_core.inputs.road_checks import MAX_LINES, CheckedRoad
from eacc_core.road import Phase, StopLine

#: A listed line within this many metres of a known one can be that one.
_SAME_LINE = 10.0
#: A listed line that is this far behind, in m, is of no interest.
_FAR_BEHIND = 50.0
#: Two sources' signals within this many metres are taken for one.
SAME_SIGNAL = 15.0
#: A line's position moves by this share of each change, which halves the noise of a fix.
_POSITION_GAIN = 0.4
#: A plain stop that moves on by this, in m, beyond the error of position, is the next stop.
_NEXT_STOP = 4.0
#: A line is behind the car once the bumper is this far over it, in m, beyond that error.
_OVERHANG = 2.0
#: A signal that a road leaves out is forgotten only beyond this distance, in m.
NEAR = 50.0
#: That distance grows by what the car covers in this time, in s.
NEAR_TIME = 8.0
#: A red straight after green counts once the next message is overdue by this many intervals.
_OVERDUE = 1.5
#: Below this speed, in m/s, the car stops within the error of its position.
CREEPING = 0.5
#: A green lets a slower car go as if it had this speed, in m/s, so that it can move off.
_STARTING_SPEED = 5.0
#: A driver goes on over a line above this speed, or after gaining `CREEPING`, in m/s.
WALKING = 2.0
#: A driver has also gone on once a line is this far behind, in m, beyond the error of position.
_LEFT_BEHIND = 5.0
#: A yellow that lasts longer than this, in s, is a flashing one, and so no colour to wait out.
_LONGEST_YELLOW = 12.0
#: The driver's `resume` lifts a line for this long, in s. After that the traffic may have changed.
_CONFIRMED_TIME = 10.0


@dataclass(eq=False)
class Line:
    """A stop line as one source gives it, with what the guard has decided about it."""

    source: str
    name: str
    #: On the car's measured odometer, and that odometer's drift when it was placed.
    position: float
    drift: float
    #: One of `COLOURS`, or "stale", or "stop" for a plain one.
    colour: str = "unknown"
    phases: Sequence[Phase] = ()
    #: The stamps of its colour, and of the last green.
    stamp: float = -math.inf
    green_at: float = -math.inf
    #: The stamp of the first yellow since the last green or red.
    yellow_at: float = math.inf
    #: How many messages have listed it, and how many in a row have said green.
    listings: int = 0
    greens: int = 0
    #: When a red that is in doubt comes to count.
    red_at: float = math.inf
    left_out: bool = False
    #: Whether the car stops for it. Only green or the driver ends that.
    holds: bool = False
    #: Whether the car may be too near to stop, and is over it before red if it keeps its speed.
    goes_on: bool = False
    #: Whether the car has gone on over it for good.
    crossed: bool = False
    #: Until when the driver's `resume` lifts it. Any colour ends that.
    confirmed_until: float = -math.inf

    @property
    def has_colour(self) -> bool:
        return self.colour not in ("unknown", "stale")

    def show(self, phases: Sequence[Phase], stamp: float) -> None:
        """Take the phases of a message.

        Yellow follows every green, so a red straight after a steady green may be false. It counts
        only once it is repeated, or the next message is overdue.
        """
        colour = phases[0].colour if phases else "stop"
        if colour == "red" and self.greens >= 2:
            self.greens, self.red_at = 0, stamp + _OVERDUE * (stamp - self.stamp)
            return
        if colour == "yellow":
            self.yellow_at = min(self.yellow_at, stamp)
            if stamp - self.yellow_at > _LONGEST_YELLOW:
                colour, phases = "unknown", [Phase("unknown")]
        elif colour != "unknown":
            self.yellow_at = math.inf
        self.colour, self.phases, self.stamp, self.red_at = colour, phases, stamp, math.inf
        self.greens = self.greens + 1 if colour == "green" else 0
        if colour not in ("unknown", "stop"):
            self.confirmed_until = -math.inf
        if colour == "green":
            self.green_at, self.holds = stamp, False
        elif colour in ("red", "stop"):
            self.green_at = -math.inf

    def age(self, config: Config, now: float) -> None:
        """Let a doubtful red come to count, and an old colour go stale."""
        if now >= self.red_at:
            # It may still be false, so the deadline from the last green stands.
            self.colour, self.phases = "red", [Phase("red")]
        if self.phases and now - self.stamp > config.safety.signal_timeout:
            self.colour, self.yellow_at = "stale", math.inf

    def move(self, config: Config, origin: Odometer, distance: float, standing: bool) -> None:
        """Filter the position towards `distance` metres from `origin`.

        While the car stands, the odometer knows better than the position fix.
        """
        offset, gain = origin.measured + distance - self.position, _POSITION_GAIN
        if standing:
            is_next = self.colour == "stop" and offset > _NEXT_STOP + config.safety.position_error
            gain = 1.0 if is_next else 0.0
            if is_next:
                self.confirmed_until = -math.inf
        self.position += gain * offset
        self.drift += gain * (origin.drift - self.drift)

    def least_distance(self, odometer: Odometer) -> float:
        """The least distance to it, in m. A signal's allows for the drift since it was placed."""
        drift = 0.0 if self.colour == "stop" else odometer.drift - self.drift
        return self.position - odometer.measured - drift

    def stands_in_for(self, line: Line) -> bool:
        """Whether this is another source's better view of a signal that has no colour."""
        if self.source == line.source or not self.phases or line.has_colour:
            return False
        better = self.has_colour or self.green_at > line.green_at
        return better and abs(self.position - line.position) < SAME_SIGNAL


class StopLines:
    """The known stop lines of all sources, and the stop-or-go decision for each."""

    def __init__(self) -> None:
        self._known: list[Line] = []
        #: Those that count now, the nearest first.
        self.ahead: list[Line] = []

    def forget_colours(self) -> None:
        for line in self._known:
            line.stamp, line.green_at, line.greens = -math.inf, -math.inf, 0
            line.yellow_at = math.inf

    def take(self, config: Config, road: CheckedRoad, origin: Odometer, standing: bool) -> None:
        """Match a road's lines to the known ones. `origin` is the odometer at its stamp."""
        unmatched = [line for line in self._known if line.source == road.source]
        listed = sorted(road.lines, key=lambda one: one.distance)
        listed = [one for one in listed if one.distance > -_FAR_BEHIND][:MAX_LINES]
        # Ids are matched first, so that a changed id cannot take another line's place.
        lines = [_match(unmatched, one, origin, standing, by_id=True) for one in listed]
        for one, line in zip(listed, lines, strict=True):
            line = line or _match(unmatched, one, origin, standing, by_id=False)
            if line is None:
                line = Line(road.source, one.id, origin.measured + one.distance, origin.drift)
                self._known.append(line)
            line.name, line.listings, line.left_out = one.id, line.listings + 1, False
            line.move(config, origin, one.distance, standing)
            line.show(one.phases, road.stamp)
        if road.has_every_line:
            for line in unmatched:
                line.left_out = True
                if line.colour == "stop" or self._is_stray(line, lines):
                    self._known.remove(line)

    def _is_stray(self, line: Line, listed: list[Line | None]) -> bool:
        """Whether one false fix made it, and its id is back at the place known before."""
        older = self._known[: self._known.index(line)]
        return line.listings == 1 and any(one.name == line.name and one in listed for one in older)

    def take_on(self, config: Config, position: float, going_on: bool) -> None:
        """Mark the lines that the driver has taken the car over.

        `going_on` says that the driver has handed back while driving on.
        """
        reach = 0.0 if going_on else _LEFT_BEHIND + config.safety.position_error
        for line in self._known:
            line.crossed |= position - line.position > reach

    def confirm(self, now: float, position: float) -> None:
        """The driver has pressed `resume` for the line at `position`, which shows no colour."""
        for line in self.ahead:
            is_meant = abs(line.position - position) < _NEXT_STOP
            if is_meant and line.colour in ("unknown", "stale", "stop"):
                line.confirmed_until, line.holds = now + _CONFIRMED_TIME, False

    def update(self, config: Config, now: float, position: float, speed: float) -> None:
        """Find the lines `ahead` of a car at `position`, and forget those that are gone."""
        overhang, self.ahead = _OVERHANG + config.safety.position_error, []
        if not self._known:
            return

        def is_behind(line: Line) -> bool:
            # A map may leave a line out as soon as the car has reached it.
            reach = overhang if line.left_out else -overhang
            return line.crossed or (not line.holds and line.position - position < reach)

        def is_forgotten(line: Line) -> bool:
            far = line.position - position > NEAR + NEAR_TIME * speed
            return line.left_out and (is_behind(line) or (far and line.colour == "stale"))

        for line in self._known:
            line.age(config, now)
        for line in sorted(self._known, key=lambda one: one.position):
            stand_ins = [one for one in self._known if one.stands_in_for(line)]
            line.crossed |= any(is_behind(one) for one in stand_ins)
            is_lifted = stand_ins or now < line.confirmed_until
            if not (is_lifted or is_behind(line) or is_forgotten(line)):
                self.ahead.append(line)
        self._known = [line for line in self._known if not is_forgotten(line)]

    def room(
        self, config: Config, now: float, odometer: Odometer, speed: float, shortest_stop: float
    ) -> float:
        """Decide which lines hold the car. Return the distance within which it must stop, in m."""
        safety, room = config.safety, math.inf
        for line in self.ahead:
            distance, green = line.position - odometer.measured, line.colour == "green"
            time_to_red = line.green_at + safety.yellow_time - now
            pace = max(speed, _STARTING_SPEED) if green else speed
            clears = time_to_red > 0 and pace * time_to_red > distance + safety.position_error
            can_stop = shortest_stop <= distance or (speed < CREEPING and not green)
            stops = can_stop and (line.colour == "red" or not clears)
            line.holds |= stops and not green
            line.goes_on = clears and not can_stop
            if stops or line.holds:
                room = min(room, line.least_distance(odometer) - safety.position_error)
        return room


def _match(
    unmatched: list[Line], listed: StopLine, origin: Odometer, standing: bool, by_id: bool
) -> Line | None:
    """Take the nearest known line that `listed` can be out of `unmatched`."""
    position = origin.measured + listed.distance
    # While the car stands, the id counts for more than any fix.
    reach = math.inf if by_id and standing and listed.id else _SAME_LINE
    near = [
        line
        for line in unmatched
        if abs(line.position - position) < reach
        and (
            line.name == listed.id if by_id else not line.crossed and line.phases and listed.phases
        )
    ]
    nearest = min(near, key=lambda line: abs(line.position - position), default=None)
    if nearest:
        unmatched.remove(nearest)
    return nearest
