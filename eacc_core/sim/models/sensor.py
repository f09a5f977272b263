"""The on-board sensor, with the errors of a real radar or camera."""

from __future__ import annotations

import enum
import math

import numpy as np

from eacc_core.interface import LeaderReport
from eacc_core.settings import SensorSettings
from eacc_core.sim.models.traffic import Ahead

#: A wandering error never passes this many standard deviations.
WANDER_BOUND = 3.0
#: The reported point stays on one part of the vehicle for this long on average, in s.
_JUMP_TIME = 3.0
#: It lies at most this far beyond the rear, in m.
_LONGEST_JUMP = 4.0
#: Ghosts stand within this range, in m.
_GHOST_RANGE = (5.0, 80.0)
#: An outlier's gap is off by an amount in this range, in m, either way.
_OUTLIER_GAP = (8.0, 40.0)
#: Or else its speed is off by an amount in this range, in m/s.
_OUTLIER_SPEED = (5.0, 25.0)


class Sensor:
    """Reports the leader alone."""

    def __init__(self, random: np.random.Generator) -> None:
        self._errors = RangeErrors(random)
        self._false_frames = FalseFrames(random)
        self._beyond = CarBeyond()
        self._time = 0.0
        #: The frame that is repeated while it is frozen.
        self._frozen: tuple[float, float] | None = None

    def report(
        self,
        sensor: SensorSettings,
        time: float,
        stamp: float,
        position: float,
        leader: Ahead | None,
    ) -> LeaderReport:
        """Return the frame at `time`. `stamp` is that time on the car's clock."""
        elapsed = time - self._time
        self._time = time
        gap, speed = math.inf, 0.0
        if leader is not None and leader.position - position <= sensor.range:
            gap, speed = self._errors.measured(sensor, elapsed, leader.position - position, leader)
        beyond = self._beyond.seen(sensor, elapsed, position, leader)
        if sensor.frozen:
            self._frozen = self._frozen or (gap, speed)
            gap, speed = self._frozen
        else:
            self._frozen = None
            gap, speed = self._falsified(self._false_frames.draw(sensor, time), gap, speed, beyond)
        return LeaderReport(stamp, "sensor", max(gap, 0.0), [speed] if gap < math.inf else ())

    def _falsified(
        self, frame: Frame, gap: float, speed: float, beyond: tuple[float, float] | None
    ) -> tuple[float, float]:
        """The gap and speed that a frame of this kind shows."""
        if frame is Frame.MISSED:
            return math.inf, 0.0
        if frame is Frame.GHOST:
            return self._false_frames.ghost_gap(), 0.0
        if frame is Frame.BEYOND and beyond:
            return beyond
        if frame is Frame.OUTLIER:
            return self._false_frames.outlier(gap, speed)
        return gap, speed


class RangeErrors:
    """The errors of one vehicle's gap and speed."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        #: Gauss-Markov errors of the gap and the speed, in standard deviations.
        self._wander = random.standard_normal(2)
        #: Whether the reported point lies beyond the vehicle's rear.
        self._jumped = False
        #: The vehicle's name, and its true and lagged speeds at the last frame.
        self._lagging: tuple[str, float, float] | None = None

    def measured(
        self, sensor: SensorSettings, elapsed: float, gap: float, leader: Ahead
    ) -> tuple[float, float]:
        """Return the measured gap and speed, `elapsed` s after the last frame."""
        random = self._random
        speed = self._lagged(sensor, elapsed, leader)
        gap_error, speed_error = random.uniform(-1, 1, 2).tolist()
        error = sensor.gap_noise * gap_error
        speed = speed + sensor.speed_noise * speed_error
        if sensor.gap_wander or sensor.speed_wander:
            correlation = math.exp(-elapsed / sensor.wander_time)
            innovation = math.sqrt(1 - correlation**2) * random.standard_normal(2)
            self._wander = correlation * self._wander + innovation
            gap_share, speed_share = self._wander.clip(-WANDER_BOUND, WANDER_BOUND).tolist()
            error += sensor.gap_wander * gap_share * gap
            speed += sensor.speed_wander * speed_share
        if sensor.gap_jump:
            if random.random() < elapsed / _JUMP_TIME:
                self._jumped = not self._jumped
            if self._jumped:
                error += min(sensor.gap_jump * gap, _LONGEST_JUMP)
        return gap + error, speed

    def _lagged(self, sensor: SensorSettings, elapsed: float, leader: Ahead) -> float:
        """The speed through a first-order lag, for a speed that is linear between frames."""
        speed = lagging = leader.sensed_speed
        if sensor.speed_lag and elapsed and self._lagging and self._lagging[0] == leader.name:
            _, before, lagged_before = self._lagging
            ramp_lag = (speed - before) / elapsed * sensor.speed_lag
            decay = math.exp(-elapsed / sensor.speed_lag)
            lagging += (lagged_before - before + ramp_lag) * decay - ramp_lag
        self._lagging = leader.name, speed, lagging
        return lagging


class CarBeyond:
    """A false car ahead of the leader. It keeps the greatest speed that the leader has had."""

    def __init__(self) -> None:
        self._position = -math.inf
        self._speed = 0.0

    def seen(
        self, sensor: SensorSettings, elapsed: float, position: float, leader: Ahead | None
    ) -> tuple[float, float] | None:
        """Return its gap and speed, or `None` with no leader. Call it for every frame."""
        if leader is None:
            self._position = -math.inf
            self._speed = 0.0
            return None
        reached = self._position + self._speed * elapsed
        self._position = max(reached, leader.position + sensor.beyond_distance)
        self._speed = max(self._speed, leader.speed)
        return self._position - position, self._speed


class Frame(enum.Enum):
    """What a frame shows: the truth, nothing, a standing ghost, an outlier or a `CarBeyond`."""

    TRUE = enum.auto()
    MISSED = enum.auto()
    GHOST = enum.auto()
    OUTLIER = enum.auto()
    BEYOND = enum.auto()


class FalseFrames:
    """Draws which frames are false, and what they show."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._last_true = 0.0

    def draw(self, sensor: SensorSettings, time: float) -> Frame:
        """Return the kind of the frame at `time`. No false run outlasts `longest_run`."""
        false_share = sensor.missed + sensor.ghosts + sensor.outliers + sensor.beyond
        may_be_false = not sensor.longest_run or time - self._last_true <= sensor.longest_run + 1e-6
        frame = self._kind(sensor) if false_share and may_be_false else Frame.TRUE
        if frame is Frame.TRUE:
            self._last_true = time
        return frame

    def _kind(self, sensor: SensorSettings) -> Frame:
        draw = self._random.random()
        if draw < sensor.missed:
            return Frame.MISSED
        if draw < sensor.missed + sensor.ghosts:
            return Frame.GHOST
        draw -= sensor.missed + sensor.ghosts
        if draw >= sensor.outliers + sensor.beyond:
            return Frame.TRUE
        return Frame.BEYOND if draw >= sensor.outliers else Frame.OUTLIER

    def ghost_gap(self) -> float:
        return self._random.uniform(*_GHOST_RANGE)

    def outlier(self, gap: float, speed: float) -> tuple[float, float]:
        """Return the gap and the speed, with one of the two far off."""
        random = self._random
        sign = 1 if random.random() < 0.5 else -1
        if random.random() < 0.5:
            return gap + sign * random.uniform(*_OUTLIER_GAP), speed
        return gap, max(speed + sign * random.uniform(*_OUTLIER_SPEED), min(speed, 0.0))
