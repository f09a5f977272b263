"""Chooses the leader in each list, and the other objects that the car must heed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from eacc_core.config import Config
from eacc_core.guard.in_path import STANDING
from eacc_core.guard.stand_ins import CHOSEN
from eacc_core.guard.stopping import leader_braking, stopping_point
from eacc_core.inputs.object_checks import PlacedObjects
from eacc_core.interface import LeaderReport
from eacc_core.perception.objects import lateral_filter, roles, tracks
from eacc_core.perception.objects.roles import Role, Tracked
from eacc_core.perception.scene import Target

#: Another object becomes the leader once it would stop sooner by this much, in m.
_LEADER_HYSTERESIS = 1.0
#: Objects that are further from the path than this, in m, and not moving in, need no closer look.
_BESIDE = 0.6
#: Of the objects in the path, only so many beyond the nearest count.
_MOST_IN_PATH = 4
#: Lists that are not whole leave the road unknown after this long, in s.
_PATIENCE = 0.55
#: A list's other targets stand for this long, in s.
_MEMORY = 1.5
#: A leader that drops out of the lists within this gap, in m, may mean that the sensor is blind.
_NEAR = 60.0
_DROPPED_OUT = "the leader dropped out of the lists without leaving the path; is the sensor blind?"


class Choice(NamedTuple):
    report: LeaderReport
    #: Whether it is known to be of another vehicle than the report before.
    is_other: bool
    #: Whether the leader before is still listed, so that it has not vanished.
    is_accounted_for: bool


class _Candidate(NamedTuple):
    column: int
    key: float
    track: Tracked


class _Leader(NamedTuple):
    key: float
    gap: float
    #: Whether it was no longer in the car's way when it was last seen.
    is_aside: bool


class TargetSelection:
    def __init__(self) -> None:
        self._tracks = tracks.Tracks()
        self._first_stamp = self._stamp = self._whole_at = self._dropped_at = -math.inf
        #: It stands for as long as its track lasts.
        self._leader: _Leader | None = None
        self.leader_id = ""
        self._others: list[Target] = []

    def take(
        self, config: Config, seen: PlacedObjects, origin: float, own_speed: float
    ) -> Choice | None:
        """`origin` is the odometer at the list's stamp. An overtaken list changes nothing."""
        if seen.stamp <= self._stamp:
            return None
        is_first = math.isinf(self._stamp)
        elapsed, self._stamp = seen.stamp - self._stamp, seen.stamp
        if is_first:
            self._first_stamp = seen.stamp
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
        return self._stamp - self._whole_at > _PATIENCE and now - self._stamp < _MEMORY

    def problems(self, now: float) -> tuple[str, ...]:
        return (_DROPPED_OUT,) if now - self._dropped_at < _MEMORY else ()

    def others(self, now: float) -> tuple[Target, ...]:
        """The targets beside the leader, as of the last list, unless that is old."""
        return tuple(self._others) if now - self._stamp < _MEMORY else ()

    def _with_roles(
        self, config: Config, origin: float, own_speed: float, elapsed: float
    ) -> list[_Candidate]:
        """The tracks that have a role, the nearest first."""
        table, candidates, in_path = self._tracks.table, [], 0
        indices = self._worth_a_look(config)
        rows = table.take(indices, axis=1).T.tolist()
        for index, row in zip(indices.tolist(), rows, strict=True):
            one = self._tracked(row, origin)
            if in_path > _MOST_IN_PATH:
                one = one._replace(role=Role.NONE)
            else:
                if one.needs_evidence and row[tracks.LAST_SEEN] == self._stamp:
                    one = one._replace(evidence=roles.evidence_after(config, one, elapsed))
                one = one._replace(role=roles.role_of(config, one, own_speed))
            table[tracks.EVIDENCE, index], table[tracks.ROLE, index] = one.evidence, one.role
            if one.role:
                candidates.append(_Candidate(index, row[tracks.KEY], one))
                in_path += one.role is Role.IN_PATH
        return candidates

    def _worth_a_look(self, config: Config) -> np.ndarray:
        """A quick test that passes every track which can have a role, the nearest first."""
        table = self._tracks.table
        offset, lateral_speed = table[lateral_filter.OFFSET], table[lateral_filter.SPEED]
        crossing = np.abs(lateral_speed) > np.abs(table[tracks.SPEED])
        size = np.maximum(table[tracks.WIDTH], crossing * table[tracks.LENGTH])
        inward = np.maximum(-np.sign(offset) * lateral_speed, 0.0)
        nearest = np.abs(offset) - size / 2 - roles.MOVING_IN_TIME * inward
        near = nearest < config.vehicle.width / 2 + config.safety.side_margin + _BESIDE
        indices = (near | (table[tracks.ROLE] + table[tracks.EVIDENCE] > 0)).nonzero()[0]
        return np.asarray(indices[table[tracks.POSITION].take(indices).argsort()])

    def _tracked(self, row: list[float], origin: float) -> Tracked:
        # Nothing speaks against the first list, so its objects are believed at once.
        is_founder = row[tracks.FIRST_SEEN] == self._first_stamp
        return Tracked(
            row[tracks.POSITION] - origin,
            row[lateral_filter.OFFSET],
            row[tracks.SPEED],
            row[lateral_filter.SPEED],
            math.sqrt(max(row[lateral_filter.SPEED_VARIANCE], 0.0)),
            row[tracks.WIDTH],
            row[tracks.LENGTH],
            math.inf if is_founder else row[tracks.LAST_SEEN] - row[tracks.FIRST_SEEN],
            row[tracks.SUSTAINED_SPEED] > STANDING,
            row[tracks.EVIDENCE],
            Role(int(row[tracks.ROLE])),
        )

    def _soonest_to_stop(self, config: Config, in_path: list[_Candidate]) -> _Candidate | None:
        braking = leader_braking(config)

        def stop(one: _Candidate) -> float:
            place = stopping_point(one.track.gap, max(one.track.speed, 0.0), braking)
            is_leader = self._leader and one.key == self._leader.key
            return place - _LEADER_HYSTERESIS if is_leader else place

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
        before, report, after = self._leader, LeaderReport(self._stamp, CHOSEN[0], math.inf), None
        if leader:
            track, self.leader_id = leader.track, self._tracks.ids[leader.column]
            report = LeaderReport(self._stamp, CHOSEN[0], max(track.gap, 0.0), (track.speed,))
            after = _Leader(leader.key, report.gap, track.clearance(config) > 0)
        if before is None or (after and after.key == before.key):
            self._leader = after
            return Choice(report, before is None and after is not None, False)
        keys = self._tracks.table[tracks.KEY]
        is_accounted_for = before.is_aside or before.key in keys[: self._tracks.listed]
        is_other = is_accounted_for or report.gap < before.gap
        # Otherwise it may only have been missed, and the tracker decides for how long it stands.
        if is_other or before.key not in keys:
            self._leader = after
            if not (is_other or after) and before.gap < _NEAR:
                self._dropped_at = self._stamp
        return Choice(report, is_other, is_accounted_for)
