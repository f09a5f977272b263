"""Measures by how much each preset passes on a ripple in its leader's speed.

The leader's speed is a sine around a mean, and it shares no plan. The gain is the amplitude of the
car's speed at that frequency over the leader's, once the start has died away. A platoon is string
stable at a frequency where the gain is at most 1.
"""

from __future__ import annotations

import math

import numpy as np

from eacc_core import Config, CruiseController, EgoState, LeaderReport
from eacc_core.io.documents import read_config
from eacc_core.model.vehicle import road_load

_PRESETS = ("default", "close", "normal", "eco")
#: The periods of the ripple, in s.
_PERIODS = (5, 10, 20, 40, 80)
#: The start dies away in this time, in s.
_SETTLING_TIME = 40.0
#: The gain is measured over this time, in s, which is a whole number of each period.
_MEASURING_TIME = 80.0
#: The leader's mean speed, in m/s.
_MEAN_SPEED = 18.0
#: The amplitude of the ripple, in m/s.
_AMPLITUDE = 1.0
#: The plant is integrated so many times a step.
_TICKS = 4


def gain(config: Config, period: float) -> float:
    controller = CruiseController(config)
    car = config.vehicle
    tick = config.time_step / _TICKS
    frequency = 2 * math.pi / period
    speed = _MEAN_SPEED
    gap = config.gap.standstill + 0.9 * config.gap.max_time * speed
    wheels = road_load(car, speed, 0.0)
    times = []
    speeds = []

    def leader_speed(time: float) -> float:
        return _MEAN_SPEED + _AMPLITUDE * math.sin(frequency * time)

    for step in range(round((_SETTLING_TIME + _MEASURING_TIME) / config.time_step)):
        now = step * config.time_step
        report = LeaderReport(now, "sensor", gap, [leader_speed(now)])
        force = controller.step(now, EgoState(now, speed), [report]).force
        if now >= _SETTLING_TIME:
            times.append(now)
            speeds.append(speed)
        for middle in now + tick * (np.arange(_TICKS) + 0.5):
            wheels += (force - wheels) * (1 - math.exp(-tick / car.actuator_lag))
            speed += (wheels - road_load(car, speed, 0.0)) / car.mass * tick
            gap += (leader_speed(middle) - speed) * tick
    return float(2 * abs(np.mean(speeds * np.exp(1j * frequency * np.array(times)))) / _AMPLITUDE)


def main() -> None:
    print(f"{'Period (s)':12}" + "".join(f"{period:7}" for period in _PERIODS))
    for preset in _PRESETS:
        config = Config.from_mapping(read_config(preset))
        gains = [gain(config, period) for period in _PERIODS]
        print(f"{preset:12}" + "".join(f"{one:7.2f}" for one in gains))


if __name__ == "__main__":
    main()
