"""Track-to-track fusion: joins the tracks of all sources into one leader.

Each fresh source gives one sighting. Sightings that agree in position are of one vehicle, and form
a group. Nothing is averaged: a group's state is that of its primary sighting, which is an on-board
sensor's, or else the newest. The nearest group is the leader, and any member may give its plan.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard.guard import MOST_SOURCES
from eacc_core.guard.stand_ins import RADIO_ONLY_TIMEOUT, Key, source_of
from eacc_core.interface import LeaderReport
from eacc_core.perception.scene import Leader, Traffic
from eacc_core.perception.tracking.track import Estimate, Track
from eacc_core.perception.tracking.track_manager import TrackManager

VANISHED = "a vehicle that stood close ahead is out of sight; resume or override to go on"
#: A silent source is reported for this long, in s, and then forgotten.
_SILENCE_MEMORY = 30.0
#: Two sources agree on a position within this, in m, beyond their errors.
_AGREEMENT_DISTANCE = 1.0
#: The older measurement may also be out by this acceleration over its age, in m/s².
_UNSEEN_ACCELERATION = 10.0


@dataclass(eq=False)
class _Source:
    """One source's tracks, and what is needed to replace it if it falls silent."""

    manager: TrackManager
    #: The names of the sources that did not see its vehicle when it was last fresh.
    missed_by: set[str] = field(default_factory=set)
    #: Whether it is silent, and its vehicle need not be waited for.
    is_replaced: bool = False


class _Sighting(NamedTuple):
    """One source's estimate of its target, now."""

    manager: TrackManager
    track: Track
    state: Estimate
    #: How far a reported gap may fall short of the estimate, in m.
    gap_doubt: float


#: The sightings of one vehicle, the primary one first.
_Group = list[_Sighting]


