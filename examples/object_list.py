"""Give the controller every vehicle around the car, and see which ones it reacts to.

A van is ahead in our lane. A nearer car moves in from the left lane, and a lorry keeps to the right
lane. The loop is open: all four drive at 20 m/s, whatever the controller commands.
Run it with `python examples/object_list.py`.
"""

from eacc_core import Config, CruiseController, EgoState, ObjectList, TrackedObject

SPEED = 20.0  # m/s
LANE_WIDTH = 3.5  # m
LANE_CHANGE_START = 2.0  # s
LATERAL_SPEED = 1.0  # m/s


def measure(now: float) -> ObjectList:
    """x runs from our front bumper to an object's rear, and y to the left."""
    moved = min(max(now - LANE_CHANGE_START, 0.0) * LATERAL_SPEED, LANE_WIDTH)
    vy = -LATERAL_SPEED if 0.0 < moved < LANE_WIDTH else 0.0
    objects = [
        TrackedObject("van", x=90.0, y=0.0, vx=SPEED, vy=0.0, width=2.0, length=5.5),
        TrackedObject("car", x=50.0, y=LANE_WIDTH - moved, vx=SPEED, vy=vy, width=1.8, length=4.5),
        TrackedObject("lorry", x=20.0, y=-LANE_WIDTH, vx=SPEED, vy=0.0, width=2.5, length=16.0),
    ]
    return ObjectList(stamp=now, objects=objects)


def main() -> None:
    # With no estimator, the controller does not take the open loop for an unknown load.
    config = Config.from_mapping({"estimator": False})
    controller = CruiseController(config)
    previous_roles = None
    for step in range(35):
        now = step * config.time_step
        command = controller.step(now, EgoState(now, SPEED, yaw_rate=0.0), [measure(now)])
        roles = ", ".join(f"{name} is {role}" for name, role in sorted(command.status.targets))
        if roles != previous_roles:
            print(f"{now:.1f} s: {roles}")
        previous_roles = roles


if __name__ == "__main__":
    main()
