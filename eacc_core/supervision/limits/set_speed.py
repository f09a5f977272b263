"""The limit that keeps the car at or below `set_speed`."""

from __future__ import annotations

from eacc_core.planning.manoeuvres import cruise_acceleration
from eacc_core.supervision.limit import Bound, Context


def set_speed(context: Context) -> Bound:
    return Bound("set_speed", cruise_acceleration(context.config, context.scene.lead_speed))
