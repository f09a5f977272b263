"""What goes into a control step and what comes out."""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from eacc_core.arrays import Array


class Mode(enum.Enum):
    INACTIVE = "inactive"
    CRUISE = "cruise"
    FOLLOW = "follow"
    HOLD = "hold"
    DEGRADED = "degraded"
    EMERGENCY = "emergency"
    OVERRIDDEN = "overridden"
    STANDBY = "standby"


@dataclass(frozen=True)
class EgoState:
    """The car at `stamp` (s): signed `speed` (m/s) and `grade` (rad, uphill positive).

    `overridden` says that the driver is in charge. `grade_ahead` is the slope in radians every
    `grade_spacing` metres from the car on, where a map gives it. `yaw_rate` (rad/s, left positive)
    tells which objects of an `ObjectList` are in the car's way. `charge_limit` is the power that
    the battery accepts now (W), or NaN if that is not known. It serves energy alone.
    """

    stamp: float
    speed: float
    grade: float = 0.0
    overridden: bool = False
    grade_ahead: Sequence[float] | Array = ()
    grade_spacing: float = 10.0
    yaw_rate: float = 0.0
    # NaN equals nothing, so it would make every two states differ.
    charge_limit: float = field(default=math.nan, compare=False)


@dataclass(frozen=True)
class LeaderReport:
    """The leader as `source` ("v2v", "v2i" or "sensor") saw it at `stamp`.

    `gap` (bumper to bumper) and `speeds[0]` hold at `stamp`. Further speeds, `time_step` apart,
    are its plan. `gap=math.inf` says that the road is clear.
    """

    stamp: float
    source: str
    gap: float
    speeds: Sequence[float] | Array = ()
    time_step: float = 0.2
    vehicle_id: str = ""


@dataclass(frozen=True)
class Status:
    """Why a command is what it is."""

    #: What is wrong, in words. Empty when all is well.
    problems: tuple[str, ...] = ()
    #: Reports refused so far.
    dropped_reports: int = 0
    #: The source that the gap comes from, and the one whose plan is in use.
    source: str = ""
    plan_source: str = ""
    gap: float = math.nan
    leader_speed: float = math.nan
    #: The estimate of the acceleration that the model does not explain.
    disturbance: float = 0.0
    #: Whether a limit of the planning problem gave way.
    eased: bool = False
    #: Whether the guard lowered the command.
    filtered: bool = False
    #: Whether the car is still winning back a safe distance after a cut-in.
    recovering: bool = False
    duality_gap: float = 0.0
    #: The car's own planned speeds, from now on, every `Config.time_step`.
    plan: Sequence[float] | Array = ()
    #: The name of what governs the command. docs/architecture.md lists them.
    limit: str = ""
    #: The id of the listed object that governs the command. Empty if none does.
    target: str = ""
    #: The id and the role of each listed object that the car heeds. docs/objects.md has the roles.
    targets: tuple[tuple[str, str], ...] = ()
    #: "take_over"; "confirm", while the car waits for `resume`; or empty. And why, in words.
    alert: str = ""
    alert_reason: str = ""
    #: How many steps further than the configured gap the driver has chosen. Negative is closer.
    gap_step: int = 0
    #: Whether the brake lights should be on.
    brake_lights: bool = False


@dataclass(frozen=True)
class Command:
    """Wheel `force` (N; negative brakes) and the `acceleration` (m/s²) that it is meant to give."""

    force: float
    acceleration: float
    mode: Mode
    status: Status = field(default=Status(), compare=False, repr=False)
