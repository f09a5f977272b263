"""Turns the road into bounds and prices on the eco planner's grid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.perception.road.view import Line, Profile, Road
from eacc_core.planning import queues
from eacc_core.planning.eco import schedule
from eacc_core.planning.eco.energy_fit import EnergyFit
from eacc_core.planning.eco.program import CELLS, ENDS
from eacc_core.planning.greens import Green, greens
from eacc_core.planning.protocol import Situation
from eacc_core.planning.qp import UNBOUNDED

#: The signals that are planned for, and the seconds between two choices of their greens.
_SIGNALS, _CHOICE_PERIOD = 8, 1.0
#: A signal with no known colour is planned as a stop once it is this near, in m.
_BLIND_STOP = 100.0
#: A road with no stop line ahead is in town if its limit is at most this, in m/s.
_TOWN_LIMIT = 17.0
#: A green and a leader both within this many metres make the car part of a moving queue.
_QUEUE = 150.0
#: The road's speeds are looked up this far apart, in m.
_CELL = 10.0
#: The plan slows for a limit or a stop at no more than this, in m/s², which the motor can take.
_SLOWING = 0.8
#: It gives a plain stop this speed, in m/s, and leaves the stop itself to the limit.
_STOP_SPEED = 3.0
#: It counts on this acceleration to make a green, and on this one to reach or leave the glide.
_ACCELERATION, _GLIDE_RATE = 1.4, 0.5
#: Until green is seen it must be able to stop at this rate, in m/s², after this time, in s.
_READY_BRAKING, _READY_TIME = 2.2, 0.5
#: A signal that would need this much braking, in m/s², is past planning: the limit decides.
_TOO_LATE = 3.2
#: It aims to cross this long before yellow, in s. At full speed it does not give up a green that
#: it misses by this little, since it could not stop for that yellow in comfort anyway.
_CLOSING_MARGIN, _NEAR_MISS = 1.0, 1.5
#: The least gliding speed yields to this share of a lower limit's or the leader's speed.
_YIELDING = 0.7
#: Nearer to a leader than this, in m, the car may go as slowly as that does.
_WELL_BACK = 15.0


class Course(NamedTuple):
    """For each cell: bounds on the speed and the distance at its end, and a metre's worth."""

    slowest: Array
    fastest: Array
    nearest: Array
    furthest: Array
    prices: Array
    #: The speeds beyond which the maximum gap must not pull.
    unhurried: Array


