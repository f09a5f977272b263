"""What the buttons for the set speed and the gap do to the settings."""

from __future__ import annotations

import dataclasses

from eacc_core.config import Config
from eacc_core.errors import InputError
from eacc_core.settings import GapSettings

#: The names that `CruiseController.request` takes.
BUTTONS = ("cancel", "resume", "set", "faster", "slower", "closer", "further")
#: Each step of gap makes the window this many times as long.
GAP_RATIO = 1.3
#: The buttons set no lower speed than 20 km/h, in m/s.
_LEAST_SET_SPEED = 20 / 3.6
#: The steps take `gap.min_time` no lower than this, in s, which is the least of ISO 15622.
_SHORTEST_MIN_TIME = 0.8
#: They take it no higher than this, in s.
_LONGEST_MIN_TIME = 3.0
#: They take `gap.max_time` no higher than this, in s.
_LONGEST_MAX_TIME = 10.0
#: The narrowest window, in s. `Config` asks for 0.5 s, and this has a little more against rounding.
_NARROWEST_WINDOW = 0.501


def with_set_speed(config: Config, speed: float) -> Config:
    """`config` with a new set speed in m/s. Raises `InputError` if the car cannot hold it."""
    return dataclasses.replace(
        config, set_speed=max(speed, min(_LEAST_SET_SPEED, config.set_speed))
    )


def with_speed_step(config: Config, change: float) -> Config:
    """`config` with the set speed changed by `change` m/s. Raises `InputError` at either end."""
    if change < 0 and config.set_speed <= _LEAST_SET_SPEED:
        raise InputError("the set speed is at its lowest")
    return with_set_speed(config, config.set_speed + change)


def window_at(configured: GapSettings, step: int) -> GapSettings:
    """The window that is `step` steps further. Raises `InputError` past the last step."""
    if step == 0:
        return configured
    min_time = configured.min_time * GAP_RATIO**step
    max_time = configured.max_time * GAP_RATIO**step
    if step > 0 and min_time > _LONGEST_MIN_TIME:
        raise InputError("the gap is at its longest step")
    min_time = max(min_time, min(_SHORTEST_MIN_TIME, configured.min_time))
    if step < 0 and max_time < min_time + _NARROWEST_WINDOW:
        raise InputError("the gap is at its shortest step")
    max_time = min(max_time, max(_LONGEST_MAX_TIME, configured.max_time))
    return dataclasses.replace(configured, min_time=min_time, max_time=max_time)
