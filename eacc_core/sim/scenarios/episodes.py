"""Random scenarios that keep the assumptions of the safety promise, often at their boundary.

Every value is drawn whether or not it is used, so that each coordinate of a point keeps its meaning
while a search varies the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from eacc_core.config import Config
from eacc_core.guard.own_motion import OwnMotion
from eacc_core.guard.vehicle import measured
from eacc_core.interface import EgoState
from eacc_core.model.vehicle import road_load
from eacc_core.sim.models.sensor import WANDER_BOUND

#: The length of an episode, in s.
DURATION = 20.0
#: The most random moves that the leader makes.
_MOVES = 4
#: The most numbers that an episode draws.
DIMENSIONS = 94
#: A sensor may freeze from this time on, in s, once its noise has been seen.
_EARLIEST_FREEZE = 2.0
#: Faults may start from this time on, in s, since a controller trusts its first measurement.
_EARLIEST_FAULT = 0.05

_Values = dict[str, Any]
_T = TypeVar("_T")


def safe_gap(config: Config, speed: float, leader_speed: float, grade: float) -> float:
    """Return the least gap, in m, at which a car at a steady speed is in a safe state."""
    safety = config.safety
    ego = EgoState(0.0, speed, math.atan(grade))
    car = OwnMotion(config, 0.0, ego).worst_car(config.time_step + safety.jitter)
    needed = car.stopping_distance(road_load(config.vehicle, speed, ego.grade)) + safety.margin
    leader = measured(config, 0.0, 0.0, 0.0, leader_speed)
    needed += leader.slowest * (safety.false_run + config.time_step)
    return (needed - leader.least_stop) / (1 - safety.gap_error_share)


class Draws:
    """Turns the coordinates of a point, each from 0 to 1, into an episode's values in turn."""

    def __init__(self, point: Iterable[float]) -> None:
        self._shares = iter(point)

    def between(self, low: float, high: float) -> float:
        """Return a value in this range.

        Each end comes up one time in six, since that is where a promise breaks.
        """
        share = min(max(1.5 * float(next(self._shares)) - 0.25, 0.0), 1.0)
        return round(share * (high - low) + low, 4)

    def chance(self, share: float) -> bool:
        return bool(next(self._shares) < share)

    def perhaps(self, share: float, low: float, high: float) -> float:
        """Return a value between `low` and `high` with the probability `share`, and else zero."""
        is_drawn = self.chance(share)
        value = self.between(low, high)
        # Even the zero has the sign of the drawn value, which shows in a saved episode as -0.0.
        return value if is_drawn else math.copysign(0.0, value)

    def choice(self, *options: _T) -> _T:
        return options[min(int(next(self._shares) * len(options)), len(options) - 1)]


def drawn_car(config: Config, draw: Draws) -> _Values:
    """The configured car, or one with a slower actuator that the controller is told of."""
    car, safety = config.vehicle, config.safety
    rate = draw.perhaps(0.3, 4, 20) * car.mass
    noise, step = draw.choice((0.0, 0.0), (1.0, 0.0), (0.5, 1.0), (0.0, 2.0))
    return {
        "vehicle.actuator_delay": max(car.actuator_delay, draw.perhaps(0.4, 0, 0.3)),
        "vehicle.force_rate": car.force_rate or rate,
        "sim.disturbance": draw.choice("none", "uniform", "low", "high", "physical"),
        "plant.grade": draw.perhaps(0.5, -0.1, 0.1),
        "plant.mass_factor": draw.between(1 - safety.mass_error, 1 + safety.mass_error),
        "plant.lag_factor": draw.between(0.5, 1),
        "plant.delay_factor": draw.between(0.5, 1),
        "plant.speed_noise": noise * safety.odometry_error,
        "plant.speed_step": min(step * safety.odometry_error, 0.3),
        "plant.speed_floor": draw.perhaps(0.3, 0.1, 0.8),
        "fault.step_jitter": min(safety.jitter, 0.09) if draw.chance(0.5) else 0.0,
    }


