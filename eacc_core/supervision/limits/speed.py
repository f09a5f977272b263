"""The limits on speed: the driver's set speed, the road's speed limits, and its curves."""

from __future__ import annotations

from eacc_core.planning.manoeuvres import cruise_acceleration
from eacc_core.supervision.limit import Bound, Context
from eacc_core.supervision.slowing import within


def set_speed(context: Context) -> Bound:
    """Keep the car at or below `set_speed`."""
    return Bound("set_speed", cruise_acceleration(context.config, context.scene.lead_speed))


def speed_limit(context: Context) -> Bound | None:
    """Meet each speed limit at its sign."""
    road = context.scene.road
    return Bound("speed_limit", within(context, road.speed_limits)) if road else None


def curve(context: Context) -> Bound | None:
    """Take curves within `comfort.lateral_acceleration`."""
    road = context.scene.road
    return Bound("curve", within(context, road.curve_speeds)) if road else None
