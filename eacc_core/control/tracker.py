"""Fuses the reports of all sources into one leader."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.control.signals import LeaderReport
from eacc_core.control.track import SharedPlan, Track
from eacc_core.settings import SOURCES

_MAX_TRACKS = 12
#: A silent source is reported for this long, in s, and then forgotten.
_SILENCE_MEMORY = 30.0
#: The sensor is the witness unless a source that agrees with it is newer by this much, in s.
_SENSOR_PREFERENCE = 0.25


@dataclass(frozen=True)
class Threat:
    """A raw measurement: the leader was at `position` on the odometer at `stamp`."""

    stamp: float
    position: float
    speed: float
    acceleration: float


@dataclass(frozen=True)
class Leader:
    """The best estimate of the nearest vehicle ahead, now."""

    gap: float
    speed: float
    acceleration: float
    source: str
    speed_noise: float
    gap_noise: float
    usual_age: float
    plan: SharedPlan | None
    plan_source: str


@dataclass(frozen=True)
class Road:
    """What is known of the road ahead. With no `leader` it is clear, unless it is `unknown`."""

    leader: Leader | None = None
    unknown: bool = False
    #: Whether this is another vehicle than before.
    changed: bool = False
    threats: tuple[Threat, ...] = ()
    problems: tuple[str, ...] = ()


class LeaderTracker:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._tracks: dict[tuple[str, str], Track] = {}
        self._target: Track | None = None
        self._threats: tuple[Threat, ...] = ()
        self._looked = -math.inf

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
        track = self._tracks[key] = Track(report, position, self.config.time_step, now)
        if old is not None and now - old.stamp < 3:
            track.cadence = max(track.cadence, old.cadence)
        if len(self._tracks) > _MAX_TRACKS:
            self._evict(now)

    def _evict(self, now: float) -> None:
        def rank(key: tuple[str, str]) -> tuple[bool, bool, float]:
            track = self._tracks[key]
            return track.source != "sensor", not self._fresh(track, now), track.position

        del self._tracks[max(self._tracks, key=rank)]

    def _fresh(self, track: Track, now: float) -> bool:
        timeout = min(max(1.3 * track.cadence + 0.1, 0.5), self.config.safety.leader_timeout)
        return now - track.stamp <= timeout

    def look(self, now: float, position: float) -> Road:
        """The road at `now`, for a car whose odometer reads `position`."""
        for key in [k for k, track in self._tracks.items() if now - track.stamp > _SILENCE_MEMORY]:
            del self._tracks[key]
        fresh = [track for track in self._tracks.values() if self._fresh(track, now)]
        if not fresh:
            return Road(unknown=True, threats=self._threats, problems=("no leader data",))
        silent = {track.source for track in self._tracks.values()} - {t.source for t in fresh}
        problems = [f"{source} is silent" for source in sorted(silent)]

        raw = not self.config.supervisor
        states = {track: track.state_at(now, raw) for track in fresh}

        def agree(one: Track, other: Track) -> bool:
            if one.clear or other.clear:
                return one.clear == other.clear
            age = now - min(one.stamp, other.stamp)
            return abs(states[one][0] - states[other][0]) <= 1.0 + 5 * age * age

        def newness(track: Track) -> tuple[float, int]:
            bonus = _SENSOR_PREFERENCE if track.source == "sensor" else 0.0
            return track.stamp + bonus, -SOURCES.index(track.source)

        # One witness stands for each group of sources that agree. Every witness is a threat.
        witnesses: list[Track] = []
        for track in sorted(fresh, key=newness, reverse=True):
            if not any(agree(track, witness) for witness in witnesses):
                witnesses.append(track)
        vehicles = [track for track in witnesses if not track.clear]
        self._threats = tuple(
            Threat(track.stamp, track.position, track.measured_speed, states[track][2])
            for track in vehicles
        )
        if len({track.source for track in vehicles}) > 1:
            problems.append("sources disagree on the gap")
        previous, elapsed = self._target, now - self._looked
        self._target = target = min(vehicles, key=lambda track: states[track][0], default=None)
        self._looked = now
        if target is None:
            return Road(problems=tuple(problems))

        for track in fresh:
            track.usual_age = max(track.usual_age * math.exp(-elapsed / 20), now - track.stamp)
        plan, plan_source = None, ""
        for track in sorted(fresh, key=lambda track: track.source != "v2v"):
            if track.plan and track.plan.end > now and agree(track, target):
                if track.judge_plan(now, target):
                    plan, plan_source = track.plan, track.source
                    break
                problems.append(f"the {track.source} plan contradicts the measurements")
        place, speed, acceleration = states[target]
        leader = Leader(
            place - position,
            speed,
            acceleration,
            target.source,
            0.0 if raw else target.speed_noise,
            0.0 if raw else target.gap_noise,
            target.usual_age,
            plan,
            plan_source,
        )
        changed = target is not previous and not (previous in states and agree(target, previous))
        return Road(leader, False, changed, self._threats, tuple(problems))
