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

#: How many signals are planned for.
_MOST_SIGNALS = 8
#: The time between two choices of their greens, in s.
_CHOICE_PERIOD = 1.0
#: A signal with no known colour is planned as a stop once it is this near, in m.
_UNKNOWN_SIGNAL_DISTANCE = 100.0
#: A road with no stop line ahead is in town if its limit is at most this, in m/s.
_TOWN_LIMIT = 17.0
#: A green and a leader both within this many metres make the car part of a moving queue.
_MOVING_QUEUE_DISTANCE = 150.0
#: The road's speeds are looked up this far apart, in m.
_LOOKUP_SPACING = 10.0
#: On a long road they are spread out, so that there are no more intervals than this.
_MOST_LOOKUPS = 500
#: The plan slows for a limit or a stop at no more than this, in m/s², which the motor can take.
_PLANNED_DECELERATION = 0.8
#: It gives a plain stop this speed, in m/s, and leaves the stop itself to the limit.
_STOP_SPEED = 3.0
#: The acceleration that it assumes to make a green, in m/s².
_BRISK_ACCELERATION = 1.4
#: The rate at which it reaches or leaves a glide, in m/s².
_GLIDE_RATE = 0.5
#: Until green is seen the car must be able to stop at this rate, in m/s².
_READY_BRAKING = 2.2
#: That braking begins after this time, in s.
_READY_TIME = 0.5
#: A signal that would need this much braking, in m/s², is too near to plan for. The limit decides.
_TOO_LATE_BRAKING = 3.2
#: The car aims to cross this long before yellow, in s.
_CLOSING_MARGIN = 1.0
#: At full speed it does not give up a green that it misses by this little, in s, since it could not
#: stop for that yellow in comfort anyway.
_NEAR_MISS = 1.5
#: The least gliding speed is at most this share of a lower limit, or of the leader's speed.
_GLIDE_SHARE = 0.7
#: Nearer to a leader than this, in m, the car may go as slowly as the leader does.
_GLIDE_GAP = 15.0
#: The least price of time, in W/kg, so that of two equal schedules the sooner wins.
_LEAST_TIME_PRICE = 0.1


class Course(NamedTuple):
    """What the road asks of the plan in each cell."""

    #: Bounds on the speed at the cell's end, in m/s.
    slowest: Array
    fastest: Array
    #: Bounds on the distance covered by then, in m.
    least_travel: Array
    most_travel: Array
    #: The worth of a metre, in J/kg.
    prices: Array
    #: The speeds beyond which the maximum gap must not pull the car, in m/s.
    unhurried: Array


