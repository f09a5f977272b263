"""Fuses the channels of all sources into one leader."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard.guard import MOST_SOURCES
from eacc_core.guard.stand_ins import RADIO_PATIENCE, source_of
from eacc_core.interface import LeaderReport
from eacc_core.perception.scene import Leader, Traffic
from eacc_core.perception.tracking.track import Estimate, Track
from eacc_core.perception.tracking.track_manager import TrackManager

VANISHED = "a vehicle that stood close ahead is out of sight; resume or override to go on"
#: A silent source is reported for this long, in s, and then forgotten.
_SILENCE_MEMORY = 30.0
#: Two sources agree within this, in m, beyond their noise, and this acceleration over their age.
_AGREEMENT, _UNSEEN_ACCELERATION = 1.0, 10.0


@dataclass(eq=False)
class _Source:
    channel: TrackManager
    #: The sources that did not see its vehicle when it was last fresh, and whether another has
    #: since taken its place.
    missed_by: set[str] = field(default_factory=set)
    handed_over: bool = False


class _Sighting(NamedTuple):
    channel: TrackManager
    track: Track
    state: Estimate
    doubt: float


class LeaderTracker:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._sources: dict[tuple[str, str], _Source] = {}
        self._followed: set[Track] = set()

    def add(
        self, report: LeaderReport, now: float, odometer: Callable[[float], float]
    ) -> TrackManager:
        """Take a checked report. Return the channel that it went to."""
        key = source_of(report)
        position = odometer(report.stamp) + report.gap
        if key in self._sources:
            channel = self._sources[key].channel
            channel.add(report, position, now, self.config.safety)
            return channel
        channel = TrackManager(report, position, self.config, now)
        self._sources[key] = _Source(channel)
        if len(self._sources) > MOST_SOURCES:
            del self._sources[max(self._sources, key=lambda key: self._rank(key, now))]
        return channel

    def _rank(self, key: tuple[str, str], now: float) -> tuple[bool, bool, float]:
        channel = self._sources[key].channel
        place = min((track.last.position for track in channel.tracks), default=math.inf)
        stale = now - channel.heard > self.config.safety.leader_timeout
        return not channel.is_on_board, stale, place

    def release(self) -> None:
        for source in self._sources.values():
            source.channel.release()

    def look(self, now: float, position: float) -> Traffic:
        """The traffic at `now`, for a car whose odometer reads `position`."""
        safety = self.config.safety
        fresh = [one for one in self._sources.values() if one.channel.look(now, position, safety)]
        lost = self._unaccounted(fresh, now)
        if not fresh:
            return Traffic(unknown=True, problems=("no leader data",))
        names = {source.channel.source for source in fresh}
        silent = {source.channel.source for source in self._sources.values()} - names
        problems = [f"{name} is silent" for name in sorted(silent)]

        groups = self._groups(fresh, names, now)
        witnesses = [group[0].channel for group in groups]
        tracked = tuple(vehicle for one in witnesses for vehicle in one.tracked())
        # A list shows a vehicle that moves in before a sensor of one target does.
        if len({one.is_on_board or one.source for one in witnesses}) > 1:
            problems.append("sources disagree on the gap")
        has_vanished = any(channel.vanished for channel in witnesses)
        if has_vanished:
            problems.append(VANISHED)
        if lost:
            problems.append("no source sees the leader")
            return Traffic(unknown=True, tracked=tracked, problems=tuple(problems))

        nearest = min(groups, key=lambda group: group[0].state.position, default=[])
        before, self._followed = self._followed, {sighting.track for sighting in nearest}
        if not nearest:
            return Traffic(problems=tuple(problems))
        leader = self._leader(nearest, now, position, problems)
        changed = not before & self._followed
        return Traffic(leader, False, changed, tracked, tuple(problems), has_vanished)

    def _unaccounted(self, fresh: list[_Source], now: float) -> list[TrackManager]:
        """Vehicles whose source fell silent, and that every other source was seen to miss.

        A working sensor answers for the whole lane, and a radio for its own vehicles.
        """
        lost = []
        for key, source in list(self._sources.items()):
            channel, silence = source.channel, now - source.channel.heard
            if source in fresh:
                source.handed_over = False
                continue
            source.handed_over |= not channel.is_on_board and silence > RADIO_PATIENCE
            source.handed_over |= any(
                other.channel.source == channel.source
                or (other.channel.is_on_board and not channel.is_on_board)
                or (bool(other.channel.tracks) and other.channel.source not in source.missed_by)
                for other in fresh
            )
            if channel.tracks and not source.handed_over:
                lost.append(channel)
            elif silence > _SILENCE_MEMORY:
                del self._sources[key]
        return lost

    def _groups(self, fresh: list[_Source], names: set[str], now: float) -> list[list[_Sighting]]:
        """The sightings of each vehicle, led by its witness: the sensor, or else the newest."""
        seen = {one: self._sighting(one.channel, now) for one in fresh if one.channel.tracks}
        groups: list[list[_Sighting]] = []
        for source in sorted(seen, key=lambda one: _standing(one.channel)):
            own = seen[source]
            agreeing = [one for one in seen.values() if one is not own and _agree(now, own, one)]
            source.missed_by = names - {one.channel.source for one in (own, *agreeing)}
            if not any(own in group for group in groups):
                groups.append([own, *agreeing])
        return groups

    def _sighting(self, channel: TrackManager, now: float) -> _Sighting:
        track = channel.target
        doubt = channel.errors.shortfall(track.last.gap)
        return _Sighting(channel, track, track.estimate(now), doubt)

    def _speed_noise(self, channel: TrackManager) -> float:
        return channel.errors.speed.deviation

    def _leader(
        self, group: list[_Sighting], now: float, position: float, problems: list[str]
    ) -> Leader:
        channel, _, state, doubt = group[0]
        sharer = self._trusted_sharer(group, now, problems)
        reach = min(channel.reach.distance, self.config.safety.sensor_range)
        return Leader(
            gap=state.position - position,
            speed=max(state.speed, 0.0),
            reversing=max(-state.speed, 0.0),
            acceleration=state.acceleration if state.speed >= 0 else 0.0,
            source=channel.source,
            speed_noise=self._speed_noise(channel),
            gap_doubt=doubt,
            usual_age=channel.usual_age,
            reach=reach if all(one.channel.is_on_board for one in group) else math.inf,
            plan=sharer.track.plans.latest if sharer else None,
            plan_source=sharer.channel.source if sharer else "",
        )

    def _trusted_sharer(
        self, group: list[_Sighting], now: float, problems: list[str]
    ) -> _Sighting | None:
        """The sighting whose plan to use. Each plan that is refused adds to `problems`."""
        witness, safety = group[0], self.config.safety
        for one in sorted(group, key=lambda one: one.channel.source != "v2v"):
            plans = one.track.plans
            if plans.latest and plans.latest.end > now:
                measured = witness.track.tracked()
                error = safety.speed_error + 3 * witness.channel.errors.speed.deviation
                error += safety.speed_lag * abs(measured.acceleration)
                if plans.is_trusted(now, measured.report.stamp, measured.speed, error):
                    return one
                problems.append(f"the {one.channel.source} plan contradicts the measurements")
        return None


class RawTracker(LeaderTracker):
    """The paper's car: it plans on each report as it comes."""

    def _sighting(self, channel: TrackManager, now: float) -> _Sighting:
        track = super()._sighting(channel, now).track
        return _Sighting(channel, track, track.as_reported(now), 0.0)

    def _speed_noise(self, channel: TrackManager) -> float:
        return 0.0


def _standing(channel: TrackManager) -> tuple[bool, float, str]:
    return not channel.is_on_board, -channel.heard, channel.source


def _agree(now: float, one: _Sighting, other: _Sighting) -> bool:
    age = now - min(one.track.last.stamp, other.track.last.stamp)
    slack = _AGREEMENT + one.doubt + other.doubt + _UNSEEN_ACCELERATION / 2 * age * age
    return abs(one.state.position - other.state.position) <= slack
