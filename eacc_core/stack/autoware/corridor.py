"""The bridge's `corridor_width`, as the controller's `safety.side_margin`."""

from __future__ import annotations

import math

from eacc_core.config import SETTINGS, Config
from eacc_core.errors import InputError

_MARGIN = "safety.side_margin"


def swept_width(config: Config) -> float:
    """The width of the strip in which an object counts as in the car's path, in m."""
    return config.vehicle.width + 2 * config.safety.side_margin


def with_corridor(config: Config, corridor_width: float, margin_is_given: bool = False) -> Config:
    """The config with the side margin that gives this width, which is at least the car's.

    A width of zero changes nothing. Raises `InputError` if another margin was given too.
    """
    if not corridor_width:
        return config
    setting = SETTINGS[_MARGIN]
    assert setting.limits
    least, greatest = setting.limits
    margin = min(max((corridor_width - config.vehicle.width) / 2, least), greatest)
    given = config.safety.side_margin
    if (margin_is_given or given != setting.default) and not math.isclose(given, margin):
        raise InputError(
            f"corridor_width {corridor_width:g} means {_MARGIN} {margin:g}, "
            f"but that is {given:g}; give only one of them"
        )
    return config.updated({_MARGIN: margin})
