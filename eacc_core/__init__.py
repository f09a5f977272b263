"""Ecological adaptive cruise control. These names are the whole public Python interface."""

from eacc_core.config import Config
from eacc_core.controller import CruiseController
from eacc_core.objects import ObjectList, TrackedObject
from eacc_core.road import Phase, RoadAhead, StopLine
from eacc_core.signals import Command, EgoState, LeaderReport, Mode

__all__ = [
    "Command",
    "Config",
    "CruiseController",
    "EgoState",
    "LeaderReport",
    "Mode",
    "ObjectList",
    "Phase",
    "RoadAhead",
    "StopLine",
    "TrackedObject",
]
__version__ = "0.1.0"
