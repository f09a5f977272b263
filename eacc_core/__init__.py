"""Ecological adaptive cruise control. These names are the whole public Python interface."""

from eacc_core import _moved
from eacc_core.config import Config
from eacc_core.controller import CruiseController
from eacc_core.interface import Command, EgoState, LeaderReport, Mode
from eacc_core.objects import ObjectList, TrackedObject
from eacc_core.road import Phase, RoadAhead, StopLine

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

_moved.install()
