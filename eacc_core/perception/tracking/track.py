"""One source's track of one vehicle: a gate, and a smooth estimate for planning.

A measurement is a position z, on the car's odometer, and a speed u. The one before it is (z', u'),
T seconds earlier. `SourceErrors` learns the standard deviations: σu of the speed, σz of the range's
white noise, and σw of the range's whole error, which wanders.

State
    x       the position
    v, a    the speed and the acceleration, from a Kalman filter on u alone (`DriftFilter`)
    b       the bias of u, faded out between 4 and 2 m/s
    s, λ    how much slower the range says the vehicle is than u does, and the weight, from 0 to
            1, of that evidence (`RangeConsistency`). Both are zero while range and speed agree

Prediction
    d  = ((u' + u) / 2 + b) T       the travel by the reported speeds
    x⁻ = x + d
    v⁻ = v + a T

Gating
    T ≤ 3 s
    -10.5 m/s² T - g ≤ u - v ≤ 6 m/s² T + g             g = 0.15 m/s + 5 σu
    m ≤ T min(10.5 m/s² T / 4, |u'| + |u| + 0.5 m/s)

    where m is the position's miss, less a jump j of the reported point along the vehicle:

    m = |z - z' - ((u' + u) / 2 - s) T| - j - 5 (σz + σw min(T / 1 s, 1))
    j = min(1 m + 0.15 gap, 4.5 m)

    Within the gate, a measurement is an outlier if m > 0 or |u - v⁻| > 4 m/s² T + g, with T at most
    the source's usual interval. It is held back until the next one confirms it.

Update
    v, a    by the Kalman gain on u - v⁻
    x = x⁻ + k (z - x⁻)             k = 1 - exp(-T / τ),  τ = max(2 s, σw / 0.25 m/s)
    b = b + (z - x⁻) T / (τ max(15 s, 4 τ))

    So the position is a complementary filter: it follows the speeds, and low-passes the range.
    The gain k is higher for a young track, after a hole in the data, and never below λ.

Output
    The position x and the speed v + b - s, extrapolated at the acceleration a³ / (a² + 9 σu²).
    Braking ends at rest.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.interface import LeaderReport
from eacc_core.perception.drift_filter import DriftFilter
from eacc_core.perception.scene import Tracked
from eacc_core.perception.tracking.range_consistency import RangeConsistency
from eacc_core.perception.tracking.shared_plan import PlanRecord
from eacc_core.perception.tracking.source_errors import SourceErrors, range_scale

#: No road vehicle brakes harder, in m/s².
_MAX_BRAKING = 10.5
#: No road vehicle accelerates harder, in m/s².
_MAX_ACCELERATION = 6.0
#: A greater change of acceleration, in m/s², is an outlier until a second measurement confirms it.
_OUTLIER_ACCELERATION = 4.0
#: The half-width of each gate, in standard deviations.
_GATE_DEVIATIONS = 5.0
#: The speed gate is this much wider still, in m/s, so that it stays open for a clean source.
_SPEED_GATE_SLACK = 0.15
#: The reported point may jump along one vehicle by this much at any range, in m.
_LEAST_JUMP = 1.0
#: Further away it may jump by this share of the gap more.
_JUMP_SHARE = 0.15
#: No such jump is longer than a car, in m.
LONGEST_JUMP = 4.5
#: A vehicle that is measured at rest twice may have crept at this speed in between, in m/s.
_UNSEEN_CREEP_SPEED = 0.5
#: No track coasts for longer, in s, since its vehicle could then be anywhere.
MAX_COASTING_TIME = 3.0
#: The process noise of the speed in ordinary driving, in m²/s³.
_SPEED_PROCESS_NOISE = 0.002
#: The process noise of the acceleration in ordinary driving, in m²/s⁵.
_ACCELERATION_PROCESS_NOISE = 0.06
#: The least time constant of the low-pass filter on the range, in s. It smooths out jumps.
_RANGE_TIME_CONSTANT = 2.0
#: The time constant grows until this error of speed, in m/s, adds up to the range's error.
_ASSUMED_SPEED_ERROR = 0.25
#: Across a hole in the data this long, in s, the speeds say nothing of the position.
_LONGEST_HOLE = 1.0
#: The least time constant with which the speed's bias is learnt, in s.
_BIAS_TIME_CONSTANT = 15.0
#: The bias is not applied below this speed, in m/s, and is applied in full from twice that.
_BIAS_ONSET_SPEED = 2.0
#: A speed that is lost in the noise is averaged over this long, in s, to tell a creep from rest.
_CREEP_TIME_CONSTANT = 2.5


class Measurement(NamedTuple):
    """A report of a vehicle. `position` is on the car's odometer, so a late one still holds."""

    stamp: float
    position: float
    gap: float
    speed: float
    report: LeaderReport


class Estimate(NamedTuple):
    """A vehicle's state, in m on the car's odometer, m/s and m/s²."""

    position: float
    speed: float
    acceleration: float


