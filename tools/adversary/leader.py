"""A leader that brakes just after a true frame, when the news takes longest to arrive."""

import math
from collections import deque

from eacc_core import Config

from .dice import Dice
from .plant import travel

#: In m/s². The promise sets no bound, and few cars do more.
GREATEST_ACCELERATION = 5.0


class Leader:
    """Drives, brakes at the first true frame from `braking_time` on, and may do so again."""

    def __init__(
        self, config: Config, dice: Dice, position: float, speed: float, start: float
    ) -> None:
        self._dice = dice
        self._safety = config.safety
        self.position = position
        self.speed = speed
        self.braking_time = start + dice.uniform(0, 6)
        #: The time, position and speed at which it last began to brake.
        self.onset: tuple[float, float, float] | None = None
        self._acceleration = 0.0
        self._drive_time = start if dice.chance(0.3) else math.inf
        self._history = deque([(0.0, speed)])

    @property
    def recent_speeds(self) -> list[float]:
        """Speeds that it had in the last `safety.speed_lag`."""
        return [speed for _, speed in self._history]

    def seen(self, now: float) -> None:
        """Learn that the sensor has just taken a true frame."""
        if now < self.braking_time:
            return
        dice = self._dice
        self.onset = (now, self.position, self.speed)
        self._acceleration = -self._safety.leader_braking * dice.choice((1, dice.between(0.1, 1)))
        self._drive_time = now + dice.choice((dice.uniform(0.3, 5), math.inf))
        self.braking_time = self._drive_time + dice.uniform(0.3, 3)

    def advance(self, now: float, duration: float) -> None:
        if now >= self._drive_time:
            self._acceleration = self._dice.uniform(0, GREATEST_ACCELERATION)
            self._drive_time = math.inf
        assert self._acceleration >= -self._safety.leader_braking
        distance, self.speed = travel(self.speed, self._acceleration, duration)
        assert distance >= 0
        self.position += distance
        end = now + duration
        self._history.append((end, self.speed))
        while self._history[0][0] < end - self._safety.speed_lag:
            self._history.popleft()
