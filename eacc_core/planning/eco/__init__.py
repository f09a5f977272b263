"""The planner whose cost is battery energy."""

from eacc_core.planning.eco.planner import EcoPlanner

__all__ = ["EcoPlanner"]
