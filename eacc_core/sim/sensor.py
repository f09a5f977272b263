"""The on-board sensor, with the errors of a real radar or camera."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.settings import SensorSettings
from eacc_core.signals import LeaderReport
from eacc_core.sim.traffic import Ahead

#: A wandering error never passes this many standard deviations.
WANDER_BOUND = 3.0
#: The reported point stays on one part of the vehicle for this long on average, in s.
_JUMP_TIME = 3.0
#: It lies at most this far beyond the rear, in m.
_LONGEST_JUMP = 4.0
#: Ghosts stand within this range, in m.
_GHOST_RANGE = (5.0, 80.0)
#: A wild gap is off by this many metres, and a wild speed by this many m/s, either way.
_WILD_GAP, _WILD_SPEED = (8.0, 40.0), (5.0, 25.0)


class Sensor:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._wander = random.standard_normal(2)
        self._jumped = False
        self._lagging: tuple[str, float, float] | None = None
        self._time = self._last_true = 0.0
        #: The frame that is repeated while it is frozen.
        self._frozen: tuple[float, float] | None = None
        #: The position and speed of the car beyond the leader.
        self._beyond = (-math.inf, 0.0)

    def report(
        self,
        sensor: SensorSettings,
        time: float,
        stamp: float,
        position: float,
        leader: Ahead | None,
    ) -> LeaderReport:
        elapsed, self._time = time - self._time, time
        gap, speed = math.inf, 0.0
        if leader is not None and leader.position - position <= sensor.range:
            gap, speed = self._measured(sensor, elapsed, leader.position - position, leader)
        beyond = self._car_beyond(sensor, elapsed, position, leader) or (gap, speed)
        false_share = sensor.missed + sensor.ghosts + sensor.outliers + sensor.beyond
        self._frozen = (self._frozen or (gap, speed)) if sensor.frozen else None
        if self._frozen:
            gap, speed = self._frozen
        elif false_share and self._may_lie(sensor, time):
            gap, speed = self._spoilt(sensor, gap, speed, beyond)
        else:
            self._last_true = time
        return LeaderReport(stamp, "sensor", max(gap, 0.0), [speed] if gap < math.inf else ())

    def _measured(
        self, sensor: SensorSettings, elapsed: float, gap: float, leader: Ahead
    ) -> tuple[float, float]:
        random, speed = self._random, self._lagged(sensor, elapsed, leader)
        gap_error, speed_error = random.uniform(-1, 1, 2).tolist()
        error, speed = sensor.gap_noise * gap_error, speed + sensor.speed_noise * speed_error
        if sensor.gap_wander or sensor.speed_wander:
            kept = math.exp(-elapsed / sensor.wander_time)
            self._wander = kept * self._wander + math.sqrt(1 - kept**2) * random.standard_normal(2)
            gap_share, speed_share = self._wander.clip(-WANDER_BOUND, WANDER_BOUND).tolist()
            error += sensor.gap_wander * gap_share * gap
            speed += sensor.speed_wander * speed_share
        if sensor.gap_jump:
            self._jumped ^= random.random() < elapsed / _JUMP_TIME
            error += self._jumped * min(sensor.gap_jump * gap, _LONGEST_JUMP)
        return gap + error, speed

    def _lagged(self, sensor: SensorSettings, elapsed: float, leader: Ahead) -> float:
        """The speed through a first-order lag, for a speed that is linear between frames."""
        speed = lagging = leader.sensed_speed
        if sensor.speed_lag and elapsed and self._lagging and self._lagging[0] == leader.name:
            _, before, trailed = self._lagging
            steady = (speed - before) / elapsed * sensor.speed_lag
            lagging += (trailed - before + steady) * math.exp(-elapsed / sensor.speed_lag) - steady
        self._lagging = leader.name, speed, lagging
        return lagging

    def _car_beyond(
        self, sensor: SensorSettings, elapsed: float, position: float, leader: Ahead | None
    ) -> tuple[float, float] | None:
        """Its gap and speed. It keeps the greatest speed that the leader has had."""
        if leader is None:
            self._beyond = (-math.inf, 0.0)
            return None
        before, speed = self._beyond
        reached = max(before + speed * elapsed, leader.position + sensor.beyond_distance)
        self._beyond = reached, max(speed, leader.speed)
        return reached - position, self._beyond[1]

    def _may_lie(self, sensor: SensorSettings, time: float) -> bool:
        return not sensor.longest_run or time - self._last_true <= sensor.longest_run + 1e-6

    def _spoilt(
        self, sensor: SensorSettings, gap: float, speed: float, beyond: tuple[float, float]
    ) -> tuple[float, float]:
        random = self._random
        draw = random.random()
        if draw < sensor.missed:
            return math.inf, 0.0
        if draw < sensor.missed + sensor.ghosts:
            return random.uniform(*_GHOST_RANGE), 0.0
        draw -= sensor.missed + sensor.ghosts
        if draw >= sensor.outliers + sensor.beyond:
            self._last_true = self._time
            return gap, speed
        if draw >= sensor.outliers:
            return beyond
        sign = 1 if random.random() < 0.5 else -1
        if random.random() < 0.5:
            return gap + sign * random.uniform(*_WILD_GAP), speed
        return gap, max(speed + sign * random.uniform(*_WILD_SPEED), min(speed, 0.0))
