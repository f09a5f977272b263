"""The frames of one source about one vehicle: what is believed, and when that changes."""

from __future__ import annotations

import math
from collections import deque

from eacc_core.config import Config
from eacc_core.guard.stand_ins import CHOSEN, SENSOR
from eacc_core.interface import LeaderReport
from eacc_core.perception.scene import Tracked
from eacc_core.perception.tracking.sensor_range import Reach
from eacc_core.perception.tracking.source_errors import SourceErrors
from eacc_core.perception.tracking.tentative_tracks import Candidates
from eacc_core.perception.tracking.track import LONGEST_ABSENCE, LONGEST_JUMP, Frame, Track
from eacc_core.settings import SafetySettings

#: A track is let go after a run of bad frames that chance would give with these odds.
_LET_GO_ODDS = 1e-4
#: Frames come this much early or late, in s.
_JITTER = 0.075
#: Peaks of age are remembered for this long, in s, and the interval averaged over so many frames.
_AGE_MEMORY, _INTERVAL_MEMORY = 20.0, 5
#: A source is stale after so many times its usual age, plus this in s, but no sooner than this.
_STALE_FACTOR, _STALE_SLACK, _STALE_SOONEST = 1.3, 0.1, 0.5
#: Two vehicles are compared by where they would stop at this ordinary deceleration, in m/s².
_ORDINARY_BRAKING = 3.0
#: A vehicle stands close if it is this slow, in m/s, this near, in m, and seen this long, in s.
_STANDING, _CLOSE, _ESTABLISHED = 0.5, 12.0, 0.5


