"""Random scenarios that stay inside the guard's promise, and push at its edge."""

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

_DURATION = 20.0
#: The leader's moves at most.
_MOVES = 4
#: The numbers that an episode draws.
DIMENSIONS = 94
#: A sensor shows its noise for this long, in s, before it may freeze.
_NOISE_SHOWN = 2.0
#: A controller believes its first frame, so the promise starts after that, in s.
_FIRST_FRAME = 0.05
_Values = dict[str, Any]
_T = TypeVar("_T")


def safe_gap(config: Config, speed: float, leader_speed: float, grade: float) -> float:
    """The least gap at which a car at a steady speed is in a safe state."""
    safety, ego = config.safety, EgoState(0.0, speed, math.atan(grade))
    car = OwnMotion(config, 0.0, ego).worst_car(config.time_step + safety.jitter)
    needed = car.stopping_distance(road_load(config.vehicle, speed, ego.grade)) + safety.margin
    leader = measured(config, 0.0, 0.0, 0.0, leader_speed)
    needed += leader.slowest * (safety.false_run + config.time_step)
    return (needed - leader.least_stop) / (1 - safety.gap_error_share)


class Draws:
    """Turns numbers from 0 to 1 into an episode's values. Each always has the same meaning."""

    def __init__(self, point: Iterable[float]) -> None:
        self._shares = iter(point)

    def between(self, low: float, high: float) -> float:
        """Each end comes up one time in six, since that is where a promise breaks."""
        share = min(max(1.5 * float(next(self._shares)) - 0.25, 0.0), 1.0)
        return round(share * (high - low) + low, 4)

    def chance(self, share: float) -> bool:
        return bool(next(self._shares) < share)

    def perhaps(self, share: float, low: float, high: float) -> float:
        return self.chance(share) * self.between(low, high)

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
        "fault.step_jitter": min(safety.jitter, 0.09) * draw.chance(0.5),
    }


