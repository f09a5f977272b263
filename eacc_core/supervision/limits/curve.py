"""The limit that takes curves within `comfort.lateral_acceleration`."""

from __future__ import annotations

from eacc_core.supervision.limit import Bound, Context
from eacc_core.supervision.slowing import within


def curve(context: Context) -> Bound | None:
    road = context.scene.road
    return Bound("curve", within(context, road.curve_speeds)) if road else None