class LeaderTracker:
    """Keeps a track manager for each source, and gives the traffic ahead."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._sources: dict[Key, _Source] = {}
        #: The leader's tracks when the traffic was last known.
        self._leader_tracks: set[Track] = set()

    def add(
        self, report: LeaderReport, now: float, odometer: Callable[[float], float]
    ) -> TrackManager:
        """Take a checked report. Return the track manager that it went to.

        `odometer` gives the car's position at a stamp, in m.
        """
        key = source_of(report)
        position = odometer(report.stamp) + report.gap
        if key in self._sources:
            manager = self._sources[key].manager
            manager.add(report, position, now, self.config.safety)
            return manager
        manager = TrackManager(report, position, self.config, now)
        self._sources[key] = _Source(manager)
        if len(self._sources) > MOST_SOURCES:
            del self._sources[max(self._sources, key=lambda key: self._eviction_rank(key, now))]
        return manager

    def _eviction_rank(self, key: Key, now: float) -> tuple[bool, bool, float]:
        """The greatest goes first: a radio before a sensor, then a stale one, then the furthest."""
        manager = self._sources[key].manager
        position = min((track.last.position for track in manager.tracks), default=math.inf)
        is_stale = now - manager.last_stamp > self.config.safety.leader_timeout
        return not manager.is_on_board, is_stale, position

    def release(self) -> None:
        """Drop what is out of sight: the driver has looked, and answers for it."""
        for source in self._sources.values():
            source.manager.release()

    def traffic(self, now: float, position: float) -> Traffic:
        """The traffic at `now`, for a car whose odometer reads `position`."""
        safety = self.config.safety
        sources = self._sources.values()
        fresh = [source for source in sources if source.manager.advance(now, position, safety)]
        is_leader_lost = self._review_silent_sources(fresh, now)
        if not fresh:
            return Traffic(unknown=True, problems=("no leader data",))
        fresh_names = {source.manager.source for source in fresh}
        groups = self._groups(fresh, fresh_names, now)
        primaries = [group[0].manager for group in groups]
        tracked = tuple(vehicle for manager in primaries for vehicle in manager.tracked())
        has_vanished = any(manager.vanished for manager in primaries)

        problems = self._source_problems(fresh_names, primaries)
        if has_vanished:
            problems.append(VANISHED)
        if is_leader_lost:
            problems.append("no source sees the leader")
            return Traffic(unknown=True, tracked=tracked, problems=tuple(problems))

        nearest = min(groups, key=lambda group: group[0].state.position, default=[])
        tracks_before = self._leader_tracks
        self._leader_tracks = {sighting.track for sighting in nearest}
        if not nearest:
            return Traffic(problems=tuple(problems))
        leader = self._leader(nearest, now, position, problems)
        changed = tracks_before.isdisjoint(self._leader_tracks)
        return Traffic(leader, False, changed, tracked, tuple(problems), has_vanished)

    def _source_problems(self, fresh_names: set[str], primaries: list[TrackManager]) -> list[str]:
        silent = {source.manager.source for source in self._sources.values()} - fresh_names
        problems = [f"{name} is silent" for name in sorted(silent)]
        # On-board sources count as one: a list shows a cut-in before a sensor of one target does.
        if len({"on board" if one.is_on_board else one.source for one in primaries}) > 1:
            problems.append("sources disagree on the gap")
        return problems

    def _review_silent_sources(self, fresh: list[_Source], now: float) -> bool:
        """Return whether a silent source had a vehicle that no fresh source answers for.

        Any other source that has long been silent is forgotten.
        """
        is_leader_lost = False
        for key, source in list(self._sources.items()):
            if source in fresh:
                source.is_replaced = False
                continue
            manager = source.manager
            silence = now - manager.last_stamp
            may_have_turned_off = not manager.is_on_board and silence > RADIO_ONLY_TIMEOUT
            if may_have_turned_off or any(_answers_for(one.manager, source) for one in fresh):
                source.is_replaced = True
            if manager.tracks and not source.is_replaced:
                is_leader_lost = True
            elif silence > _SILENCE_MEMORY:
                del self._sources[key]
        return is_leader_lost

    def _groups(self, fresh: list[_Source], fresh_names: set[str], now: float) -> list[_Group]:
        """Group the sightings by vehicle, and note for each source which others miss its own."""
        seen = {one: self._sighting(one.manager, now) for one in fresh if one.manager.tracks}
        groups: list[_Group] = []
        for source in sorted(seen, key=lambda one: _precedence(one.manager)):
            own = seen[source]
            agreeing = [one for one in seen.values() if one is not own and _agree(now, own, one)]
            source.missed_by = fresh_names - {one.manager.source for one in (own, *agreeing)}
            if not any(own in group for group in groups):
                groups.append([own, *agreeing])
        return groups

    def _sighting(self, manager: TrackManager, now: float) -> _Sighting:
        track = manager.target
        gap_doubt = manager.errors.undershoot(track.last.gap)
        return _Sighting(manager, track, track.estimate(now), gap_doubt)

    def _speed_noise(self, manager: TrackManager) -> float:
        return manager.errors.speed.deviation

    def _leader(self, group: _Group, now: float, position: float, problems: list[str]) -> Leader:
        manager, _, state, gap_doubt = group[0]
        planned = self._sighting_with_trusted_plan(group, now, problems)
        reach = min(manager.sensor_range.distance, self.config.safety.sensor_range)
        return Leader(
            gap=state.position - position,
            speed=max(state.speed, 0.0),
            reversing=max(-state.speed, 0.0),
            acceleration=state.acceleration if state.speed >= 0 else 0.0,
            source=manager.source,
            speed_noise=self._speed_noise(manager),
            gap_doubt=gap_doubt,
            usual_age=manager.usual_age,
            reach=reach if all(one.manager.is_on_board for one in group) else math.inf,
            plan=planned.track.plans.latest if planned else None,
            plan_source=planned.manager.source if planned else "",
        )

    def _sighting_with_trusted_plan(
        self, group: _Group, now: float, problems: list[str]
    ) -> _Sighting | None:
        """The leader's own plan, by V2V, is tried first. Each refusal adds to `problems`."""
        primary = group[0]
        safety = self.config.safety
        for one in sorted(group, key=lambda one: one.manager.source != "v2v"):
            plans = one.track.plans
            if plans.latest and plans.latest.end > now:
                measured = primary.track.tracked()
                noise = 3 * primary.manager.errors.speed.deviation
                error = safety.speed_error + noise + safety.speed_lag * abs(measured.acceleration)
                if plans.is_trusted(now, measured.report.stamp, measured.speed, error):
                    return one
                problems.append(f"the {one.manager.source} plan contradicts the measurements")
        return None


class RawTracker(LeaderTracker):
    """The paper's car: it plans on each report as it comes, unfiltered."""

    def _sighting(self, manager: TrackManager, now: float) -> _Sighting:
        track = manager.target
        return _Sighting(manager, track, track.as_reported(now), 0.0)

    def _speed_noise(self, manager: TrackManager) -> float:
        return 0.0


def _answers_for(fresh: TrackManager, silent: _Source) -> bool:
    """A working sensor answers for the whole lane, and a radio for its own vehicles.

    So does any source that tracks a vehicle, unless it was seen to miss the silent one's.
    """
    if fresh.source == silent.manager.source:
        return True
    if fresh.is_on_board and not silent.manager.is_on_board:
        return True
    return bool(fresh.tracks) and fresh.source not in silent.missed_by


def _precedence(manager: TrackManager) -> tuple[bool, float, str]:
    """The least is the primary source: one on board, and then the newest."""
    return not manager.is_on_board, -manager.last_stamp, manager.source


def _agree(now: float, one: _Sighting, other: _Sighting) -> bool:
    age = now - min(one.track.last.stamp, other.track.last.stamp)
    unseen = _UNSEEN_ACCELERATION / 2 * age * age
    slack = _AGREEMENT_DISTANCE + one.gap_doubt + other.gap_doubt + unseen
    return abs(one.state.position - other.state.position) <= slack
