"""What the tracker adds to the guard: caution for a vehicle nearer than the guarantee covers.

After a cut-in the guard relaxes the safe distance for a while. Meanwhile the car keeps clear of
the motion that the tracker has measured. It does the same if the gaps show that a vehicle is
slower than it is reported to be.
"""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.guard.stopping import WorstCar, advance, greatest_force, leader_braking
from eacc_core.guard.vehicle import measured
from eacc_core.perception.scene import Scene, Tracked
from eacc_core.supervision.stopping import closest_approach

#: The vehicle may brake this many times as hard as it is measured to.
_BRAKING_FACTOR = 1.25
#: The least gap that is assumed, in m. Inside the margin, it is enough not to close in further.
_LEAST_ASSUMED_GAP = 0.1


def force_to_keep_clear(
    config: Config, scene: Scene, car: WorstCar, vehicle: Tracked, force: float
) -> float:
    """The greatest force up to `force`, in N, that avoids `vehicle` if it goes on as measured."""
    report = vehicle.report
    lag = config.vehicle.actuator_lag
    braking = min(max(-_BRAKING_FACTOR * vehicle.acceleration, 0.0), leader_braking(config))
    origin = vehicle.position - report.gap - scene.motion.position
    nearest = measured(config, report.stamp, origin, report.gap, vehicle.speed).nearest
    ahead = max(scene.time - report.stamp, 0.0) + lag
    position, speed = advance(nearest, max(vehicle.speed, 0.0), -braking, ahead)

    def stays_clear(force: float) -> bool:
        front, own_speed = car.lead_state(force)
        gap = max(position - config.safety.margin - front, _LEAST_ASSUMED_GAP)
        phases = [*car.phases(force), (-car.braking, math.inf)]
        return closest_approach(gap, own_speed, phases, speed, braking) >= 0

    return greatest_force(config, force, stays_clear)