def drawn_sensor(config: Config, draw: Draws) -> _Values:
    """Errors that add up to what the controller allows for, which may be more than configured."""
    safety = config.safety
    noisy = draw.chance(0.7)
    share = max(safety.gap_error_share, draw.perhaps(0.4, 0, 0.08))
    lag = max(safety.speed_lag, draw.perhaps(0.3, 0, 0.3))
    jumping = draw.between(0, 1)
    white = draw.between(0, 1)
    noise = {
        "sensor.gap_noise": safety.gap_error,
        "sensor.gap_jump": min(share * jumping, 0.2),
        "sensor.gap_wander": min(share * (1 - jumping) / WANDER_BOUND, 0.1),
        "sensor.speed_noise": safety.speed_error * white,
        "sensor.speed_wander": safety.speed_error * (1 - white) / WANDER_BOUND,
    }
    return {
        "safety.gap_error_share": share,
        "safety.speed_lag": lag,
        "safety.sensor_range": 2000.0,
        "sensor.range": 2000.0,
        **(noise if noisy else dict.fromkeys(noise, 0.0)),
        "sensor.wander_time": draw.between(0.3, 5),
        "sensor.speed_lag": lag,
        "sensor.longest_run": max(safety.false_run, 0.01),
    }


def _radio(draw: Draws) -> _Values:
    return {
        "sim.preview": draw.choice(0.0, 3.0, 10.0, 30.0),
        "radio.plan": draw.choice("honest", "steady", "launch", "frozen"),
        "radio.delay": draw.between(0, 0.3),
        "radio.jitter": draw.between(0, 0.3),
        "radio.loss": draw.between(0, 0.6),
        "radio.repeat": draw.between(0, 0.3),
        "radio.gap_offset": draw.perhaps(0.2, -10, 40),
    }


def _least_start_gap(config: Config, speed: float, leader_speed: float) -> float:
    """The least gap, in m, that is safe as the controller first measures it."""
    safety = config.safety
    # The odometry may read high, and a reading of zero may stand for a walking pace.
    reading = max(speed + safety.odometry_error, 1.0)
    least = safe_gap(config, reading, leader_speed, config.plant.grade)
    # The first report may be short by the sensor's errors, and must still show a safe state.
    errors = safety.gap_error + safety.speed_error * leader_speed / safety.leader_braking
    return max((least + errors) / (1 - safety.gap_error_share), config.gap.standstill)


def _leader_moves(config: Config, draw: Draws, leader_speed: float, time: float) -> list[_Values]:
    """Changes of speed from `time` on, most of them braking."""
    hardest = config.safety.leader_braking
    moves = []
    for _ in range(_MOVES):
        braking = (draw.perhaps(0.3, 0, leader_speed), draw.between(hardest / 3, hardest))
        other = (draw.between(0, config.set_speed + 3), draw.between(0.3, min(3, hardest)))
        target, rate = braking if draw.chance(0.6) else other
        if time < DURATION - 5:
            moves.append({"at": round(time, 3), "to": target, "rate": rate})
        time += draw.between(1, 9)
    return moves


def _leader(config: Config, draw: Draws, speed: float) -> _Values:
    leader_speed = max(round(speed + draw.between(-8, 4), 4), 0.0)
    gap = _least_start_gap(config, speed, leader_speed)
    on_boundary = draw.chance(1 / 3)
    spare_gap = 40 * draw.between(0, 1) ** 3
    first_move = draw.between(0, 6)
    if on_boundary:
        # The leader starts at the least safe gap, and brakes as hard as it may at once.
        stop = {"at": 0.0, "to": 0.0, "rate": config.safety.leader_braking}
        moves = [stop, *_leader_moves(config, draw, leader_speed, first_move + 6)]
    else:
        gap += spare_gap
        moves = _leader_moves(config, draw, leader_speed, first_move)
    return {"gap": round(gap + 5e-4, 3), "speed": leader_speed, "moves": moves}


def _false_frames(draw: Draws, moves: list[_Values]) -> list[_Values]:
    """Events for false frames from the second frame on.

    Half of the episodes also miss the longest allowed run of frames just as the leader makes a
    move.
    """
    usual = {
        "sensor.missed": draw.perhaps(0.5, 0, 0.3),
        "sensor.ghosts": draw.perhaps(0.3, 0, 0.05),
        "sensor.outliers": draw.perhaps(0.3, 0, 0.05),
    }
    events = [{"at": _EARLIEST_FAULT, "set": usual}]
    start = draw.choice(*(move["at"] for move in moves)) + draw.between(-0.3, 0.6)
    if draw.chance(0.5):
        start = round(max(start, _EARLIEST_FAULT), 4)
        events += [{"at": start, "set": {"sensor.missed": 1.0}}, {"at": start + 1, "set": usual}]
    return events


