"""Follow a leader whose speed swings, and plot the two speeds and the gap.

The car is a point mass, so this is the whole loop: measure, call the controller, apply the force.
Run it with `python examples/closed_loop.py`. It writes closed_loop.png.
"""

import math

from matplotlib.figure import Figure

from eacc_core import Config, CruiseController, EgoState, LeaderReport

GRAVITY = 9.81  # m/s²
DURATION = 120.0  # s


def leader_speed(time: float) -> float:
    """15 m/s, with a swing of 3 m/s every 40 s."""
    return 15.0 + 3.0 * math.sin(2 * math.pi * time / 40.0)


def drive() -> dict[str, list[float]]:
    # This car delivers a force at once, so the controller is told that it has no lag.
    config = Config.from_mapping({"controller": "eco", "vehicle.actuator_lag": 0.0})
    controller = CruiseController(config)
    car, time_step = config.vehicle, config.time_step
    speed = 15.0  # m/s
    gap = 90.0  # m
    log: dict[str, list[float]] = {"time": [], "speed": [], "leader_speed": [], "gap": []}

    for step in range(round(DURATION / time_step)):
        now = step * time_step
        report = LeaderReport(stamp=now, source="sensor", gap=gap, speeds=[leader_speed(now)])
        command = controller.step(now, EgoState(stamp=now, speed=speed), [report])

        log["time"].append(now)
        log["speed"].append(speed)
        log["leader_speed"].append(leader_speed(now))
        log["gap"].append(gap)

        road_load = car.drag * speed**2 + car.mass * GRAVITY * car.rolling
        gap += (leader_speed(now) - speed) * time_step
        speed += (command.force - road_load) / car.mass * time_step
    return log


def plot(log: dict[str, list[float]], path: str) -> None:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    speeds, gaps = figure.subplots(2, sharex=True)
    speeds.plot(log["time"], log["leader_speed"], color="grey", label="Leader")
    speeds.plot(log["time"], log["speed"], label="Our car")
    speeds.set_ylabel("Speed (m/s)")
    speeds.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False)
    gaps.plot(log["time"], log["gap"])
    gaps.set(xlabel="Time (s)", ylabel="Gap (m)")
    figure.savefig(path)


if __name__ == "__main__":
    log = drive()
    plot(log, "closed_loop.png")
    print(f"The gap stayed between {min(log['gap']):.0f} and {max(log['gap']):.0f} m.")
    print("Wrote closed_loop.png.")
