"""A sensor that lies as much as the promise allows, and an audit that it lies no more."""

import math
from dataclasses import replace

from eacc_core import Config, LeaderReport

from .dice import ROUNDING, Dice
from .leader import Leader
from .plant import Car

#: The kinds of false frame.
LIES = ("beyond", "nearer", "unbraked", "pulling away", "wild", "copy", "clear", "missing")
#: The gaps of a wild frame, in m.
WILD_GAPS = (-5.0, 0.0, 0.5, 30.0, 200.0, 1e6, math.nan)
#: The speeds of a wild frame, in m/s.
WILD_SPEEDS = (-20.0, 0.0, 15.0, 60.0, 1e6, math.nan)
#: A sensor shows that it is noisy in this many true frames before it may freeze.
NOISE_SHOWN = 5


class Audit:
    """Judges each frame by its values alone. A silence is a pause of more than `false_run`."""

    def __init__(self, config: Config) -> None:
        self._safety = config.safety
        self._last_stamp: float | None = None
        self._last_true = self._resumed = -math.inf

    def check(self, frame: LeaderReport, gap: float, speeds: list[float]) -> None:
        false_run = self._safety.false_run
        if self._last_stamp is not None and frame.stamp - self._last_stamp > false_run:
            self._resumed = frame.stamp
        self._last_stamp = frame.stamp
        if self._is_true(frame, gap, speeds):
            self._last_true = frame.stamp
        recently_true = frame.stamp - self._last_true <= false_run + ROUNDING
        just_resumed = frame.stamp - self._resumed < false_run
        assert recently_true or just_resumed, f"the sensor lied too long: {frame}"

    def _is_true(self, frame: LeaderReport, gap: float, speeds: list[float]) -> bool:
        safety = self._safety
        if frame.gap == math.inf:
            return gap > safety.sensor_range
        gap_limit = safety.gap_error + safety.gap_error_share * gap
        return abs(frame.gap - gap) <= gap_limit + ROUNDING and any(
            abs(frame.speeds[0] - speed) <= safety.speed_error + ROUNDING for speed in speeds
        )


class Sensor:
    """Makes true frames, false ones and outages, and has each frame audited."""

    def __init__(self, config: Config, dice: Dice, car: Car, leader: Leader) -> None:
        self._safety = config.safety
        self._dice = dice
        self._car = car
        self._leader = leader
        self._audit = Audit(config)
        self.lies = dice.sample(LIES, dice.choice((1, 1, 1, 2, len(LIES))))
        #: The chance of each lie that is allowed, before the leader first brakes and after.
        self._lying = dice.choice(((0, 0), (0, 1), (0, 1), (1, 1), (1, 1), (0.5, 0.5)))
        self._offset = dice.choice((1.0, 3.0, 10.0, 40.0)) * dice.uniform(0.5, 1.5)  # m
        self._pull = dice.uniform(0, 5)  # m/s² by which a false leader pulls away
        self._biases = (dice.between(-1, 1), dice.between(-1, 1))
        self.outage = dice.choice(("none", "none", "none", "silent", "frozen"))
        self._noise = dice.choice((0.1, 1.0) if self.outage == "frozen" else (0, 0, 0.1, 1.0))
        after_braking = dice.choice((dice.between(0, self._safety.false_run), dice.uniform(-2, 3)))
        self._outage_start = max(1.0, leader.braking_time + after_braking)
        self._outage_end: float | None = None
        self._resumed = -math.inf
        #: The time of the last true frame, and the leader's position and speed then.
        self._last_true = (-math.inf, leader.position, leader.speed)
        self._sent: list[LeaderReport] = []
        self._noisy_frames = 0

    def frame(self, now: float) -> LeaderReport | None:
        if self._is_out(now):
            last = self._sent[-1]
            # A repeated "clear" has no noise to lose, so it would not count as silence.
            freezes = self.outage == "frozen" and not last.gap > self._safety.sensor_range
            return replace(last, stamp=now) if freezes else None
        leader, false_run = self._leader, self._safety.false_run
        gap = leader.position - self._car.position
        recently_true = now - self._last_true[0] <= false_run + ROUNDING / 2
        just_resumed = now - self._resumed < false_run - ROUNDING
        before_braking, after_braking = self._lying
        wants_to_lie = self._dice.chance(before_braking if leader.onset is None else after_braking)
        if (recently_true and wants_to_lie) or just_resumed:
            frame = self._lie(now, gap)
        else:
            frame = self._measure(now, gap, max(leader.recent_speeds))
            self._last_true = (now, leader.position, leader.speed)
            if math.isfinite(frame.gap):
                self._noisy_frames += 1
            leader.seen(now)
        if frame is not None:
            self._audit.check(frame, gap, leader.recent_speeds)
            self._sent.append(frame)
        return frame

    def _is_out(self, now: float) -> bool:
        if self.outage == "none" or now < self._outage_start:
            return False
        if self.outage == "frozen" and self._noisy_frames < NOISE_SHOWN:
            return False
        dice, false_run = self._dice, self._safety.false_run
        if self._outage_end is None:
            self._outage_end = now + false_run + dice.choice((0.0, dice.uniform(0, 3), math.inf))
        if now < self._outage_end:
            return True
        # If no frame was true since the last silence, the first after this one must be.
        self._resumed = now if self._last_true[0] >= self._resumed else -math.inf
        self._outage_end = None
        self._outage_start = now + dice.choice((false_run, dice.uniform(1, 4), math.inf))
        return False

    def _measure(self, now: float, gap: float, speed: float) -> LeaderReport:
        """A frame of a vehicle at `gap` and `speed`, with errors within the bounds."""
        safety = self._safety
        if gap > safety.sensor_range:
            return LeaderReport(now, "sensor", math.inf)
        gap_share, speed_share = (
            (1 - self._noise) * bias + self._noise * self._dice.uniform(-1, 1)
            for bias in self._biases
        )
        gap += gap_share * (safety.gap_error + safety.gap_error_share * gap)
        return LeaderReport(now, "sensor", gap, (speed + speed_share * safety.speed_error,))

    def _lie(self, now: float, gap: float) -> LeaderReport | None:
        dice, leader = self._dice, self._leader
        lie = dice.choice(self.lies)
        time, position, speed = self._last_true
        if lie in ("beyond", "unbraked") and leader.onset is not None:
            time, position, speed = leader.onset
        elapsed = now - time
        steady_gap = position + speed * elapsed - self._car.position
        match lie:
            case "beyond":
                return self._measure(now, steady_gap + self._offset, speed)
            case "nearer":
                return self._measure(now, max(gap - self._offset, gap / 4), leader.speed + 2)
            case "unbraked":
                return self._measure(now, steady_gap, speed)
            case "pulling away":
                gain = self._pull * elapsed
                return self._measure(now, steady_gap + gain * elapsed / 2, speed + gain)
            case "wild":
                speeds = (dice.choice(WILD_SPEEDS),)
                return LeaderReport(now, "sensor", dice.choice((gap, *WILD_GAPS)), speeds)
            case "copy":
                old = dice.choice(self._sent[-dice.choice((1, 30)) :])
                return replace(old, stamp=now)
            case "clear":
                return LeaderReport(now, "sensor", math.inf)
        return None
