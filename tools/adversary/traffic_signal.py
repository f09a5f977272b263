"""A signal that turns yellow at an awkward moment, and its unreliable messages."""

import math

from eacc_core import Config, Phase, RoadAhead, StopLine

from .dice import ROUNDING, Dice
from .plant import Car

#: Within this distance, in m, the line may be left out of a message.
OMISSION_RANGE = 50.0
#: Errors of position while the car stands, in m, when the promise allows any.
STANDING_ERRORS = (-30.0, -3.0, 3.0, 30.0, 200.0)


class TrafficSignal:
    def __init__(self, config: Config, dice: Dice, car: Car, position: float) -> None:
        self._dice, self._car = dice, car
        self.position = position
        self._limit = config.safety.position_error
        self._bias = self._limit * dice.between(-1, 1)
        self._noisy = dice.chance(0.3)
        self._yellow_time = config.safety.yellow_time * dice.between(1.5, 1)
        self._yellow_start = -self._yellow_time if dice.chance(0.3) else math.inf
        #: It turns yellow when the car is this many seconds from the line.
        self._warning = self._yellow_time + dice.uniform(-1, 2.5)
        self._loss = dice.choice((0.0, 0.0, 0.3, 0.8))
        #: Seconds from the end of the green in which all messages are lost.
        self._blackout = dice.choice((0.0, 0.0, dice.uniform(0, 4), math.inf))
        self._false_colours = dice.choice((0.0, 0.1, 0.5))
        self._omissions = dice.choice((0.0, 0.0, 0.5, 1.0))
        self._omission_range = dice.between(0, OMISSION_RANGE)
        self._standing_error = dice.choice((0.0, dice.choice(STANDING_ERRORS)))
        #: The promise does not rest on announced ends, so they may be false.
        self._announced_time = dice.choice((math.nan, math.nan, 0.5, 30.0))
        self._announced = False
        self._last_was_false = False

    def colour(self, now: float) -> str:
        if now <= self._yellow_start:
            return "green"
        return "yellow" if now < self._yellow_start + self._yellow_time else "red"

    def message(self, now: float) -> RoadAhead | None:
        """The first message always shows the line, so that it is known in time."""
        dice = self._dice
        distance = self.position - self._car.position
        if self._yellow_start == math.inf and distance <= self._car.speed * self._warning:
            self._yellow_start = now
        error = self._limit * dice.between(-1, 1) if self._noisy else self._bias
        if self._announced:
            if dice.chance(self._loss) or 0 < now - self._yellow_start < self._blackout:
                return None
            if distance < self._omission_range and dice.chance(self._omissions):
                return RoadAhead(now)
            if self._car.speed == 0:
                error += self._standing_error
        self._announced = True
        colour = self.colour(now)
        self._last_was_false = not self._last_was_false and dice.chance(self._false_colours)
        if self._last_was_false:
            colour = dice.choice(("red", "unknown")) if colour == "green" else "unknown"
        assert colour != "green" or self.colour(now) == "green"
        assert abs(error) <= self._limit + ROUNDING or self._car.speed == 0
        end = now + self._announced_time
        line = StopLine(distance + error, "signal", (Phase(colour, end, end, end),))
        return RoadAhead(now, stop_lines=(line,))
