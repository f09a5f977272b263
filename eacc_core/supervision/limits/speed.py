"""The limit that meets each speed limit at its sign."""

from __future__ import annotations

from eacc_core.supervision.limit import Bound, Context
from eacc_core.supervision.slowing import within


def speed_limit(context: Context) -> Bound | None:
    road = context.scene.road
    return Bound("speed_limit", within(context, road.speed_limits)) if road else None
