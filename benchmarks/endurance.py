"""Drives the controller for ten simulated hours, and watches its memory."""

from __future__ import annotations

import sys

import numpy as np

from eacc_core import Config, CruiseController
from eacc_core.io.cycles import load_cycle
from eacc_core.model.drive import Drive
from eacc_core.sim.scenario import following
from eacc_core.sim.world import World
from support.memory import resident_megabytes

#: The length of the drive.
_HOURS = 10
#: Noise and an unreliable radio, so that every buffer is in use.
_ROUGH = {
    "set_speed": 37,
    "sim.disturbance": "physical",
    "sensor.gap_noise": 0.3,
    "sensor.speed_noise": 0.2,
    "radio.v2i": True,
    "radio.jitter": 0.4,
    "radio.loss": 0.3,
    "radio.repeat": 0.2,
}


def main() -> bool:
    config = Config.from_mapping(_ROUGH)
    speeds = np.resize(load_cycle("wltc").speeds, 3600 * _HOURS + 1)
    world = World(config, following(Drive("", np.arange(len(speeds), dtype=float), speeds), config))
    controller = CruiseController(config)
    sizes = []
    while not world.finished:
        world.command(controller.step(world.clock, *world.sense()).force)
        world.advance()
        if world.time % 3600 == 0:
            sizes.append(resident_megabytes())
            print(f"hour {len(sizes):2}: {sizes[-1]:.1f} MB", flush=True)
    print(f"last hour over first: {sizes[-1] / sizes[0]:.3f} (target: under 1.02)")
    return len(sizes) == _HOURS and sizes[-1] < 1.02 * sizes[0]


if __name__ == "__main__":
    sys.exit(not main())
