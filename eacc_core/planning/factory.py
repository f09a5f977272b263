"""Chooses the planner that a config names."""

from eacc_core.config import Config
from eacc_core.planning.lmi import LmiPlanner
from eacc_core.planning.mpc import MpcPlanner
from eacc_core.planning.protocol import Planner


def make_planner(config: Config) -> Planner:
    if config.controller == "robust" and config.solver == "scs":
        return LmiPlanner(config)
    return MpcPlanner(config)
