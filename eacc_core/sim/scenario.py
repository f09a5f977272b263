"""A situation to simulate, as data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from eacc_core.config import Config
from eacc_core.declaration import Value
from eacc_core.errors import InputError
from eacc_core.model.drive import Drive


@dataclass(frozen=True)
class Vehicle:
    """Enters the lane `gap` metres ahead at `enters`, and then follows `drive`."""

    drive: Drive
    gap: float
    enters: float = 0.0
    leaves: float = math.inf


@dataclass(frozen=True)
class Event:
    at: float
    settings: Mapping[str, Value]


@dataclass(frozen=True)
class Scenario:
    name: str
    duration: float
    speed: float
    traffic: tuple[Vehicle, ...] = ()
    settings: Mapping[str, Value] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    expect: Mapping[str, object] = field(default_factory=dict)


def following(drive: Drive, config: Config) -> Scenario:
    """Start at the leader's speed: 1 m beyond the standstill gap at rest, more when moving."""
    speed, window = float(drive.speeds[0]), config.gap
    time_gap = min(2 * window.min_time, (window.min_time + window.max_time) / 2)
    gap = config.sim.initial_gap or window.standstill + 1.0 + time_gap * speed
    duration = min(config.sim.duration or math.inf, drive.duration)
    if config.controller == "space":
        stopped = drive.times[(drive.speeds < 0.1) & (drive.times <= duration)]
        if len(stopped):
            raise InputError(
                f"the space-domain controller is singular at rest, and {drive.name} stands at "
                f"{stopped[0]:g} s; use a cycle with no stops, such as --cycle wltp-m-trimmed"
            )
    return Scenario(drive.name, duration, speed, (Vehicle(drive, gap),))
