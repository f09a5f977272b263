"""Data association, and the confirmation and deletion of tracks, for one source.

A source reports one vehicle at a time, or a clear road. Its manager holds up to three confirmed
tracks:

    the main track   the vehicle that the source is taken to show
    the successor    a further vehicle, which takes over once the main track is deleted
    `vanished`       a vehicle that stood close ahead and was lost, so that it may still be there

A measurement goes to the successor if it is in that gate, or else to the main track, or else to
the tentative tracks. A newly confirmed track that is nearer than the main one replaces it at once.
Otherwise the main track coasts until its deletion time-out.
"""

from __future__ import annotations

import math
from collections import deque

from eacc_core.config import Config
from eacc_core.guard.source import STAMP_ROUNDING
from eacc_core.guard.stand_ins import CHOSEN, SENSOR
from eacc_core.inputs.clock import SAME_INSTANT
from eacc_core.interface import LeaderReport
from eacc_core.perception.scene import Tracked
from eacc_core.perception.tracking.sensor_range import SensorRange
from eacc_core.perception.tracking.source_errors import SourceErrors
from eacc_core.perception.tracking.tentative_tracks import TentativeTracks
from eacc_core.perception.tracking.track import LONGEST_JUMP, MAX_COASTING_TIME, Measurement, Track
from eacc_core.settings import SafetySettings

#: A track is deleted after a run of misses that chance would give with this probability.
_FALSE_DELETION_PROBABILITY = 1e-4
#: Reports come this much early or late, in s.
_JITTER = 0.075
#: A peak in the age of the reports decays with this time constant, in s.
_PEAK_AGE_TIME_CONSTANT = 20.0
#: The interval between reports is averaged over so many of them.
_INTERVAL_SAMPLES = 5
#: A source is stale after so many times the peak age of its reports.
_STALE_FACTOR = 1.3
#: It is given this much longer still, in s.
_STALE_SLACK = 0.1
#: No source is stale sooner than this, in s.
_LEAST_STALE_TIME = 0.5
#: Two vehicles are compared by where they would stop at this ordinary deceleration, in m/s².
_ORDINARY_BRAKING = 3.0
#: A vehicle that is unseen may have driven off at up to this acceleration, in m/s².
_DRIVE_OFF_ACCELERATION = 3.0
#: A tracked vehicle stands below this speed, in m/s, which is above a sensor's noise.
_STANDING_TRACK_SPEED = 0.5
#: A standing vehicle that is lost within this gap, in m, is kept as vanished.
_VANISHING_GAP = 12.0
#: A track of this age, in s, is established, and no ghost.
_ESTABLISHED_AGE = 0.5
#: The driver can dismiss a track that has coasted for longer than this, in s.
_DISMISSIBLE_COASTING_TIME = 0.5


