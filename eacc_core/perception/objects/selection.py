"""Chooses the leader in each list, and the other objects that the car must heed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from eacc_core.config import Config
from eacc_core.guard.in_path import STANDING_OBJECT_SPEED
from eacc_core.guard.stand_ins import CHOSEN
from eacc_core.guard.stopping import leader_braking, stopping_point
from eacc_core.inputs.object_checks import PlacedObjects
from eacc_core.interface import LeaderReport
from eacc_core.perception.objects import lateral_filter, roles, tracks
from eacc_core.perception.objects.roles import ObjectTrack, Role
from eacc_core.perception.scene import Target

#: Another object becomes the leader once it would stop sooner by this much, in m.
_LEADER_HYSTERESIS = 1.0
#: An object that clears the side margin by this, in m, and is not moving in, can have no role.
_PRESELECTION_SLACK = 0.6
#: Of the objects in the path, only so many beyond the nearest count.
_MAX_IN_PATH = 4
#: Lists with refused parts leave the road unknown after this long, in s.
_INCOMPLETE_TIMEOUT = 0.55
#: What a list has shown holds for this long, in s, if no other list comes.
_LIST_TIMEOUT = 1.5
#: A leader that drops out of the lists within this gap, in m, may mean that the sensor is blind.
_DROP_OUT_GAP = 60.0
_DROPPED_OUT = "the leader dropped out of the lists without leaving the path; is the sensor blind?"


class Choice(NamedTuple):
    """The leader of one list, as a report for the tracker."""

    #: Its gap is infinite if no object is in the path.
    report: LeaderReport
    #: Whether it is known to be of another vehicle than the report before.
    is_other: bool
    #: Whether the leader before is still listed, so that it has not vanished.
    is_accounted_for: bool


class _Candidate(NamedTuple):
    """A track that has a role, with its column and key in the table."""

    column: int
    key: float
    track: ObjectTrack


class _Leader(NamedTuple):
    """What is remembered of the leader from one list to the next."""

    key: float
    gap: float
    #: Whether it was no longer in the car's way when it was last seen.
    is_aside: bool


class TargetSelection:
    """Gives each track a role. The leader is the one in the path that can stop soonest."""

    def __init__(self) -> None:
        self._tracks = tracks.TrackTable()
        #: The stamps of the first list, of the last, and of the last with no refused part.
        self._first_stamp = -math.inf
        self._stamp = -math.inf
        self._whole_at = -math.inf
        #: When a near leader last dropped out of the lists.
        self._dropped_at = -math.inf
        #: It is kept for as long as its track lasts.
        self._leader: _Leader | None = None
        self.leader_id = ""
        self._others: list[Target] = []

    def take(
        self, config: Config, seen: PlacedObjects, origin: float, own_speed: float
    ) -> Choice | None:
        """The leader of a list, or `None` if the list is out of order, and so changes nothing.

        `origin` is the odometer at the list's stamp, in m, and `own_speed` the car's, in m/s.
        """
        if seen.stamp <= self._stamp:
            return None
        if math.isinf(self._stamp):
            self._first_stamp = seen.stamp
        elapsed = seen.stamp - self._stamp
        self._stamp = seen.stamp
        if seen.is_whole:
            self._whole_at = seen.stamp
        self._tracks.take(seen, origin)
        candidates = self._with_roles(config, origin, own_speed, elapsed)
        listed = self._tracks.listed
        in_path = [one for one in candidates if one.track.role is Role.IN_PATH]
        leader = self._soonest_to_stop(config, [one for one in in_path if one.column < listed])
        self._others = [
            self._target(config, one, origin) for one in candidates if one is not leader
        ]
        return self._choice(config, leader)

    def is_incomplete(self, now: float) -> bool:
        """Whether lists keep coming, and parts of them have been refused for too long to go on."""
        return (
            self._stamp - self._whole_at > _INCOMPLETE_TIMEOUT and now - self._stamp < _LIST_TIMEOUT
        )

    def problems(self, now: float) -> tuple[str, ...]:
        """A warning, while a near leader has lately dropped out of the lists."""
        return (_DROPPED_OUT,) if now - self._dropped_at < _LIST_TIMEOUT else ()

    def others(self, now: float) -> tuple[Target, ...]:
        """The targets beside the leader, as of the last list, unless that is old."""
        return tuple(self._others) if now - self._stamp < _LIST_TIMEOUT else ()

    def _with_roles(
        self, config: Config, origin: float, own_speed: float, elapsed: float
    ) -> list[_Candidate]:
        """The tracks that have a role, the nearest first."""
        table = self._tracks.table
        candidates = []
        in_path = 0
        indices = self._preselected(config)
        rows = table.take(indices, axis=1).T.tolist()
        for index, row in zip(indices.tolist(), rows, strict=True):
            one = self._track(row, origin)
            if in_path > _MAX_IN_PATH:
                one = one._replace(role=Role.NONE)
            else:
                if one.needs_evidence and row[tracks.LAST_SEEN] == self._stamp:
                    one = one._replace(evidence=roles.evidence_after(config, one, elapsed))
                one = one._replace(role=roles.role_of(config, one, own_speed))
            table[tracks.EVIDENCE, index] = one.evidence
            table[tracks.ROLE, index] = one.role
            if one.role is not Role.NONE:
                candidates.append(_Candidate(index, row[tracks.KEY], one))
            if one.role is Role.IN_PATH:
                in_path += 1
        return candidates

    def _preselected(self, config: Config) -> np.ndarray:
        """The columns of all tracks that can have a role, by a quick test, the nearest first."""
        table = self._tracks.table
        offset = table[lateral_filter.OFFSET]
        lateral_speed = table[lateral_filter.SPEED]
        crossing = np.abs(lateral_speed) > np.abs(table[tracks.SPEED])
        size = np.maximum(table[tracks.WIDTH], crossing * table[tracks.LENGTH])
        inward = np.maximum(-np.sign(offset) * lateral_speed, 0.0)
        nearest = np.abs(offset) - size / 2 - roles.MOVING_IN_TIME * inward
        near = nearest < config.vehicle.width / 2 + config.safety.side_margin + _PRESELECTION_SLACK
        has_role_or_evidence = table[tracks.ROLE] + table[tracks.EVIDENCE] > 0
        indices = (near | has_role_or_evidence).nonzero()[0]
        return np.asarray(indices[table[tracks.POSITION].take(indices).argsort()])

    def _track(self, row: list[float], origin: float) -> ObjectTrack:
        # Nothing speaks against the first list, so its objects are confirmed at once.
        is_initial = row[tracks.FIRST_SEEN] == self._first_stamp
        return ObjectTrack(
            row[tracks.POSITION] - origin,
            row[lateral_filter.OFFSET],
            row[tracks.SPEED],
            row[lateral_filter.SPEED],
            math.sqrt(max(row[lateral_filter.SPEED_VARIANCE], 0.0)),
            row[tracks.WIDTH],
            row[tracks.LENGTH],
            math.inf if is_initial else row[tracks.LAST_SEEN] - row[tracks.FIRST_SEEN],
            row[tracks.SUSTAINED_SPEED] > STANDING_OBJECT_SPEED,
            row[tracks.EVIDENCE],
            Role(int(row[tracks.ROLE])),
        )

    def _soonest_to_stop(self, config: Config, in_path: list[_Candidate]) -> _Candidate | None:
        braking = leader_braking(config)

        def stop(one: _Candidate) -> float:
            point = stopping_point(one.track.gap, max(one.track.speed, 0.0), braking)
            is_leader = self._leader and one.key == self._leader.key
            return point - _LEADER_HYSTERESIS if is_leader else point

        return min(in_path, key=stop, default=None)

    def _target(self, config: Config, one: _Candidate, origin: float) -> Target:
        track = one.track
        return Target(
            self._tracks.ids[one.column],
            track.role.name.lower(),
            self._stamp,
            origin + track.gap,
            track.speed,
            self._tracks.table.item(tracks.ACCELERATION, one.column),
            track.time_to_path(config),
        )

    def _choice(self, config: Config, leader: _Candidate | None) -> Choice:
        if leader is None:
            return self._change_leader(LeaderReport(self._stamp, CHOSEN[0], math.inf), None)
        track = leader.track
        self.leader_id = self._tracks.ids[leader.column]
        report = LeaderReport(self._stamp, CHOSEN[0], max(track.gap, 0.0), (track.speed,))
        new = _Leader(leader.key, report.gap, is_aside=track.clearance(config) > 0)
        return self._change_leader(report, new)

    def _change_leader(self, report: LeaderReport, new: _Leader | None) -> Choice:
        """Compare the `new` leader with the last one, and remember whichever counts."""
        old = self._leader
        if old is None:
            self._leader = new
            return Choice(report, is_other=new is not None, is_accounted_for=False)
        if new and new.key == old.key:
            self._leader = new
            return Choice(report, is_other=False, is_accounted_for=False)

        keys = self._tracks.table[tracks.KEY]
        is_accounted_for = old.is_aside or old.key in keys[: self._tracks.listed]
        is_other = is_accounted_for or report.gap < old.gap
        if is_other:
            self._leader = new
        elif old.key not in keys:
            # While its track coasted it may only have been missed, which is the tracker's to judge.
            self._leader = new
            if new is None and old.gap < _DROP_OUT_GAP:
                self._dropped_at = self._stamp
        return Choice(report, is_other, is_accounted_for)