class Route:
    """Gives the `Course` at each step, and keeps the choice of greens from one step to the next.

    In this module `free` is the speed at which the car would cruise with no signal, and `glide` is
    the least speed at which it rolls towards a green, both in m/s.
    """

    def __init__(self, config: Config, fit: EnergyFit) -> None:
        self._config = config
        self._fit = fit
        #: An `eco.haste` below 1 lowers the cruising speed. One above 1 raises a metre's price.
        self._cruise_share = math.sqrt(min(config.eco.haste, 1.0))
        self._haste = max(config.eco.haste, 1.0)
        #: The chosen greens, the time of that choice, and each signal's key and colour then.
        self._chosen: list[Green] = []
        self._chosen_at = -math.inf
        self._chosen_for: list[tuple[int, str]] = []

    def course(self, situation: Situation, road: Road, speeds: Array) -> Course:
        """The bounds and prices for a car that is guessed to drive at `speeds` in each cell."""
        signals, stop = _ahead(road, situation.speed)
        if _is_in_moving_queue(signals, situation.gap):
            # There are cars behind too, and to glide through this green would cost them theirs.
            signals = signals[:1]
        positions = np.add.accumulate(speeds * CELLS)
        fastest = self._ceiling(road, stop, np.append(0.0, positions))
        middles = positions - speeds * CELLS / 2
        limits = np.minimum(road.speed_limits.at(middles), self._config.set_speed)
        cruise = self._cruise_share * limits
        free = self._cruise_share * float(limits[0])
        glide = min(self._least_glide(situation, free), _GLIDE_SHARE * free)

        chosen = self._greens(situation, road, signals, free)
        distances = [one.distance for one in signals]
        least, most, must_wait = _travel_bounds(situation.speed, glide, speeds, distances, chosen)
        if must_wait:
            final_pace = glide
        else:
            pace = schedule.pace_at(float(ENDS[-1]), distances, chosen, float(cruise.max()))
            final_pace = max(pace, glide)
        return Course(
            slowest=_slowest(situation, glide, fastest),
            fastest=fastest,
            least_travel=np.minimum(least, _brisk_travel(situation.speed, fastest)),
            most_travel=most,
            prices=self._prices(cruise, final_pace),
            unhurried=np.minimum(fastest, schedule.pace_at(0.0, distances, chosen, free)),
        )

    def _prices(self, cruise: Array, pace: float) -> Array:
        """A metre's worth in each cell. Haste counts only where no signal sets a lower `pace`."""
        prices = self._fit.prices[self._fit.at(np.minimum(cruise, pace))]
        return np.asarray(prices * np.where(pace < cruise, 1.0, self._haste))

    def _least_glide(self, situation: Situation, free: float) -> float:
        """The least gliding speed: higher in busy traffic, where being overtaken costs greens."""
        if situation.busy:
            return max(self._config.eco.glide_speed, _GLIDE_SHARE * free)
        return self._config.eco.glide_speed

    def _ceiling(self, road: Road, stop: float, positions: Array) -> Array:
        """For each cell's end, the lowest speed that the road allows in the cell or soon after."""
        fastest = np.full(len(CELLS), self._config.set_speed)
        halt = Profile(np.array([-math.inf, stop]), np.array([math.inf, _STOP_SPEED]))
        for starts, values in (road.speed_limits, road.curve_speeds, halt):
            ends = np.append(starts[1:], math.inf)
            binding = (values < self._config.set_speed) & (ends > 0) & (starts < 2 * positions[-1])
            if binding.any():
                before = np.maximum(starts[binding] - positions[1:, None], 0.0)
                allowed = values[binding] ** 2 + 2 * _PLANNED_DECELERATION * before
                allowed[ends[binding] <= positions[:-1, None]] = math.inf
                fastest = np.minimum(fastest, np.sqrt(allowed.min(axis=1)))
        return fastest

    def _greens(
        self, situation: Situation, road: Road, signals: list[Line], free: float
    ) -> list[Green]:
        """The green in which to cross each signal, in seconds from now."""
        age = situation.time - self._chosen_at
        state = [(one.key, one.colour) for one in signals]
        if state != self._chosen_for or not 0 <= age < _CHOICE_PERIOD - 1e-6:
            age = 0.0
            self._chosen_at = situation.time
            self._chosen_for = state
            self._chosen = self._choose(situation, road, signals, free) if signals else []
        return [Green(opens - age, closes - age) for opens, closes in self._chosen]

    def _choose(
        self, situation: Situation, road: Road, signals: list[Line], free: float
    ) -> list[Green]:
        distances = np.array([0.0, *(line.distance for line in signals)])
        shortest = self._shortest_times(road, situation.speed, distances)
        queued_line = queues.next_line(road, situation.gap)
        stretches: list[schedule.Stretch] = []
        for line, length, time in zip(signals, np.diff(distances), shortest, strict=True):
            queue_time = situation.queue_time if line is queued_line else 0.0
            usable = _usable(greens(line, situation.time), line.distance, free, queue_time)
            if not stretches:
                # To skip a green because of later timings would hold up the cars behind.
                usable = [next(green for green in usable if green.closes >= time)]
            stretches.append(schedule.Stretch(float(length), max(float(time), 1e-3), usable))
        glide = self._least_glide(situation, free)
        return schedule.choose_greens(
            stretches, situation.speed, self._fit, self._time_price(free), glide
        )

    def _shortest_times(self, road: Road, speed: float, distances: Array) -> Array:
        """The least time from each of `distances` to the next, in s, starting at `speed`."""
        intervals = min(math.ceil(distances[-1] / _LOOKUP_SPACING), _MOST_LOOKUPS)
        positions = np.linspace(0, distances[-1], intervals + 1)
        allowed = np.minimum(road.speed_limits.at(positions), road.curve_speeds.at(positions))
        allowed = np.minimum(allowed, self._config.set_speed)
        arrivals = np.append(0.0, np.cumsum(np.diff(positions) / allowed[:-1]))
        shortest = np.diff(np.interp(distances, positions, arrivals))
        shortest[0] += _starting_delay(speed, float(allowed[0]), float(distances[1]))
        return shortest

    def _time_price(self, free: float) -> float:
        """The price of a second, in W/kg, at which it is best to cruise at `free`, with haste."""
        index = self._fit.at(np.array(free))
        price = free * float(self._haste * self._fit.prices[index] - self._fit.per_metre[index])
        return max(price, _LEAST_TIME_PRICE)


def is_town(road: Road) -> bool:
    """Whether the road has a stop line ahead, or a low speed limit here."""
    return bool(road.lines) or bool(road.speed_limits.at(0.0) <= _TOWN_LIMIT)


