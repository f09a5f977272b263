"""A situation to simulate, as data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from eacc_core.config import Config
from eacc_core.declaration import Value
from eacc_core.errors import InputError
from eacc_core.model.drive import Drive
from eacc_core.model.object_log import ObjectLog
from eacc_core.model.radar_log import RadarLog, RadarTrack
from eacc_core.sim.objects.lateral import Lateral
from eacc_core.sim.scenarios.road_layout import RoadLayout

#: Below this speed, in m/s, a drive counts as standing, where the space domain is singular.
_LEAST_SPACE_DOMAIN_SPEED = 0.1


@dataclass(frozen=True)
class Vehicle:
    """Enters the lane `gap` metres ahead at `enters`, and then follows `drive`."""

    drive: Drive
    gap: float
    enters: float = 0.0
    leaves: float = math.inf
    #: In a radar log, what the radar saw of it. `drive` is then the log.
    target: RadarTrack | None = None
    #: In a scenario with lists of objects, its size and lateral position, and its id.
    lateral: Lateral | None = None
    name: str = ""


@dataclass(frozen=True)
class Event:
    """Settings that change, and buttons that are pressed, at the time `at`, in s."""

    at: float
    settings: Mapping[str, Value]
    #: The buttons that the driver presses then, in order.
    buttons: tuple[str, ...] = ()


@dataclass(frozen=True)
class Scenario:
    """What to simulate for `duration` s, with the car starting at `speed` m/s.

    `settings` override the config for the whole run. `expect` names checks from `EXPECTATIONS`,
    each with its argument.
    """

    name: str
    duration: float
    speed: float
    traffic: tuple[Vehicle, ...] = ()
    settings: Mapping[str, Value] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    expect: Mapping[str, object] = field(default_factory=dict)
    #: The recorded drive, where the car takes its driver's place.
    log: RadarLog | None = None
    layout: RoadLayout | None = None
    #: Settings that apply unless the user gives others. `eacc check` leaves them out.
    defaults: Mapping[str, Value] = field(default_factory=dict)

    @property
    def has_lists(self) -> bool:
        """Whether the sensor lists objects, in place of reporting the leader."""
        return isinstance(self.log, ObjectLog) or any(one.lateral for one in self.traffic)

    @property
    def drive(self) -> Drive | None:
        """The drive that gives the road its grades, and the summary its notes."""
        return self.log or (self.traffic[0].drive if self.traffic else None)


def following(drive: Drive, config: Config) -> Scenario:
    """Return the scenario in which the car follows a leader that drives `drive`.

    The car starts at the leader's speed: 1 m beyond the standstill gap at rest, more when moving.
    In a radar log or a table of objects, it starts where the driver did, with the sensor alone.
    Raises `InputError` if the space-domain controller would meet a stop.
    """
    speed = float(drive.speeds[0])
    window = config.gap
    time_gap = min(2 * window.min_time, (window.min_time + window.max_time) / 2)
    gap = config.sim.initial_gap or window.standstill + 1.0 + time_gap * speed
    duration = min(config.sim.duration or math.inf, drive.duration)
    if config.controller == "space":
        stopped = drive.times[
            (drive.speeds < _LEAST_SPACE_DOMAIN_SPEED) & (drive.times <= duration)
        ]
        if len(stopped):
            raise InputError(
                f"the space-domain controller is singular at rest, and {drive.name} stands at "
                f"{stopped[0]:g} s; use a cycle with no stops, such as --cycle wltp-m-trimmed"
            )
    if isinstance(drive, RadarLog):
        traffic = tuple(
            Vehicle(drive, float(one.gaps[0]), float(one.times[0]), one.leaves, one)
            for one in drive.targets
        )
        return Scenario(drive.name, duration, speed, traffic, {"sim.preview": 0.0}, log=drive)
    return Scenario(drive.name, duration, speed, (Vehicle(drive, gap),))
