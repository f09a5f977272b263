"""The paper's planners: nominal and robust model predictive control, and its baseline."""

from eacc_core.planning.mpc.planner import MpcPlanner

__all__ = ["MpcPlanner"]