def _ahead(road: Road, speed: float) -> tuple[list[Line], float]:
    """The signals to plan for, and the distance of the stop that ends them."""
    signals: list[Line] = []
    too_near = speed * (_READY_TIME + speed / (2 * _TOO_LATE_BRAKING))
    for line in road.lines:
        if line.colour in ("green", "yellow", "red"):
            if line.distance > too_near and len(signals) < _MOST_SIGNALS:
                signals.append(line)
        elif line.distance > 0 and (
            line.colour == "stop" or line.distance < _UNKNOWN_SIGNAL_DISTANCE
        ):
            return signals, line.distance
    return signals, math.inf


def _is_in_moving_queue(signals: list[Line], gap: float) -> bool:
    if not signals or signals[0].colour != "green":
        return False
    return max(signals[0].distance, gap) < _MOVING_QUEUE_DISTANCE


def _travel_bounds(
    speed: float, glide: float, speeds: Array, distances: list[float], chosen: list[Green]
) -> tuple[Array, Array, bool]:
    """The least and the most travel by each cell's end that cross each signal in its green.

    The third value says that even a glide reaches one too soon, so that the car must wait there.
    The signals beyond that one set no bounds.
    """
    least = np.full(len(CELLS), -UNBOUNDED)
    most = np.full(len(CELLS), UNBOUNDED)
    for distance, (opens, closes) in zip(distances, chosen, strict=True):
        gliding_time = _gliding_time(speed, glide, distance)
        not_before = min(opens, gliding_time)
        if 0 < not_before < ENDS[-1]:
            cell, travel = _at_nearest_end(not_before, distance, speeds)
            most[cell] = min(most[cell], travel)
        if gliding_time < opens:
            return least, most, True
        not_after = closes - _NEAR_MISS - _CLOSING_MARGIN
        if not_after < ENDS[-1]:
            cell, travel = _at_nearest_end(not_after, distance, speeds)
            least[cell] = max(least[cell], travel)
    return least, most, False


def _at_nearest_end(time: float, distance: float, speeds: Array) -> tuple[int, float]:
    """The cell that ends nearest to `time`, and where a car at `distance` then is at that end."""
    cell = int(np.abs(ENDS - time).argmin())
    return cell, distance + speeds[cell] * (ENDS[cell] - time)


def _brisk_travel(speed: float, fastest: Array) -> Array:
    """The most travel by each cell's end that a green may ask for, in m."""
    brisk = np.minimum(speed + _BRISK_ACCELERATION * ENDS, fastest)
    return np.add.accumulate((brisk + np.append(speed, brisk[:-1])) / 2 * CELLS)


def _slowest(situation: Situation, glide: float, fastest: Array) -> Array:
    """The least speed at each cell's end: `glide`, where the leader and the road allow it."""
    slowest = np.minimum(np.minimum(glide, _behind_leader(situation)), _GLIDE_SHARE * fastest)
    return np.asarray(np.minimum(slowest, situation.speed + _GLIDE_RATE * ENDS))


def _usable(expected: list[Green], distance: float, free: float, queue_time: float) -> list[Green]:
    """The parts of the `expected` greens in which the car can cross, none before `queue_time`.

    Each opens late, since the car stays ready to stop until it sees green.
    """
    usable = []
    for opens, closes in expected:
        if opens > 0:
            opens += _READY_TIME + min(distance / opens, free) / (2 * _READY_BRAKING)
        if max(opens, queue_time) < closes + _NEAR_MISS:
            usable.append(Green(max(opens, queue_time), closes + _NEAR_MISS))
    return usable


def _starting_delay(speed: float, limit: float, distance: float) -> float:
    """How much longer `distance` takes from `speed` than at `limit`, in s."""
    reached = min(math.sqrt(speed * speed + 2 * _BRISK_ACCELERATION * distance), limit)
    gain = max(reached - speed, 0.0)
    return gain / _BRISK_ACCELERATION * (1 - (speed + reached) / (2 * limit))


def _gliding_time(speed: float, glide: float, distance: float) -> float:
    """The longest that `distance` may take, in s: a gentle change to `glide`, and then that."""
    rate = math.copysign(_GLIDE_RATE, glide - speed)
    changing = (glide * glide - speed * speed) / (2 * rate)
    if changing < distance:
        return (glide - speed) / rate + (distance - changing) / glide
    return (math.sqrt(speed * speed + 2 * rate * distance) - speed) / rate


def _behind_leader(situation: Situation) -> Array:
    """The most that the least speed may be at each cell's end, to stay well back from a leader."""
    if situation.relief is not None:
        return np.zeros(len(CELLS))
    return np.asarray(
        _GLIDE_SHARE * (situation.leader_speeds.min() + max(situation.gap - _GLIDE_GAP, 0.0) / ENDS)
    )
