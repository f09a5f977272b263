"""One source's view of one vehicle: a smooth estimate for planning."""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.interface import LeaderReport
from eacc_core.perception.drift_filter import DriftFilter
from eacc_core.perception.scene import Tracked
from eacc_core.perception.tracking.range_consistency import RangeConsistency
from eacc_core.perception.tracking.shared_plan import PlanRecord
from eacc_core.perception.tracking.source_errors import SourceErrors, range_scale

#: No road vehicle brakes or accelerates harder, in m/s².
HARDEST_BRAKING, _BRISKEST = 10.5, 6.0
#: A change of acceleration beyond this, in m/s², is believed only once a second frame shows it.
_ORDINARY_CHANGE = 4.0
#: Each gate is this many standard deviations wide, and for the speed this much more, in m/s.
_GATE, _SPEED_SLACK = 5.0, 0.15
#: The reported point may move along one vehicle by this, in m, and this share of the gap, up to
#: about a car's length.
_JUMP, _JUMP_SHARE, LONGEST_JUMP = 1.0, 0.15, 4.5
#: A vehicle that is seen at rest twice may have crept at this speed in between, in m/s.
_CREEPING = 0.5
#: After this long unseen, in s, a vehicle could be anywhere.
LONGEST_ABSENCE = 3.0
#: Variance a second of the speed and of the acceleration, in ordinary driving.
_SPEED_WALK, _ACCELERATION_WALK = 0.002, 0.06
#: The place follows the speeds, and is drawn to the reported gaps over at least this long, in s,
#: which smooths out jumps. It takes longer where the gaps' error outweighs this error of speed.
_PLACE_TIME, _SPEED_ERROR = 2.0, 0.25
#: Over this long, in s, speeds say nothing of the place any more.
_BLIND_TIME = 1.0
#: A bias of the speed is learnt over this long, in s, and not applied below this speed, in m/s.
_BIAS_TIME, _BIAS_SPEED = 15.0, 2.0
#: A speed that is lost in the noise is averaged over this long, in s, to tell a creep from rest.
_CREEP_TIME = 2.5


class Frame(NamedTuple):
    """A report. `position` is on the car's odometer, so a late one still says where it was."""

    stamp: float
    position: float
    gap: float
    speed: float
    report: LeaderReport


class Estimate(NamedTuple):
    position: float
    speed: float
    acceleration: float