class TrackManager:
    """With no `tracks` it says that the road is clear."""

    def __init__(self, report: LeaderReport, position: float, config: Config, now: float) -> None:
        self.source, self.errors, self.reach = report.source, SourceErrors(), Reach()
        self.is_on_board = report.source in (SENSOR[0], CHOSEN[0])
        self._candidates = Candidates(self.errors)
        #: The last frame of any kind, and the stamp of the last that was believed.
        self.heard, self._heard_position, self._believed = report.stamp, position, report.stamp
        self._cadence = now - report.stamp + config.time_step
        #: The stamps in the guard's window, and the age that the oldest of them often reaches.
        self._window, self.usual_age = deque([report.stamp]), config.safety.false_run
        self._own_position = -math.inf
        self._looked, self._last_object, self._bad_frames = now, report.stamp, 0
        # Nothing speaks against the first frame, so it is believed at once, and for a full run.
        frame = _frame(report, position)
        self._track = self._founder = frame and Track(frame, self.errors)
        #: A further vehicle that is waiting to take over, and one that vanished standing close.
        self._successor: Track | None = None
        self.vanished: Track | None = None
        if self._track:
            self._track.plans.keep(report)

    @property
    def tracks(self) -> list[Track]:
        return [track for track in (self._track, self.vanished) if track]

    @property
    def target(self) -> Track:
        """The track to follow. A successor need not wait for that if it would stop the sooner."""
        if self._track and not (self.vanished or self._successor):
            return self._track
        nearest, successor = min(self.tracks, key=lambda one: one.last.position), self._successor
        if successor is None or nearest is not self._track or _is_twin(successor, nearest):
            return nearest
        return min(nearest, successor, key=lambda one: _stopping_place(one, successor.last.stamp))

    def add(
        self, report: LeaderReport, position: float, now: float, safety: SafetySettings
    ) -> None:
        """Overtaken and repeated reports change nothing. Of one instant's, the nearest counts."""
        elapsed = report.stamp - self.heard
        if elapsed > 1e-6:
            self._time(elapsed, now)
            self._window.append(report.stamp)
            while (
                len(self._window) > 1 and self._window[1] < report.stamp - safety.false_run + 1e-4
            ):
                self._window.popleft()
        elif elapsed < 0 or not position < self._heard_position:
            return
        self.heard, self._heard_position = report.stamp, position
        frame = _frame(report, position)
        if frame is None:
            self._candidates.offer(None)
        else:
            self._last_object = frame.stamp
        self._bad_frames += 1
        if shown := frame and self._assign(frame):
            shown.plans.keep(report)
        track = self._track
        if track and self._overdue(track, safety):
            if not self._successor:
                self.reach.lost(track.last.gap)
                self._candidates.remember(track)
            self._replace(self._successor)
        if frame is None and self._track is None:
            self._believed, self._bad_frames = report.stamp, 0
        self._account_for_vanished()

    def change_vehicle(self, report: LeaderReport, is_accounted_for: bool) -> None:
        """The report that was just added is known to be of another vehicle, or of none.

        If the old one `is_accounted_for`, it has not vanished.
        """
        if self._believed == report.stamp:
            return
        if is_accounted_for:
            self._track = None
        frame = _frame(report, self._heard_position)
        self._replace(frame and Track(frame, self.errors))

    def _time(self, elapsed: float, now: float) -> None:
        if elapsed < LONGEST_ABSENCE:
            self._cadence = max(self._cadence * math.exp(-elapsed / _AGE_MEMORY), now - self.heard)
            usual = min(self.errors.interval, max(elapsed, 1.0))
            known = math.isfinite(self.errors.interval)
            self.errors.interval = (
                usual + (elapsed - usual) / _INTERVAL_MEMORY if known else elapsed
            )

    def _assign(self, frame: Frame) -> Track | None:
        """Return the confirmed track that the frame shows."""
        track, successor = self._track, self._successor
        # An old track's gate is wide, so a newer one that fits has the better claim.
        if successor and frame.stamp > successor.latest and successor.fits(frame):
            successor.take(frame)
            return successor
        if track and track.fits(frame):
            self._candidates.offer(None)
            self._believed, self._successor = frame.stamp, None
            if frame.stamp > track.latest and track.take(frame):
                self.errors.learn_run(self._bad_frames - 1)
                self.reach.seen(frame.gap)
                self._bad_frames = 0
            return track
        if track:
            track.forget_odd_frame()
        if confirmed := self._candidates.offer(frame):
            if track is None or _displaces(confirmed, track):
                self._replace(confirmed)
            else:
                self._successor = confirmed
        return confirmed

    def _patience(self, track: Track, safety: SafetySettings) -> float:
        """For how long frames may contradict the track."""
        patience = safety.false_run + _JITTER
        if not self._successor:
            run = self.errors.run_length(_LET_GO_ODDS)
            patience = max(patience, run * min(self.errors.interval, 1.0))
        if abs(track.last.speed) < _STANDING:
            patience = LONGEST_ABSENCE
        # A track needs no more evidence against it than it had for it.
        credit = (safety.false_run + _JITTER) * (track is self._founder and not self._successor)
        return min(patience, LONGEST_ABSENCE, track.seen_for + credit)

    def _overdue(self, track: Track, safety: SafetySettings) -> bool:
        """Only an unbroken run of clear frames says that the road is clear."""
        since = self._believed if self._successor else self._last_object
        return self.heard > since and self.heard - since > self._patience(track, safety)

    def _replace(self, new: Track | None) -> None:
        old = self._track
        if old and not self.vanished and old.seen_for >= _ESTABLISHED:
            last = old.estimate(self.heard)
            if last.speed < _STANDING and last.position - self._own_position < _CLOSE:
                self.vanished = old
        self._track, self._successor, self._bad_frames = new, None, 0
        self._believed = new.last.stamp if new else self.heard
        self.errors.gap.interrupt()
        self.errors.speed.interrupt()
        if new and self.vanished and _has_left(self.vanished, new.first):
            self.vanished = None

    def _account_for_vanished(self) -> None:
        """It is back, or drives off as seen by another point, or another has come through."""
        vanished, track = self.vanished, self._track
        if vanished and track and track.seen_for >= _ESTABLISHED:
            back = vanished.is_at(vanished.last._replace(position=track.last.position))
            beyond = track.first.position - vanished.last.position
            if back or (0 <= beyond <= LONGEST_JUMP and track.last.speed > _STANDING):
                self.vanished = None

    def release(self) -> None:
        """The driver has looked, and answers for a vehicle that is no longer seen."""
        self.vanished = None
        if self._track and self._bad_frames and self.heard - self._believed > _ESTABLISHED:
            self._replace(self._successor)
            self.vanished = None

    def look(self, now: float, position: float, safety: SafetySettings) -> bool:
        """Return whether the source is fresh, for a car whose odometer reads `position`."""
        self._own_position = position
        if self.vanished and self.vanished.last.position < position:
            self.vanished = None
        timeout = max(_STALE_FACTOR * self._cadence + _STALE_SLACK, _STALE_SOONEST)
        if now - self.heard > min(timeout, safety.leader_timeout):
            return False
        excess = (self.usual_age - safety.false_run) * math.exp((self._looked - now) / _AGE_MEMORY)
        # A silence is no usual age.
        age = min(now - self._window[0], safety.false_run + 2 * timeout)
        self.usual_age, self._looked = max(safety.false_run + excess, age), now
        # A source whose frames make no sense has failed.
        senseless = LONGEST_ABSENCE + timeout if self._track else max(safety.false_run, timeout)
        return self.heard - self._believed <= senseless + _JITTER

    def tracked(self) -> list[Tracked]:
        return [track.tracked() for track in (*self.tracks, self._successor) if track]


def _frame(report: LeaderReport, position: float) -> Frame | None:
    if math.isinf(report.gap):
        return None
    return Frame(report.stamp, position, report.gap, float(report.speeds[0]), report)


def _is_twin(new: Track, old: Track) -> bool:
    """Two vehicles cannot be in one place, so a second one there is most likely a false speed."""
    return old.is_at(new.first._replace(speed=old.last.speed), jumping=False)


def _displaces(new: Track, old: Track) -> bool:
    """A nearer vehicle hides the old one, so its frames say nothing more of that."""
    nearer = new.last.position < old.estimate(new.last.stamp).position
    return nearer and not _is_twin(new, old)


def _stopping_place(track: Track, time: float) -> float:
    position, speed, _ = track.estimate(time)
    return position + speed * speed / (2 * _ORDINARY_BRAKING)


def _has_left(vanished: Track, frame: Frame) -> bool:
    """Whether `frame` can be of the same vehicle, having driven off unseen."""
    elapsed, moved = frame.stamp - vanished.last.stamp, frame.position - vanished.last.position
    reachable = frame.speed < _ORDINARY_BRAKING * elapsed and 0 < moved < frame.speed * elapsed
    return frame.speed > _STANDING and reachable