class TrackManager:
    """The tracks of one source. With no `tracks` it says that the road is clear.

    Each `position` is in m on the car's odometer.
    """

    def __init__(self, report: LeaderReport, position: float, config: Config, now: float) -> None:
        self.source = report.source
        self.is_on_board = report.source in (SENSOR[0], CHOSEN[0])
        self.errors = SourceErrors()
        self.sensor_range = SensorRange()

        #: The stamp and the position of the last report of any kind.
        self.last_stamp = report.stamp
        self._last_position = position
        #: The stamp of the last report that agreed with the main track, or with there being none.
        self._agreed_at = report.stamp
        #: The stamp of the last report that showed any vehicle.
        self._detected_at = report.stamp
        #: The reports since the main track's last update.
        self._misses = 0
        #: The age that a report reaches before the next one comes, at its recent peak, in s.
        self._peak_age = now - report.stamp + config.time_step
        #: The stamps in the guard's window, and the age that the oldest of them often reaches.
        self._window = deque([report.stamp])
        self.usual_age = config.safety.false_run
        #: The time and the car's own position at the last `advance`.
        self._advanced_at = now
        self._own_position = -math.inf

        self._tentative = TentativeTracks(self.errors)
        self._main: Track | None = None
        self._successor: Track | None = None
        self.vanished: Track | None = None
        first = _measurement(report, position)
        if first:
            self._main = Track(first, self.errors)
            self._main.plans.keep(report)
        #: Nothing speaks against the first report, so its track needs no confirmation, and may
        #: coast for a whole `safety.false_run` however young it is.
        self._initial_track = self._main

    @property
    def tracks(self) -> list[Track]:
        """The main track and the vanished one, where they exist."""
        return [track for track in (self._main, self.vanished) if track]

    @property
    def target(self) -> Track:
        """The track to follow: the nearest of `tracks`, or a successor that would stop sooner."""
        successor = self._successor
        if self._main and not (self.vanished or successor):
            return self._main
        nearest = min(self.tracks, key=lambda track: track.last.position)
        if successor is None or nearest is not self._main or _is_duplicate(successor, nearest):
            return nearest
        time = successor.last.stamp
        return min(nearest, successor, key=lambda track: _stopping_point(track, time))

    def tracked(self) -> list[Tracked]:
        """The last measurement of each confirmed track."""
        return [track.tracked() for track in (*self.tracks, self._successor) if track]

    def add(
        self, report: LeaderReport, position: float, now: float, safety: SafetySettings
    ) -> None:
        """Take a report of a vehicle at `position`, which is infinite for a clear road.

        Out-of-order and repeated reports change nothing. Of one instant's, the nearest counts.
        """
        elapsed = report.stamp - self.last_stamp
        if elapsed > SAME_INSTANT:
            self._learn_timing(elapsed, now)
            self._move_window(report.stamp, safety.false_run)
        elif elapsed < 0 or not position < self._last_position:
            return
        self.last_stamp = report.stamp
        self._last_position = position
        self._misses += 1

        new = _measurement(report, position)
        if new is None:
            self._tentative.miss()
        else:
            self._detected_at = new.stamp
            track = self._associate(new)
            if track:
                track.plans.keep(report)

        self._delete_if_timed_out(safety)
        if new is None and self._main is None:
            self._agreed_at = report.stamp
            self._misses = 0
        self._account_for_vanished()

    def change_vehicle(self, report: LeaderReport, is_accounted_for: bool) -> None:
        """The report that was just added is known to be of another vehicle, or of none.

        If the old one `is_accounted_for`, it has not vanished.
        """
        if self._agreed_at == report.stamp:
            return
        if is_accounted_for:
            self._main = None
        new = _measurement(report, self._last_position)
        self._replace_main(Track(new, self.errors) if new else None)

    def release(self) -> None:
        """Drop what is out of sight: the driver has looked, and answers for it."""
        self.vanished = None
        coasted = self.last_stamp - self._agreed_at
        if self._main and self._misses > 0 and coasted > _DISMISSIBLE_COASTING_TIME:
            self._replace_main(self._successor)
            self.vanished = None

    def advance(self, now: float, own_position: float, safety: SafetySettings) -> bool:
        """Move on to `now`. Return whether the source is fresh, and its reports make sense."""
        self._own_position = own_position
        if self.vanished and self.vanished.last.position < own_position:
            self.vanished = None
        stale_time = max(_STALE_FACTOR * self._peak_age + _STALE_SLACK, _LEAST_STALE_TIME)
        if now - self.last_stamp > min(stale_time, safety.leader_timeout):
            return False
        self._update_usual_age(now, stale_time, safety.false_run)
        # A source has failed once its reports have agreed with no track for too long.
        if self._main:
            failure_time = MAX_COASTING_TIME + stale_time
        else:
            failure_time = max(safety.false_run, stale_time)
        return self.last_stamp - self._agreed_at <= failure_time + _JITTER

    # The source's timing

    def _learn_timing(self, elapsed: float, now: float) -> None:
        if elapsed >= MAX_COASTING_TIME:
            return
        decay = math.exp(-elapsed / _PEAK_AGE_TIME_CONSTANT)
        self._peak_age = max(self._peak_age * decay, now - self.last_stamp)
        if math.isfinite(self.errors.interval):
            usual = min(self.errors.interval, max(elapsed, 1.0))
            self.errors.interval = usual + (elapsed - usual) / _INTERVAL_SAMPLES
        else:
            self.errors.interval = elapsed

    def _move_window(self, stamp: float, false_run: float) -> None:
        window = self._window
        window.append(stamp)
        while len(window) > 1 and window[1] < stamp - false_run + STAMP_ROUNDING:
            window.popleft()

    def _update_usual_age(self, now: float, stale_time: float, false_run: float) -> None:
        decay = math.exp((self._advanced_at - now) / _PEAK_AGE_TIME_CONSTANT)
        excess = (self.usual_age - false_run) * decay
        # It is capped, so that a silence does not count as a usual age.
        age = min(now - self._window[0], false_run + 2 * stale_time)
        self.usual_age = max(false_run + excess, age)
        self._advanced_at = now

    # Data association

    def _associate(self, new: Measurement) -> Track | None:
        """Give `new` to a track. Return that track, if it is a confirmed one."""
        main = self._main
        successor = self._successor
        # The gate of a coasting track is wide, so the successor is tried first.
        if successor and new.stamp > successor.newest_stamp and successor.in_gate(new):
            successor.update_unless_outlier(new)
            return successor
        if main and main.in_gate(new):
            self._update_main(main, new)
            return main
        if main:
            main.drop_outlier()
        confirmed = self._tentative.take(new)
        if confirmed is None:
            return None
        if main is None or _occludes(confirmed, main):
            self._replace_main(confirmed)
        else:
            self._successor = confirmed
        return confirmed

    def _update_main(self, main: Track, new: Measurement) -> None:
        self._tentative.miss()
        self._agreed_at = new.stamp
        self._successor = None
        if new.stamp > main.newest_stamp and main.update_unless_outlier(new):
            self.errors.learn_misses(self._misses - 1)
            self.sensor_range.seen(new.gap)
            self._misses = 0

    # Deletion

    def _delete_if_timed_out(self, safety: SafetySettings) -> None:
        """With no successor, only an unbroken run of clear reports deletes the main track."""
        main = self._main
        if main is None:
            return
        since = self._agreed_at if self._successor else self._detected_at
        coasted = self.last_stamp - since
        if coasted > 0 and coasted > self._deletion_timeout(main, safety):
            if self._successor is None:
                self.sensor_range.lost(main.last.gap)
                self._tentative.keep_deleted(main)
            self._replace_main(self._successor)

    def _deletion_timeout(self, track: Track, safety: SafetySettings) -> float:
        """For how long reports may contradict the track, in s."""
        false_run = safety.false_run + _JITTER
        if abs(track.last.speed) < _STANDING_TRACK_SPEED:
            timeout = MAX_COASTING_TIME
        elif self._successor:
            timeout = false_run
        else:
            misses = self.errors.longest_run_of_misses(_FALSE_DELETION_PROBABILITY)
            timeout = max(false_run, misses * min(self.errors.interval, 1.0))
        # Delete a young track sooner: its time-out is at most its age.
        if track is self._initial_track and self._successor is None:
            return min(timeout, MAX_COASTING_TIME, track.age + false_run)
        return min(timeout, MAX_COASTING_TIME, track.age)

    def _replace_main(self, new: Track | None) -> None:
        old = self._main
        if old and self.vanished is None and self._stands_close(old):
            self.vanished = old
        self._main = new
        self._successor = None
        self._misses = 0
        self._agreed_at = new.last.stamp if new else self.last_stamp
        self.errors.gap.interrupt()
        self.errors.speed.interrupt()
        if new and self.vanished and _has_driven_off(self.vanished, new.first):
            self.vanished = None

    def _stands_close(self, track: Track) -> bool:
        """Whether it is an established track of a vehicle that stands close ahead."""
        if track.age < _ESTABLISHED_AGE:
            return False
        position, speed, _ = track.estimate(self.last_stamp)
        return speed < _STANDING_TRACK_SPEED and position - self._own_position < _VANISHING_GAP

    def _account_for_vanished(self) -> None:
        """Drop the vanished track once the main one shows what became of its vehicle."""
        vanished = self.vanished
        main = self._main
        if vanished is None or main is None or main.age < _ESTABLISHED_AGE:
            return
        # It is seen again, or another vehicle has driven through its position.
        is_back = vanished.in_position_gate(vanished.last._replace(position=main.last.position))
        # It drives off, and the source reports a point further along it.
        beyond = main.first.position - vanished.last.position
        drives_off = 0 <= beyond <= LONGEST_JUMP and main.last.speed > _STANDING_TRACK_SPEED
        if is_back or drives_off:
            self.vanished = None