class Track:
    def __init__(self, frame: Frame, errors: SourceErrors) -> None:
        self.first = self.last = frame
        self.plans = PlanRecord()
        self._errors, self._slip = errors, RangeConsistency()
        self._speed = DriftFilter(
            frame.speed, errors.speed.variance, _SPEED_WALK, _ACCELERATION_WALK
        )
        self._place, self._bias, self._creep = frame.position, 0.0, 0.0
        self._odd: Frame | None = None

    @property
    def seen_for(self) -> float:
        return self.last.stamp - self.first.stamp

    @property
    def latest(self) -> float:
        return (self._odd or self.last).stamp

    def is_at(self, frame: Frame, jumping: bool = True) -> bool:
        """Whether this vehicle could be where `frame` says, if need be by `jumping` along it."""
        last, elapsed = self.last, frame.stamp - self.last.stamp
        # It may have changed speed and back again in between, but not from rest to rest.
        swerve = min(HARDEST_BRAKING / 4 * elapsed, abs(last.speed) + abs(frame.speed) + _CREEPING)
        return self._misplaced(last, frame, jumping) <= swerve * elapsed

    def _misplaced(self, before: Frame, frame: Frame, jumping: bool = True) -> float:
        """The metres by which two positions differ from what their speeds and errors explain."""
        elapsed, mean = frame.stamp - before.stamp, (before.speed + frame.speed) / 2
        miss = abs(frame.position - before.position - (mean - self._slip.speed) * elapsed)
        if miss <= _JUMP:
            return 0.0
        noise = self._errors.gap.deviation * range_scale(before.gap)
        noise += self._errors.wander(before.gap) * min(elapsed, 1.0)
        slack = min(_JUMP + jumping * _JUMP_SHARE * before.gap, LONGEST_JUMP) + _GATE * noise
        return miss - slack

    def _reachable(self, change: float, elapsed: float) -> bool:
        slack = self._speed_slack
        return -HARDEST_BRAKING * elapsed - slack <= change <= _BRISKEST * elapsed + slack

    def fits(self, frame: Frame) -> bool:
        """Whether `frame` can be of this vehicle. Ids flicker, so only the motion counts."""
        elapsed, change = frame.stamp - self.last.stamp, frame.speed - self._speed.value
        return elapsed <= LONGEST_ABSENCE and self._reachable(change, elapsed) and self.is_at(frame)

    @property
    def _speed_slack(self) -> float:
        return _SPEED_SLACK + _GATE * self._errors.speed.deviation

    def take(self, frame: Frame) -> bool:
        """Take a frame that fits. Return false for an odd one, which waits for the next."""
        elapsed, odd = frame.stamp - self.last.stamp, self._odd
        surprise = self._surprise(frame)
        ordinary = _ORDINARY_CHANGE * min(elapsed, self._errors.interval) + self._speed_slack
        if abs(surprise) > ordinary or self._misplaced(self.last, frame) > 0:
            if not (odd and self._bears_out(odd, frame)):
                self._odd = frame
                return False
            # Only the two frames tell hard braking from a step, as to a car in the same place.
            slope = (frame.speed - odd.speed) / (frame.stamp - odd.stamp)
            doubt = (_GATE * self._errors.speed.deviation / (frame.stamp - odd.stamp)) ** 2
            self._speed.drift = slope * (1 - doubt / (slope * slope + doubt))
            self._speed.value = frame.speed - self._speed.drift * elapsed
        self._odd = None
        self.update(frame)
        return True

    def _bears_out(self, odd: Frame, frame: Frame) -> bool:
        reachable = self._reachable(frame.speed - odd.speed, frame.stamp - odd.stamp)
        return reachable and self._misplaced(odd, frame) <= 0

    def forget_odd_frame(self) -> None:
        """A frame did not fit, so an odd one before it was the start of a glitch."""
        self._odd = None

    def _surprise(self, frame: Frame) -> float:
        expected = self._speed.value + self._speed.drift * (frame.stamp - self.last.stamp)
        return frame.speed - (max(expected, 0.0) if self.last.speed > 0 else expected)

    def update(self, frame: Frame, learn: bool = True) -> None:
        """Take a frame for true, and unless told otherwise `learn` the source's errors from it."""
        errors, last, scale = self._errors, self.last, range_scale(frame.gap)
        elapsed = frame.stamp - last.stamp
        travel = (last.speed + frame.speed) / 2 * elapsed
        if learn:
            errors.gap.learn((frame.position - last.position - travel) / scale, elapsed)
            errors.speed.learn(frame.speed - last.speed, elapsed)
        wander, travel = errors.wander(frame.gap), travel + self._applied_bias * elapsed
        behind = last.position + travel - frame.position
        self._slip.update(behind, elapsed, errors.gap.deviation * scale, wander)
        self._speed.update(frame.speed, errors.speed.variance, elapsed, 0.0, agile=True)

        residual = frame.position - self._place - travel
        time = max(_PLACE_TIME, wander / _SPEED_ERROR)
        self.last = frame
        gain = max(
            -math.expm1(-elapsed / time),
            # A young track averages all that it has.
            elapsed / (self.seen_for + max(elapsed, _BLIND_TIME)),
            min(elapsed / _BLIND_TIME, 1.0) ** 3,
            self._slip.share,
        )
        self._place += travel + gain * residual
        if learn and not self._slip.share and elapsed < _BLIND_TIME:
            errors.learn_residual(residual / scale, elapsed)
            self._bias += residual * elapsed / (time * max(_BIAS_TIME, 4 * time))
        self._creep += (frame.speed - self._creep) * -math.expm1(-elapsed / _CREEP_TIME)
        self._creep = min(self._creep, 2 * errors.speed.deviation)

    @property
    def _applied_bias(self) -> float:
        return self._bias * min(max(self.last.speed - _BIAS_SPEED, 0.0) / _BIAS_SPEED, 1.0)

    @property
    def acceleration(self) -> float:
        """Shrunk by its own uncertainty, so that noise is not predicted into the future."""
        drift = self._speed.drift
        shrunk = drift**3 / (drift * drift + 9 * self._errors.speed.variance)
        return min(max(shrunk, -HARDEST_BRAKING), _BRISKEST)

    def tracked(self) -> Tracked:
        last = self.last
        return Tracked(last.report, last.position, last.speed - self._slip.speed, self.acceleration)

    def estimate(self, time: float) -> Estimate:
        speed, noise = self._speed.value, self._errors.speed.deviation
        speed += self._applied_bias - self._slip.speed
        if -_GATE * noise - _SPEED_SLACK < speed < 2 * noise:
            return Estimate(self._place, self._creep if self._creep > noise / 2 else 0.0, 0.0)
        estimate = self._carried(self._place, speed, time)
        if self._odd and self._surprise(self._odd) < 0:
            # It may be the start of a hard stop, and a first gentle step of braking costs little.
            return estimate._replace(acceleration=min(estimate.acceleration, -_ORDINARY_CHANGE))
        return estimate

    def as_reported(self, time: float) -> Estimate:
        return self._carried(self.last.position, self.last.speed, time)

    def _carried(self, position: float, speed: float, time: float) -> Estimate:
        elapsed, acceleration = time - self.last.stamp, self.acceleration
        reached = speed + acceleration * elapsed
        if acceleration < 0 <= speed and reached <= 0:
            return Estimate(position + speed * speed / (-2 * acceleration), 0.0, 0.0)
        return Estimate(position + (speed + reached) / 2 * elapsed, reached, acceleration)