class Track:
    """The filter and the gate of one vehicle. The module's docstring has the equations."""

    def __init__(self, first: Measurement, errors: SourceErrors) -> None:
        #: The first and the last measurement that it was updated with.
        self.first = first
        self.last = first
        self.plans = PlanRecord()
        self._errors = errors
        self._consistency = RangeConsistency()
        #: Its value is the speed, and its drift the acceleration.
        self._speed_filter = DriftFilter(
            first.speed, errors.speed.variance, _SPEED_PROCESS_NOISE, _ACCELERATION_PROCESS_NOISE
        )
        self._position = first.position
        self._speed_bias = 0.0
        self._creep_speed = 0.0
        #: A measurement that is held back until the next one confirms it.
        self._outlier: Measurement | None = None

    @property
    def age(self) -> float:
        """The seconds from its first measurement to its last."""
        return self.last.stamp - self.first.stamp

    @property
    def newest_stamp(self) -> float:
        """The stamp of its last measurement, or of an outlier since."""
        return (self._outlier or self.last).stamp

    # Gating

    def in_gate(self, new: Measurement) -> bool:
        """Whether `new` can be of this vehicle. Ids flicker, so only the motion counts."""
        elapsed = new.stamp - self.last.stamp
        return (
            elapsed <= MAX_COASTING_TIME
            and self._in_speed_gate(new.speed - self._speed_filter.value, elapsed)
            and self.in_position_gate(new)
        )

    def in_position_gate(self, new: Measurement, jump_share: float = _JUMP_SHARE) -> bool:
        """Whether this vehicle can be where `new` is, with a jump of `jump_share` of the gap."""
        last = self.last
        elapsed = new.stamp - last.stamp
        # It may have changed speed and back again in between, but not from rest to rest.
        unseen_speed = min(
            _MAX_BRAKING / 4 * elapsed, abs(last.speed) + abs(new.speed) + _UNSEEN_CREEP_SPEED
        )
        return self._position_miss(last, new, jump_share) <= unseen_speed * elapsed

    def _position_miss(
        self, before: Measurement, new: Measurement, jump_share: float = _JUMP_SHARE
    ) -> float:
        """The metres by which two positions differ beyond what their speeds and errors explain."""
        elapsed = new.stamp - before.stamp
        speed = (before.speed + new.speed) / 2 - self._consistency.excess_speed
        miss = abs(new.position - before.position - speed * elapsed)
        if miss <= _LEAST_JUMP:
            return 0.0
        noise = self._errors.gap.deviation * range_scale(before.gap)
        wander = self._errors.wander(before.gap) * min(elapsed, 1.0)
        jump = min(_LEAST_JUMP + jump_share * before.gap, LONGEST_JUMP)
        return miss - (jump + _GATE_DEVIATIONS * (noise + wander))

    def _in_speed_gate(self, change: float, elapsed: float) -> bool:
        slack = self._speed_slack
        return -_MAX_BRAKING * elapsed - slack <= change <= _MAX_ACCELERATION * elapsed + slack

    @property
    def _speed_slack(self) -> float:
        return _SPEED_GATE_SLACK + _GATE_DEVIATIONS * self._errors.speed.deviation

    # Outliers

    def update_unless_outlier(self, new: Measurement) -> bool:
        """Take a measurement within the gate. Return false if it is held back as an outlier."""
        if self._is_outlier(new):
            earlier = self._outlier
            if earlier is None or not self._confirms(earlier, new):
                self._outlier = new
                return False
            self._restart_speed_filter(earlier, new)
        self._outlier = None
        self.update(new)
        return True

    def drop_outlier(self) -> None:
        """A measurement fell outside the gate, so an outlier before it began a glitch."""
        self._outlier = None

    def _is_outlier(self, new: Measurement) -> bool:
        interval = min(new.stamp - self.last.stamp, self._errors.interval)
        ordinary = _OUTLIER_ACCELERATION * interval + self._speed_slack
        return abs(self._innovation(new)) > ordinary or self._position_miss(self.last, new) > 0

    def _innovation(self, new: Measurement) -> float:
        """The measured speed less the predicted one, in m/s. Braking ends at rest."""
        state = self._speed_filter
        predicted = state.value + state.drift * (new.stamp - self.last.stamp)
        if self.last.speed > 0:
            return new.speed - max(predicted, 0.0)
        return new.speed - predicted

    def _confirms(self, outlier: Measurement, new: Measurement) -> bool:
        in_speed_gate = self._in_speed_gate(new.speed - outlier.speed, new.stamp - outlier.stamp)
        return in_speed_gate and self._position_miss(outlier, new) <= 0

    def _restart_speed_filter(self, outlier: Measurement, new: Measurement) -> None:
        """Take the acceleration from these two measurements alone, shrunk by their noise.

        Only they tell hard braking from a step of speed, as to another car in the same position.
        """
        interval = new.stamp - outlier.stamp
        slope = (new.speed - outlier.speed) / interval
        noise_squared = (_GATE_DEVIATIONS * self._errors.speed.deviation / interval) ** 2
        acceleration = slope * (1 - noise_squared / (slope * slope + noise_squared))
        self._speed_filter.drift = acceleration
        self._speed_filter.value = new.speed - acceleration * (new.stamp - self.last.stamp)

    # Update

    def update(self, new: Measurement, learn: bool = True) -> None:
        """Update the state with `new`. With `learn`, update the source's errors too."""
        errors = self._errors
        last = self.last
        elapsed = new.stamp - last.stamp
        scale = range_scale(new.gap)
        reported_travel = (last.speed + new.speed) / 2 * elapsed
        if learn:
            errors.gap.learn((new.position - last.position - reported_travel) / scale, elapsed)
            errors.speed.learn(new.speed - last.speed, elapsed)

        travel = reported_travel + self._applied_bias * elapsed
        wander = errors.wander(new.gap)
        missing = last.position + travel - new.position
        self._consistency.update(missing, elapsed, errors.gap.deviation * scale, wander)
        self._speed_filter.update(new.speed, errors.speed.variance, elapsed, 0.0, adaptive=True)
        self.last = new

        residual = new.position - self._position - travel
        time_constant = max(_RANGE_TIME_CONSTANT, wander / _ASSUMED_SPEED_ERROR)
        self._position += travel + self._position_gain(elapsed, time_constant) * residual

        range_and_speed_agree = self._consistency.range_weight == 0
        if learn and range_and_speed_agree and elapsed < _LONGEST_HOLE:
            errors.learn_residual(residual / scale, elapsed)
            bias_time_constant = max(_BIAS_TIME_CONSTANT, 4 * time_constant)
            self._speed_bias += residual * elapsed / (time_constant * bias_time_constant)
        self._update_creep_speed(new.speed, elapsed)

    def _position_gain(self, elapsed: float, time_constant: float) -> float:
        """The share of the position's residual to take: the greatest that any reason asks for."""
        low_pass = -math.expm1(-elapsed / time_constant)
        # A young track averages all its measurements.
        running_mean = elapsed / (self.age + max(elapsed, _LONGEST_HOLE))
        after_hole = min(elapsed / _LONGEST_HOLE, 1.0) ** 3
        return max(low_pass, running_mean, after_hole, self._consistency.range_weight)

    def _update_creep_speed(self, speed: float, elapsed: float) -> None:
        gain = -math.expm1(-elapsed / _CREEP_TIME_CONSTANT)
        averaged = self._creep_speed + (speed - self._creep_speed) * gain
        self._creep_speed = min(averaged, 2 * self._errors.speed.deviation)

    @property
    def _applied_bias(self) -> float:
        share = min(max(self.last.speed - _BIAS_ONSET_SPEED, 0.0) / _BIAS_ONSET_SPEED, 1.0)
        return self._speed_bias * share

    # Output

    @property
    def acceleration(self) -> float:
        """In m/s², shrunk by its own uncertainty, so that noise is not extrapolated."""
        raw = self._speed_filter.drift
        shrunk = raw**3 / (raw * raw + 9 * self._errors.speed.variance)
        return min(max(shrunk, -_MAX_BRAKING), _MAX_ACCELERATION)

    def tracked(self) -> Tracked:
        """Its last measurement, with the speed corrected where the range disagrees."""
        last = self.last
        speed = last.speed - self._consistency.excess_speed
        return Tracked(last.report, last.position, speed, self.acceleration)

    def estimate(self, time: float) -> Estimate:
        """The filtered state at `time`."""
        noise = self._errors.speed.deviation
        speed = self._speed_filter.value + (self._applied_bias - self._consistency.excess_speed)
        is_lost_in_noise = -_GATE_DEVIATIONS * noise - _SPEED_GATE_SLACK < speed < 2 * noise
        if is_lost_in_noise:
            creep_speed = self._creep_speed if self._creep_speed > noise / 2 else 0.0
            return Estimate(self._position, creep_speed, 0.0)
        estimate = self._extrapolated(self._position, speed, time)
        if self._outlier and self._innovation(self._outlier) < 0:
            # It may be the start of a hard stop, and a first gentle step of braking costs little.
            acceleration = min(estimate.acceleration, -_OUTLIER_ACCELERATION)
            return estimate._replace(acceleration=acceleration)
        return estimate

    def as_reported(self, time: float) -> Estimate:
        """Its last measurement, unfiltered, extrapolated to `time`."""
        return self._extrapolated(self.last.position, self.last.speed, time)

    def _extrapolated(self, position: float, speed: float, time: float) -> Estimate:
        elapsed = time - self.last.stamp
        acceleration = self.acceleration
        reached = speed + acceleration * elapsed
        if acceleration < 0 <= speed and reached <= 0:
            return Estimate(position + speed * speed / (-2 * acceleration), 0.0, 0.0)
        return Estimate(position + (speed + reached) / 2 * elapsed, reached, acceleration)
