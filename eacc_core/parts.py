"""Chooses the parts of a controller. `supervisor: false` gets the bare ones of the paper."""

from __future__ import annotations

from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.interface import Mode
from eacc_core.perception.ego.estimator import EgoEstimator, RawOdometry
from eacc_core.perception.observer import Filters
from eacc_core.perception.tracking.fusion import LeaderTracker, RawTracker
from eacc_core.planning.guidance import Guidance, SupervisedGuidance
from eacc_core.supervision.comfort import any_range, comfort_under_load, comfortable_range
from eacc_core.supervision.force import CoastingLinearisation, Linearisation
from eacc_core.supervision.limit import Limit
from eacc_core.supervision.limits.minimum_gap import MinimumGap, MinimumGapInManoeuvres
from eacc_core.supervision.limits.missing_data import no_leader_data, no_odometry
from eacc_core.supervision.limits.other_objects import other_objects
from eacc_core.supervision.limits.safe_distance import safe_distance
from eacc_core.supervision.limits.speed import curve, set_speed, speed_limit
from eacc_core.supervision.limits.stop_line import going_on, green_speed, stop_line
from eacc_core.supervision.stop_or_go import AlwaysGo, StopOrGo
from eacc_core.supervision.supervisor import Rules


@dataclass(frozen=True)
class Parts:
    """What a controller is built from, for perception, planning and supervision."""

    filters: Filters
    guidance: type[Guidance]
    rules: Rules
    #: Whether the guard may lower the force, and hide what is frozen or dead.
    guarded: bool


def choose_parts(config: Config, care: Limit) -> Parts:
    """The parts that `config` calls for.

    `care` is the limit after `resume`. It is passed in since its state outlasts a change of parts.
    """
    return _for_the_road(config, care) if config.supervisor else _as_in_the_paper(config, care)


def _stop_or_go(config: Config) -> type[StopOrGo]:
    return StopOrGo if config.safety.stop_lines else AlwaysGo


def _stop_line_limits(config: Config) -> list[Limit]:
    return [going_on, stop_line, green_speed] if config.safety.stop_lines else []


def _for_the_road(config: Config, care: Limit) -> Parts:
    # In order of rank, the highest first.
    limits: list[Limit] = [
        no_odometry,
        no_leader_data,
        *([safe_distance] if config.safety.filter else []),
        *_stop_line_limits(config),
        set_speed,
        speed_limit,
        curve,
        MinimumGap(config),
        other_objects,
        comfort_under_load,
        care,
    ]
    rules = Rules(
        limits=limits,
        comfort=comfortable_range,
        linearisation=CoastingLinearisation,
        stop_or_go=_stop_or_go(config),
        holds_in=set(Mode),
    )
    return Parts(
        Filters(EgoEstimator, LeaderTracker), SupervisedGuidance, rules, config.safety.filter
    )


def _as_in_the_paper(config: Config, care: Limit) -> Parts:
    rules = Rules(
        limits=[
            no_odometry,
            no_leader_data,
            *_stop_line_limits(config),
            speed_limit,
            curve,
            MinimumGapInManoeuvres(config),
            other_objects,
            care,
        ],
        comfort=any_range,
        linearisation=Linearisation,
        stop_or_go=_stop_or_go(config),
        holds_in={Mode.HOLD},
    )
    return Parts(Filters(RawOdometry, RawTracker), Guidance, rules, guarded=False)
