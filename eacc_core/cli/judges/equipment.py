"""The car that faces the outside judges, and the words that tell the user about it."""

from __future__ import annotations

import argparse
from collections.abc import Collection

from eacc_core.cli import options as shared
from eacc_core.config import SETTINGS, Config, describes_world, refuse_baseline
from eacc_core.declaration import Value
from eacc_core.experiments.judges.car import WORLD_SETTINGS
from eacc_core.experiments.judges.lateral_noise import LateralNoise
from eacc_core.experiments.judges.r157 import careful_driver
from eacc_core.experiments.judges.r157.cases import TIME_GAP

#: `Config` wants this much between the least and the greatest time gap, in s.
_GAP_WINDOW = 0.5


def load_config(options: argparse.Namespace) -> Config:
    """Unless the user says otherwise, the car has the careful driver's brakes and time gap."""
    given = shared.given_settings(options)

    def number(key: str) -> float:
        return float(given.get(key, SETTINGS[key].default))

    defaults: dict[str, Value] = {
        "controller": "eco",
        "vehicle.min_force": -careful_driver.BRAKING * number("vehicle.mass"),
        "gap.max_time": max(TIME_GAP, number("gap.min_time") + _GAP_WINDOW),
        "sensor.frames_per_step": 2,
    }
    config = shared.load_config(options, defaults)
    refuse_baseline(config)
    return config


def lateral_noise(options: argparse.Namespace) -> LateralNoise:
    return LateralNoise(*(options.lateral_noise or ()))


def about(
    options: argparse.Namespace,
    config: Config,
    also_used: Collection[str] = (),
    also_unused: Collection[str] = (),
) -> list[str]:
    """What the car is given, and which of the user's settings have no effect."""
    given = shared.given_settings(options)
    car = config.vehicle
    noise = lateral_noise(options)
    whose = "" if "vehicle.min_force" in given else "the careful driver's "
    errors = "exact values"
    if any(noise):
        errors = f"lateral errors of σ = {noise.position:g} m and {noise.speed:g} m/s"
    lines = [
        f"The car runs {config.controller} at a time gap of {config.gap.min_time:g} to "
        f"{config.gap.max_time:g} s, with {whose}brakes of {-car.min_force / car.mass:.1f} m/s² "
        f"that trail by {car.response_time:g} s.",
        f"It gets {config.sensor.frames_per_step / config.time_step:.3g} lists a second, to "
        f"{config.sensor.range:g} m, with {errors}. The seed is {config.sim.seed}.",
    ]
    used = {*WORLD_SETTINGS, *also_used}
    if not any(noise):
        used.remove("sensor.wander_time")
    unused = [key for key in given if key in also_unused or describes_world(key)]
    unused = [key for key in unused if key not in used]
    if unused:
        lines.append(f"These settings have no effect here: {', '.join(unused)}.")
    return lines
