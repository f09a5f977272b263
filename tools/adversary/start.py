"""The promise's safe start, by a conservative formula of the adversary's own."""

from eacc_core import Config

from .plant import GRAVITY, HIGHEST_FLOOR


def stopping_distance(config: Config, speed: float, grade: float) -> float:
    """How far the car goes if it drives on for one step and then brakes, all errors against it."""
    car, safety = config.vehicle, config.safety
    downhill_pull = GRAVITY * max(0.0, config.uncertainty.grade - grade)
    # The error of the drag counts at its greatest, which is at the set speed.
    downhill_pull += config.uncertainty.drag_below * config.set_speed**2 / car.mass
    braking = -car.min_force / (car.mass * (1 + safety.mass_error)) - downhill_pull
    assert braking > 0, "these brakes cannot hold the car on this grade"
    reaction = config.time_step + safety.jitter + car.actuator_delay + car.actuator_lag
    if car.force_rate:
        reaction += (car.max_force - car.min_force) / car.force_rate
    speed = max(speed + 2 * safety.odometry_error, HIGHEST_FLOOR) + downhill_pull * reaction
    return speed * reaction + speed**2 / (2 * braking)


def safe_gap(config: Config, own_stop: float, leader_speed: float, data_age: float) -> float:
    """The least gap of a safe start. Each error counts twice: as made, and as allowed for."""
    car, safety = config.vehicle, config.safety
    # A leader that brakes at least as hard as the car is nearest at the start or at the end.
    best_braking = -car.min_force / (car.mass * (1 - safety.mass_error))
    braking = max(safety.leader_braking, best_braking)
    slowest = max(0.0, leader_speed - 2 * safety.speed_error - braking * safety.speed_lag)
    closing = max(0.0, own_stop - slowest**2 / (2 * braking))
    gap = safety.margin + closing + leader_speed * data_age + 2 * safety.gap_error
    return gap / (1 - 2 * safety.gap_error_share)
