"""Chooses the parts of a controller. `supervisor: false` gets the bare ones of the paper."""

from __future__ import annotations

from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.perception.leader_fusion import LeaderTracker, RawTracker
from eacc_core.perception.observer import Senses
from eacc_core.perception.own_motion import EgoEstimator, RawOdometry
from eacc_core.planning.guidance import Guidance, RoadGuidance
from eacc_core.signals import Mode
from eacc_core.supervision.comfort import any_range, comfort_under_load, comfortable_range
from eacc_core.supervision.force import CoastingLinearisation, Linearisation
from eacc_core.supervision.limit import Limit
from eacc_core.supervision.minimum_gap import MinimumGap, MinimumGapInManoeuvres
from eacc_core.supervision.missing_data import no_leader_data, no_odometry
from eacc_core.supervision.safe_distance import safe_distance
from eacc_core.supervision.safety_filter import IdleFilter, SafetyFilter
from eacc_core.supervision.set_speed import set_speed
from eacc_core.supervision.supervisor import Rules


@dataclass(frozen=True)
class Parts:
    senses: Senses
    guidance: type[Guidance]
    rules: Rules


def choose_parts(config: Config) -> Parts:
    return _for_the_road(config) if config.supervisor else _as_in_the_paper(config)


def _for_the_road(config: Config) -> Parts:
    limits: list[Limit] = [
        no_odometry,
        no_leader_data,
        *([safe_distance] if config.safety.filter else []),
        set_speed,
        MinimumGap(config),
        comfort_under_load,
    ]
    rules = Rules(
        limits=limits,
        comfort=comfortable_range,
        linearisation=CoastingLinearisation,
        safety=SafetyFilter if config.safety.filter else IdleFilter,
        holds_in=set(Mode),
    )
    return Parts(Senses(EgoEstimator, LeaderTracker), RoadGuidance, rules)


def _as_in_the_paper(config: Config) -> Parts:
    rules = Rules(
        limits=[no_odometry, no_leader_data, MinimumGapInManoeuvres(config)],
        comfort=any_range,
        linearisation=Linearisation,
        safety=IdleFilter,
        holds_in={Mode.HOLD},
    )
    return Parts(Senses(RawOdometry, RawTracker), Guidance, rules)
