"""A config in round numbers, so that the guard's figures can be worked out by hand.

The car brakes at 4 m/s² at worst, and 750 N drive it at 1 m/s² at most. The leader brakes at 8.
"""

from eacc_core import Config

ROUND = {
    "time_step": 0.25,
    "set_speed": 20,
    "vehicle": {
        "mass": 1000,
        "drag": 0,
        "rolling": 0,
        "max_force": 3000,
        "min_force": -5000,
        "actuator_lag": 0,
    },
    "uncertainty": {"drag_below": 0, "drag_above": 0, "rolling": 0, "grade": 1e-4},
    "safety": {
        "mass_error": 0.25,
        "margin": 1.5,
        "gap_error": 0.5,
        "gap_error_share": 0,
        "speed_error": 0,
        "odometry_error": 0.125,
        "jitter": 0.25,
        "false_run": 0.5,
        "recovery_time": 4,
    },
}
#: What the least error of the grade adds to every acceleration, in m/s².
PUSH = 9.8e-4


def round_config(**changes):
    """Keys are written with `__` for the dot."""
    changed = {key.replace("__", "."): value for key, value in changes.items()}
    return Config.from_mapping(ROUND).updated(changed)
