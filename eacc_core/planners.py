"""Builds the planner that a config names, with the motor map that it needs."""

from eacc_core.config import Config
from eacc_core.io.motors import load_powertrain
from eacc_core.planning.eco.planner import EcoPlanner
from eacc_core.planning.mpc.lmi import LmiPlanner
from eacc_core.planning.mpc.planner import MpcPlanner
from eacc_core.planning.mpc.space import SpacePlanner
from eacc_core.planning.protocol import Planner


def make_planner(config: Config) -> Planner:
    """Raises `InputError` if the motor map cannot be read, or a solver is not installed."""
    if config.controller == "eco":
        return EcoPlanner(config, load_powertrain(config.motor))
    if config.controller == "space":
        return SpacePlanner(config, load_powertrain(config.motor))
    if config.controller == "robust" and config.solver == "scs":
        return LmiPlanner(config)
    return MpcPlanner(config)
