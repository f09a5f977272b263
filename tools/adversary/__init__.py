"""Tests the safety promise from its words alone, with a plant of its own.

It uses only the controller's public interface, and shares no model with the guard or the
simulator, so that it does not share their mistakes.
"""

from .episode import Outcome, run_episodes
from .planner import reckless_controller

__all__ = ["Outcome", "reckless_controller", "run_episodes"]