def drawn_sensor(config: Config, draw: Draws) -> _Values:
    """Errors that add up to what the controller allows for, which may be more than configured."""
    safety, noisy = config.safety, draw.chance(0.7)
    share = max(safety.gap_error_share, draw.perhaps(0.4, 0, 0.08))
    lag = max(safety.speed_lag, draw.perhaps(0.3, 0, 0.3))
    jumping, white = draw.between(0, 1), draw.between(0, 1)
    return {
        "safety.gap_error_share": share,
        "safety.speed_lag": lag,
        "safety.sensor_range": 2000.0,
        "sensor.range": 2000.0,
        "sensor.gap_noise": noisy * safety.gap_error,
        "sensor.gap_jump": noisy * min(share * jumping, 0.2),
        "sensor.gap_wander": noisy * min(share * (1 - jumping) / WANDER_BOUND, 0.1),
        "sensor.speed_noise": noisy * safety.speed_error * white,
        "sensor.speed_wander": noisy * safety.speed_error * (1 - white) / WANDER_BOUND,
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


def _leader(config: Config, draw: Draws, speed: float) -> _Values:
    safety = config.safety
    own = max(round(speed + draw.between(-8, 4), 4), 0.0)
    # The odometry may read high, and a reading of zero may stand for a walking pace.
    least = safe_gap(config, max(speed + safety.odometry_error, 1.0), own, config.plant.grade)
    # The first report may be short by the sensor's errors, and must still show a safe state.
    least += safety.gap_error + safety.speed_error * own / safety.leader_braking
    least /= 1 - safety.gap_error_share
    # One episode in three starts on the boundary, with the hardest braking at once.
    on_edge, beyond = draw.chance(1 / 3), 40 * draw.between(0, 1) ** 3
    moves = [{"at": 0.0, "to": 0.0, "rate": safety.leader_braking}] * on_edge
    time = draw.between(0, 6) + 6 * on_edge
    for _ in range(_MOVES):
        slower = (
            draw.perhaps(0.3, 0, own),
            draw.between(safety.leader_braking / 3, safety.leader_braking),
        )
        other = (
            draw.between(0, config.set_speed + 3),
            draw.between(0.3, min(3, safety.leader_braking)),
        )
        target, rate = slower if draw.chance(0.6) else other
        if time < _DURATION - 5:
            moves.append({"at": round(time, 3), "to": target, "rate": rate})
        time += draw.between(1, 9)
    gap = max(least, config.gap.standstill) + (0 if on_edge else beyond)
    return {"gap": round(gap + 5e-4, 3), "speed": own, "moves": moves}


def _false_frames(draw: Draws, moves: list[_Values]) -> list[_Values]:
    """From the second frame on, and perhaps a full run just as the leader makes a move."""
    usual = {
        "sensor.missed": draw.perhaps(0.5, 0, 0.3),
        "sensor.ghosts": draw.perhaps(0.3, 0, 0.05),
        "sensor.outliers": draw.perhaps(0.3, 0, 0.05),
    }
    events = [{"at": _FIRST_FRAME, "set": usual}]
    start = draw.choice(*(move["at"] for move in moves)) + draw.between(-0.3, 0.6)
    if draw.chance(0.5):
        start = round(max(start, _FIRST_FRAME), 4)
        events += [{"at": start, "set": {"sensor.missed": 1.0}}, {"at": start + 1, "set": usual}]
    return events


def _failures(draw: Draws) -> list[_Values]:
    events = []
    for failed, mended in (
        ({"sensor.enabled": False, "radio.v2v": False}, {"sensor.enabled": True}),
        ({"fault.solver": "fail"}, {"fault.solver": "none"}),
    ):
        start, duration = draw.between(1, 12), draw.between(0.3, 5)
        if draw.chance(0.2):
            events += [{"at": start, "set": failed}, {"at": start + duration, "set": mended}]
    return events


def drawn_frame_rate(draw: Draws) -> _Values:
    """5, 10 or 20 Hz, with the default step."""
    return {"sensor.frames_per_step": draw.choice(1, 1, 2, 4)}


def spell(
    draw: Draws, chance: float, start: float, fault: _Values, mended: _Values
) -> list[_Values]:
    """Perhaps, the events of a fault that begins at `start` and lasts for a while."""
    start, duration = round(start, 4), draw.between(0.3, 8)
    events = [{"at": start, "set": fault}, {"at": round(start + duration, 4), "set": mended}]
    return events if draw.chance(chance) else []


def dead_speed(config: Config, draw: Draws, start: float) -> list[_Values]:
    """Perhaps. It is found by the force, so not where that may be another's."""
    chance = 0.15 if config.estimator else 0.0
    return spell(draw, chance, start, {"fault.odometry": "zero"}, {"fault.odometry": "none"})


def _structured_faults(config: Config, draw: Draws, moves: list[_Values]) -> list[_Values]:
    """A car beyond the leader, frozen frames and a dead speed sensor, as the leader moves."""

    def near_a_move(earliest: float) -> float:
        return max(draw.choice(*(move["at"] for move in moves)) + draw.between(-1, 0.6), earliest)

    beyond = {"sensor.beyond": draw.between(0.3, 1), "sensor.beyond_distance": draw.between(1, 60)}
    events = spell(draw, 0.4, near_a_move(_FIRST_FRAME), beyond, {"sensor.beyond": 0.0})
    chance = 0.3 if config.sensor.gap_noise else 0.0
    events += spell(
        draw, chance, near_a_move(_NOISE_SHOWN), {"sensor.frozen": True}, {"sensor.frozen": False}
    )
    return events + dead_speed(config, draw, near_a_move(_FIRST_FRAME))


def episode_at(config: Config, point: Iterable[float], seed: int) -> _Values:
    """The document of a scenario file, from `DIMENSIONS` shares and a seed for its noise."""
    draw, car = Draws(point), config.vehicle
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
        # With the sensor gone the radio is the only witness, so what it measures must be true.
        settings["radio.gap_offset"] = 0.0
        settings["radio.plan"] = settings["radio.plan"].replace("frozen", "steady")
    return {
        "name": f"episode-{seed}",
        "duration": _DURATION,
        "speed": speed,
        "settings": settings,
        "traffic": [leader],
        "events": events,
    }


#: Makes a scenario's document from a config, a point and a seed.
Maker = Callable[[Config, Iterable[float], int], _Values]


def episode(config: Config, seed: int, make: Maker = episode_at) -> _Values:
    """A random one. The same config and seed give the same."""
    return make(config, np.random.default_rng(seed).random(DIMENSIONS), seed)
