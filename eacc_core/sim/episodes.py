"""Random scenarios that stay inside the safety filter's promise, and push at its edge."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eacc_core.config import Config
from eacc_core.model.vehicle import road_load
from eacc_core.perception.scene import Motion, Threat
from eacc_core.supervision.safety_filter import SafetyFilter

_DURATION = 20.0


def safe_gap(config: Config, speed: float, leader_speed: float, grade: float) -> float:
    """The least gap at which a car at a steady speed is in a safe state."""
    force = road_load(config.vehicle, speed, math.atan(grade))
    forces = {"force": force, "pending_force": force, "target_force": force}
    motion = Motion(
        speed=speed,
        lead_speed=speed,
        position=0.0,
        acceleration=0.0,
        grade=math.atan(grade),
        **forces,
    )
    safety = SafetyFilter(config)
    safety.observe(0.0, motion, [Threat(0.0, 0.0, 0.0, leader_speed)], False)
    return -safety.margin(force) / (1 - config.safety.gap_error_share)


def episode(config: Config, seed: int) -> dict[str, Any]:
    """The document of a scenario file. The same config and seed give the same one."""
    random, safety = np.random.default_rng(seed), config.safety

    def between(low: float, high: float) -> float:
        """Each end comes up one time in six, since that is where a promise breaks."""
        return round(min(max(float(random.uniform(-0.25, 1.25)), 0.0), 1.0) * (high - low) + low, 4)

    def chance(share: float) -> bool:
        return bool(random.random() < share)

    car, noisy = config.vehicle, chance(0.5)
    fastest = math.sqrt(0.8 * (car.max_force - road_load(car, 0.0)) / max(car.drag, 1e-9))
    set_speed = between(5, min(36, fastest))
    speed, grade = between(0, set_speed), between(-0.1, 0.1) if chance(0.5) else 0.0
    settings = {
        "set_speed": set_speed,
        "sim.seed": seed % 2**31,
        "sim.preview": float(random.choice([0, 3, 10, 30])),
        "sim.disturbance": str(random.choice(["none", "uniform", "low", "high", "physical"])),
        "plant.grade": grade,
        "plant.mass_factor": between(1 - safety.mass_error, 1 + safety.mass_error),
        "plant.lag_factor": between(0.5, 1),
        "plant.speed_noise": safety.odometry_error * noisy,
        "sensor.gap_noise": safety.gap_error * noisy,
        "sensor.speed_noise": safety.speed_error * noisy,
        "sensor.range": 2000.0,
        "radio.plan": str(random.choice(["honest", "steady", "launch", "frozen"])),
        "radio.delay": between(0, 0.3),
        "radio.jitter": between(0, 0.3),
        "radio.loss": between(0, 0.6),
        "radio.repeat": between(0, 0.3),
        "radio.gap_offset": between(-10, 40) if chance(0.2) else 0.0,
        "fault.step_jitter": min(safety.jitter, 0.09) * chance(0.5),
    }
    leader_speed = max(round(speed + between(-8, 4), 4), 0.0)
    least = safe_gap(config.updated({"set_speed": set_speed}), speed, leader_speed, grade)
    # The first report may be short by the sensor's errors, and must still show a safe state.
    least += safety.gap_error + safety.speed_error * leader_speed / safety.leader_braking
    # One episode in three starts on the boundary, with the hardest braking at once.
    on_edge = chance(1 / 3)
    gap = round(max(least, config.gap.standstill) + (0 if on_edge else 40 * between(0, 1) ** 3), 3)

    moves: list[dict[str, float]] = []
    if on_edge:
        moves.append({"at": 0.0, "to": 0.0, "rate": safety.leader_braking})
    time = between(0, 6) + 6 * on_edge
    while time < _DURATION - 5:
        if chance(0.6):
            target = 0.0 if chance(0.7) else between(0, leader_speed)
            rate = between(safety.leader_braking / 3, safety.leader_braking)
        else:
            target, rate = between(0, set_speed + 3), between(0.3, min(3, safety.leader_braking))
        moves.append({"at": round(time, 3), "to": target, "rate": rate})
        time += between(1, 9)

    events: list[dict[str, Any]] = []
    for failed, mended in (
        ({"sensor.enabled": False, "radio.v2v": False}, {"sensor.enabled": True}),
        ({"fault.solver": "fail"}, {"fault.solver": "none"}),
    ):
        if chance(0.2):
            start = between(1, 12)
            events += [{"at": start, "set": failed}, {"at": start + between(0.3, 5), "set": mended}]
    if any("sensor.enabled" in event["set"] for event in events):
        # With the sensor gone the radio is the only witness, so what it measures must be true.
        settings["radio.gap_offset"] = 0.0
        settings["radio.plan"] = str(settings["radio.plan"]).replace("frozen", "steady")
    return {
        "name": f"episode-{seed}",
        "duration": _DURATION,
        "speed": speed,
        "settings": settings,
        "traffic": [{"gap": gap, "speed": leader_speed, "moves": moves}],
        "events": events,
    }