class Route:
    def __init__(self, config: Config, fit: EnergyFit) -> None:
        self._config, self._fit = config, fit
        self._share = math.sqrt(min(config.eco.haste, 1.0))
        self._haste = max(config.eco.haste, 1.0)
        self._chosen_at, self._chosen_for = -math.inf, list[tuple[int, str]]()
        self._chosen: list[Green] = []

    def course(self, situation: Situation, road: Road, speeds: Array) -> Course:
        """`speeds` are a guess, for each cell."""
        signals, stop = _ahead(road, situation.speed)
        if (
            signals
            and signals[0].colour == "green"
            and max(signals[0].distance, situation.gap) < _QUEUE
        ):
            # There are cars behind too, and to glide through this green would cost them theirs.
            signals = signals[:1]
        places = np.add.accumulate(speeds * CELLS)
        fastest = self._ceiling(road, stop, np.append(0.0, places))
        limits = np.minimum(
            road.speed_limits.at(places - speeds * CELLS / 2), self._config.set_speed
        )
        cruise, free = self._share * limits, self._share * float(limits[0])
        glide = min(self._least_glide(situation, free), _YIELDING * free)

        chosen, distances = (
            self._greens(situation, road, signals, free),
            [one.distance for one in signals],
        )
        nearest, furthest = np.full(len(CELLS), -UNBOUNDED), np.full(len(CELLS), UNBOUNDED)
        pace = schedule.pace_at(float(ENDS[-1]), distances, chosen, float(cruise.max()))
        for distance, (opens, closes) in zip(distances, chosen, strict=True):
            latest = _gliding_time(situation.speed, glide, distance)
            if 0 < (time := min(opens, latest)) < ENDS[-1]:
                cell = int(np.abs(ENDS - time).argmin())
                furthest[cell] = min(furthest[cell], distance + speeds[cell] * (ENDS[cell] - time))
            if latest < opens:
                pace = glide
                break
            if (time := closes - _NEAR_MISS - _CLOSING_MARGIN) < ENDS[-1]:
                cell = int(np.abs(ENDS - time).argmin())
                nearest[cell] = max(nearest[cell], distance + speeds[cell] * (ENDS[cell] - time))
        brisk = np.minimum(situation.speed + _ACCELERATION * ENDS, fastest)
        nearest = np.minimum(
            nearest, np.add.accumulate((brisk + np.append(situation.speed, brisk[:-1])) / 2 * CELLS)
        )

        pace = max(pace, glide)
        prices = self._fit.prices[self._fit.at(np.minimum(cruise, pace))]
        prices = prices * np.where(pace < cruise, 1.0, self._haste)
        slowest = np.minimum(np.minimum(glide, _behind_leader(situation)), _YIELDING * fastest)
        slowest = np.minimum(slowest, situation.speed + _GLIDE_RATE * ENDS)
        first_pace = schedule.pace_at(0.0, distances, chosen, free)
        return Course(slowest, fastest, nearest, furthest, prices, np.minimum(fastest, first_pace))

    def _least_glide(self, situation: Situation, free: float) -> float:
        """In busy traffic a slow car is overtaken, and a later place in a queue costs greens."""
        return max(self._config.eco.glide_speed, situation.busy * _YIELDING * free)

    def _ceiling(self, road: Road, stop: float, places: Array) -> Array:
        """For each cell's end, the least that the road allows over the cell or soon after it."""
        fastest = np.full(len(CELLS), self._config.set_speed)
        halt = Profile(np.array([-math.inf, stop]), np.array([math.inf, _STOP_SPEED]))
        for starts, values in (road.speed_limits, road.curve_speeds, halt):
            ends = np.append(starts[1:], math.inf)
            binding = (values < self._config.set_speed) & (ends > 0) & (starts < 2 * places[-1])
            if binding.any():
                before = np.maximum(starts[binding] - places[1:, None], 0.0)
                allowed = values[binding] ** 2 + 2 * _SLOWING * before
                allowed[ends[binding] <= places[:-1, None]] = math.inf
                fastest = np.minimum(fastest, np.sqrt(allowed.min(axis=1)))
        return fastest

    def _greens(
        self, situation: Situation, road: Road, signals: list[Line], free: float
    ) -> list[Green]:
        """When the car may cross each signal, from now."""
        age, state = situation.time - self._chosen_at, [(one.key, one.colour) for one in signals]
        if state != self._chosen_for or not 0 <= age < _CHOICE_PERIOD - 1e-6:
            self._chosen_at, self._chosen_for, age = situation.time, state, 0.0
            self._chosen = self._choose(situation, road, signals, free) if signals else []
        return [Green(opens - age, closes - age) for opens, closes in self._chosen]

    def _choose(
        self, situation: Situation, road: Road, signals: list[Line], free: float
    ) -> list[Green]:
        distances = np.array([0.0, *(line.distance for line in signals)])
        places = np.linspace(0, distances[-1], min(math.ceil(distances[-1] / _CELL), 500) + 1)
        caps = np.minimum(road.speed_limits.at(places), road.curve_speeds.at(places))
        caps = np.minimum(caps, self._config.set_speed)
        clock = np.append(0.0, np.cumsum(np.diff(places) / caps[:-1]))
        shortest = np.diff(np.interp(distances, places, clock))
        shortest[0] += _starting_delay(situation.speed, float(caps[0]), float(distances[1]))
        stretches: list[schedule.Stretch] = []
        for line, length, time in zip(signals, np.diff(distances), shortest, strict=True):
            queue = situation.queue_time * (line is queues.next_line(road, situation.gap))
            usable = _usable(greens(line, situation.time), line.distance, free, queue)
            if not stretches:
                # To let a green go by would hold up those behind, on the word of later timings.
                usable = [next(green for green in usable if green.closes >= time)]
            stretches.append(schedule.Stretch(float(length), max(float(time), 1e-3), usable))
        cell = self._fit.at(np.array(free))
        time_price = free * float(self._haste * self._fit.prices[cell] - self._fit.per_metre[cell])
        glide = self._least_glide(situation, free)
        return schedule.choose_greens(
            stretches, situation.speed, self._fit, max(time_price, 0.1), glide
        )


def is_town(road: Road) -> bool:
    return bool(road.lines) or bool(road.speed_limits.at(0.0) <= _TOWN_LIMIT)


def _ahead(road: Road, speed: float) -> tuple[list[Line], float]:
    """The signals to plan for, and the distance of the stop that ends them."""
    signals: list[Line] = []
    too_near = speed * (_READY_TIME + speed / (2 * _TOO_LATE))
    for line in road.lines:
        if line.colour in ("green", "yellow", "red"):
            signals += [line] * (line.distance > too_near and len(signals) < _SIGNALS)
        elif line.distance > 0 and (line.colour == "stop" or line.distance < _BLIND_STOP):
            return signals, line.distance
    return signals, math.inf


def _usable(expected: list[Green], distance: float, free: float, queue: float) -> list[Green]:
    """The car comes to the line later than its green, since it is ready to stop until then."""
    usable = []
    for opens, closes in expected:
        if opens > 0:
            opens += _READY_TIME + min(distance / opens, free) / (2 * _READY_BRAKING)
        if max(opens, queue) < closes + _NEAR_MISS:
            usable.append(Green(max(opens, queue), closes + _NEAR_MISS))
    return usable


def _starting_delay(speed: float, limit: float, distance: float) -> float:
    """How much longer `distance` takes from `speed` than at `limit`."""
    reached = min(math.sqrt(speed * speed + 2 * _ACCELERATION * distance), limit)
    gain = max(reached - speed, 0.0)
    return gain / _ACCELERATION * (1 - (speed + reached) / (2 * limit))


def _gliding_time(speed: float, glide: float, distance: float) -> float:
    """The longest that `distance` may take: a gentle change to `glide`, and then that."""
    rate = math.copysign(_GLIDE_RATE, glide - speed)
    changing = (glide * glide - speed * speed) / (2 * rate)
    if changing < distance:
        return (glide - speed) / rate + (distance - changing) / glide
    return (math.sqrt(speed * speed + 2 * rate * distance) - speed) / rate


def _behind_leader(situation: Situation) -> Array:
    """The least gliding speed holds while it keeps the car well back from a slow leader."""
    if situation.relief is not None:
        return 0 * ENDS
    return np.asarray(
        _YIELDING * (situation.leader_speeds.min() + max(situation.gap - _WELL_BACK, 0.0) / ENDS)
    )