def _measurement(report: LeaderReport, position: float) -> Measurement | None:
    """`None` for a clear road."""
    if math.isinf(report.gap):
        return None
    return Measurement(report.stamp, position, report.gap, float(report.speeds[0]), report)


def _is_duplicate(new: Track, old: Track) -> bool:
    """Whether `new` began at the position of `old`. It then most likely comes of a false speed."""
    return old.in_position_gate(new.first._replace(speed=old.last.speed), jump_share=0.0)


def _occludes(new: Track, old: Track) -> bool:
    """Whether `new` is a nearer vehicle, which hides `old` from the source."""
    is_nearer = new.last.position < old.estimate(new.last.stamp).position
    return is_nearer and not _is_duplicate(new, old)


def _stopping_point(track: Track, time: float) -> float:
    position, speed, _ = track.estimate(time)
    return position + speed * speed / (2 * _ORDINARY_BRAKING)


def _has_driven_off(vanished: Track, new: Measurement) -> bool:
    """Whether `new` can be of the vanished vehicle, having driven off unseen."""
    elapsed = new.stamp - vanished.last.stamp
    moved = new.position - vanished.last.position
    speed_fits = _STANDING_TRACK_SPEED < new.speed < _DRIVE_OFF_ACCELERATION * elapsed
    return speed_fits and 0 < moved < new.speed * elapsed
