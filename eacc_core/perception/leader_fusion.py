"""Fuses the reports of all sources into one leader."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable

from eacc_core.config import Config
from eacc_core.perception.scene import Leader, Threat, Traffic
from eacc_core.perception.vehicle_track import Track
from eacc_core.signals import LeaderReport

_MAX_TRACKS = 12
#: A silent source is reported for this long, in s, and then forgotten.
_SILENCE_MEMORY = 30.0
#: A vehicle that the car is closing in on is gone only once the road has been clear this long.
_CLEAR_CONFIRMATION = 0.7
#: A vehicle that only a radio saw may have turned off. It is waited for this long, in s.
_RADIO_PATIENCE = 5.0


class LeaderTracker:
    """`threats` stand until a source says otherwise."""

    def __init__(self, config: Config, threats: tuple[Threat, ...] = ()) -> None:
        self.config = config
        self._tracks: dict[tuple[str, str], Track] = {}
        self._target: Track | None = None
        self._threats = threats
        self._looked = -math.inf
        self._closing = False

    def add(self, report: LeaderReport, now: float, odometer: Callable[[float], float]) -> None:
        """Take a checked report. Repeated and overtaken ones change nothing."""
        # A radio may carry several vehicles. The sensor sees one.
        key = report.source, "" if report.source == "sensor" else report.vehicle_id
        position = odometer(report.stamp) + report.gap
        old = self._tracks.get(key)
        if old is not None and report.stamp < old.stamp + 1e-6:
            if report.stamp < old.stamp or position >= old.position - 1.5:
                return
        elif old is not None and now - old.stamp < 3 and old.continues(report, position):
            old.update(report, position, now)
            return
        elif (
            old is not None
            and old is self._target
            and self._closing
            and math.isinf(report.gap)
            and report.stamp - old.stamp < _CLEAR_CONFIRMATION
        ):
            return
        track = self._tracks[key] = Track(report, position, self.config.time_step, now)
        if old is not None and now - old.stamp < 3:
            track.cadence = max(track.cadence, old.cadence)
        if len(self._tracks) > _MAX_TRACKS:
            self._evict(now)

    def _state(self, track: Track, now: float) -> tuple[float, float, float]:
        return track.state_at(now)

    def _noise(self, track: Track) -> tuple[float, float]:
        return track.speed_noise, track.gap_noise

    def _evict(self, now: float) -> None:
        def rank(key: tuple[str, str]) -> tuple[bool, bool, float]:
            track = self._tracks[key]
            return track.source != "sensor", not self._fresh(track, now), track.position

        del self._tracks[max(self._tracks, key=rank)]

    def _fresh(self, track: Track, now: float) -> bool:
        timeout = min(max(1.3 * track.cadence + 0.1, 0.5), self.config.safety.leader_timeout)
        return now - track.stamp <= timeout

    def _unaccounted(self, fresh: list[Track], now: float) -> list[Track]:
        """Vehicles whose source fell silent, and that every other source was seen to miss.

        A working sensor answers for the whole lane, and a radio for its own vehicles.
        """
        lost = []
        for track in self._tracks.values():
            if track in fresh or track.clear:
                continue
            track.handed_over |= track.source != "sensor" and now - track.stamp > _RADIO_PATIENCE
            track.handed_over |= any(
                other.source in ("sensor", track.source)
                or not (other.clear or other.source in track.missed_by)
                for other in fresh
            )
            if not track.handed_over:
                lost.append(track)
        return lost

    def look(self, now: float, position: float, speed: float) -> Traffic:
        """The road at `now`, for a car at `speed` whose odometer reads `position`."""
        fresh = [track for track in self._tracks.values() if self._fresh(track, now)]
        lost = self._unaccounted(fresh, now)
        for key, track in list(self._tracks.items()):
            if now - track.stamp > _SILENCE_MEMORY and track not in lost:
                del self._tracks[key]
        if not fresh:
            return Traffic(unknown=True, threats=self._threats, problems=("no leader data",))
        sources = {track.source for track in fresh}
        silent = {track.source for track in self._tracks.values()} - sources
        problems = [f"{source} is silent" for source in sorted(silent)]

        states = {track: self._state(track, now) for track in fresh}
        for track in fresh:
            track.handed_over = False
            track.usual_age = max(
                track.usual_age * math.exp((self._looked - now) / 20), now - track.stamp
            )
            track.companions = weakref.WeakSet(
                other for other in fresh if _agree(now, track, other, states)
            )
            track.missed_by = sources - {other.source for other in track.companions}
        # One witness stands for each group of sources that agree: the sensor, or else the newest.
        witnesses: list[Track] = []
        for track in sorted(
            fresh, key=lambda one: (one.source != "sensor", -one.stamp, one.source)
        ):
            if not track.clear and not any(track in witness.companions for witness in witnesses):
                witnesses.append(track)
        self._threats = tuple(
            Threat(one.stamp, one.position, one.measured_speed, one.state_at(one.stamp)[2])
            for one in witnesses + lost
        )
        if len({track.source for track in witnesses}) > 1:
            problems.append("sources disagree on the gap")
        self._looked = now
        if lost:
            problems.append("no source sees the leader")
            return Traffic(unknown=True, threats=self._threats, problems=tuple(problems))

        previous = self._target
        self._target = target = min(witnesses, key=lambda track: states[track][0], default=None)
        if target is None:
            return Traffic(problems=tuple(problems))
        place, leader_speed, acceleration = states[target]
        self._closing = acceleration < -1 or leader_speed < max(speed - 2, 1)
        sharer = _trusted_sharer(
            now, target, [t for t in fresh if t in target.companions], problems
        )
        leader = Leader(
            place - position,
            leader_speed,
            acceleration,
            target.source,
            *self._noise(target),
            target.usual_age,
            sharer.plan if sharer else None,
            sharer.source if sharer else "",
        )
        same = previous is not None and (
            previous in target.companions or target in previous.companions
        )
        return Traffic(leader, False, not same, self._threats, tuple(problems))


class RawTracker(LeaderTracker):
    """The paper's car: it believes each report as it comes."""

    def _state(self, track: Track, now: float) -> tuple[float, float, float]:
        return track.state_at(now, raw=True)

    def _noise(self, track: Track) -> tuple[float, float]:
        return 0.0, 0.0


def _agree(
    now: float, one: Track, other: Track, states: dict[Track, tuple[float, float, float]]
) -> bool:
    if one.clear or other.clear:
        return one.clear == other.clear
    age = now - min(one.stamp, other.stamp)
    return abs(states[one][0] - states[other][0]) <= 1.0 + 5 * age * age


def _trusted_sharer(
    now: float, target: Track, tracks: list[Track], problems: list[str]
) -> Track | None:
    """The track whose plan to use. Each plan that is refused adds to `problems`."""
    for track in sorted(tracks, key=lambda track: track.source != "v2v"):
        if track.plan and track.plan.end > now:
            if track.judge_plan(now, target):
                return track
            problems.append(f"the {track.source} plan contradicts the measurements")
    return None