def _failures(draw: Draws) -> list[_Values]:
    """Events for an outage of the sensor and for a failing solver, each in some episodes."""
    events = []
    for failed, mended in (
        ({"sensor.enabled": False, "radio.v2v": False}, {"sensor.enabled": True}),
        ({"fault.solver": "fail"}, {"fault.solver": "none"}),
    ):
        start = draw.between(1, 12)
        duration = draw.between(0.3, 5)
        if draw.chance(0.2):
            events += [{"at": start, "set": failed}, {"at": start + duration, "set": mended}]
    return events


def drawn_frame_rate(draw: Draws) -> _Values:
    """Return the sensor's rate: 5, 10 or 20 Hz, with the default step."""
    return {"sensor.frames_per_step": draw.choice(1, 1, 2, 4)}


def temporary_fault(
    draw: Draws, chance: float, start: float, fault: _Values, mended: _Values
) -> list[_Values]:
    """Return, with the probability `chance`, the events that start and end a fault."""
    start = round(start, 4)
    duration = draw.between(0.3, 8)
    events = [{"at": start, "set": fault}, {"at": round(start + duration, 4), "set": mended}]
    return events if draw.chance(chance) else []


def speed_sensor_fault(config: Config, draw: Draws, start: float) -> list[_Values]:
    """Return, in some episodes, the events of a speed sensor that reads zero.

    The fault is detected from the applied force, so it is left out where that force may not be the
    controller's own.
    """
    chance = 0.15 if config.estimator else 0.0
    return temporary_fault(
        draw, chance, start, {"fault.odometry": "zero"}, {"fault.odometry": "none"}
    )


def _structured_faults(config: Config, draw: Draws, moves: list[_Values]) -> list[_Values]:
    """A car beyond the leader, frozen frames and a dead speed sensor, as the leader moves."""

    def near_a_move(earliest: float) -> float:
        return max(draw.choice(*(move["at"] for move in moves)) + draw.between(-1, 0.6), earliest)

    beyond = {"sensor.beyond": draw.between(0.3, 1), "sensor.beyond_distance": draw.between(1, 60)}
    events = temporary_fault(
        draw, 0.4, near_a_move(_EARLIEST_FAULT), beyond, {"sensor.beyond": 0.0}
    )
    chance = 0.3 if config.sensor.gap_noise else 0.0
    events += temporary_fault(
        draw,
        chance,
        near_a_move(_EARLIEST_FREEZE),
        {"sensor.frozen": True},
        {"sensor.frozen": False},
    )
    return events + speed_sensor_fault(config, draw, near_a_move(_EARLIEST_FAULT))


def episode_at(config: Config, point: Iterable[float], seed: int) -> _Values:
    """Return the document of a scenario file.

    `point` has `DIMENSIONS` coordinates from 0 to 1, and `seed` seeds the noise.
    """
    draw = Draws(point)
    car = config.vehicle
    fastest = math.sqrt(0.8 * (car.max_force - road_load(car, 0.0)) / max(car.drag, 1e-9))
    settings: _Values = {"set_speed": draw.between(5, min(36, fastest)), "sim.seed": seed % 2**31}
    speed = draw.between(0, settings["set_speed"])
    settings |= drawn_car(config, draw) | drawn_sensor(config, draw) | _radio(draw)
    config = config.updated(settings)
    leader = _leader(config, draw, speed)
    events = _failures(draw) + _false_frames(draw, leader["moves"])
    events += _structured_faults(config, draw, leader["moves"])
    settings |= drawn_frame_rate(draw)
    if any({"sensor.enabled", "sensor.frozen"} & set(event["set"]) for event in events):
        # With the sensor gone the radio is the only source, so what it measures must be true.
        settings["radio.gap_offset"] = 0.0
        settings["radio.plan"] = settings["radio.plan"].replace("frozen", "steady")
    return {
        "name": f"episode-{seed}",
        "duration": DURATION,
        "speed": speed,
        "settings": settings,
        "traffic": [leader],
        "events": events,
    }


#: Makes a scenario's document from a config, a point and a seed.
Maker = Callable[[Config, Iterable[float], int], _Values]


def episode(config: Config, seed: int, make: Maker = episode_at) -> _Values:
    """Return the document of a random episode. The same config and seed give the same one."""
    return make(config, np.random.default_rng(seed).random(DIMENSIONS), seed)
