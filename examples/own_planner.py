"""Put a planner of your own into the controller: here, a constant time gap of 3 s.

The comfort limits, the minimum gap and the guard still come after it. When the leader brakes hard,
a limit takes over from this gentle planner, and stops the car.
Run it with `python examples/own_planner.py`.
"""

import numpy as np

from eacc_core import Config, CruiseController, EgoState, LeaderReport
from eacc_core.planning.protocol import Plan, Situation

GRAVITY = 9.81  # m/s²
TIME_GAP = 3.0  # s
GAP_GAIN = 0.05  # 1/s²
SPEED_GAIN = 0.2  # 1/s


class TimeGapPlanner:
    #: How many steps of the leader's predicted speed it asks for.
    steps = 10

    def __init__(self, config: Config) -> None:
        self.config = config

    def plan(self, situation: Situation) -> Plan:
        gap_error = situation.gap - self.config.gap.standstill - TIME_GAP * situation.speed
        speed_error = situation.leader_speeds[0] - situation.speed
        accelerations = np.full(self.steps, GAP_GAIN * gap_error + SPEED_GAIN * speed_error)
        return Plan.from_accelerations(situation.speed, accelerations, self.config.time_step)


def leader_speed(time: float) -> float:
    """15 m/s for a minute, and then braking to rest at 8 m/s²."""
    return min(max(15.0 - 8.0 * (time - 60.0), 0.0), 15.0)


def drive() -> list[tuple[float, float, float, str]]:
    """The time, speed, gap and governing limit at each step."""
    config = Config.from_mapping({"vehicle.actuator_lag": 0.0})
    controller = CruiseController(config, planner=TimeGapPlanner)
    car, time_step = config.vehicle, config.time_step
    speed = 15.0  # m/s
    gap = 70.0  # m
    log = []
    for step in range(round(80.0 / time_step)):
        now = step * time_step
        report = LeaderReport(now, "sensor", gap, speeds=[leader_speed(now)])
        command = controller.step(now, EgoState(now, speed), [report])
        log.append((now, speed, gap, command.status.limit))

        road_load = car.drag * speed**2 + car.mass * GRAVITY * car.rolling
        gap += (leader_speed(now) - speed) * time_step
        speed = max(speed + (command.force - road_load) / car.mass * time_step, 0.0)
    return log


if __name__ == "__main__":
    log = drive()
    for time, speed, gap, limit in log[:300:50] + log[300::10]:
        print(f"{time:3.0f} s  {speed:4.1f} m/s  gap {gap:4.1f} m  governed by {limit}")
