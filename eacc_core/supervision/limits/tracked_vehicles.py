"""What the tracker adds to the guard: caution for a vehicle that is nearer than the promise covers.

After a cut-in the guard forgives the missing distance for a while. Meanwhile the car keeps clear
of the motion that the tracker has measured. So it does if the gaps show that a vehicle is slower
than it is reported to be.
"""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.guard.stopping import WorstCar, advance, greatest_force, leader_braking
from eacc_core.guard.vehicle import measured
from eacc_core.perception.scene import Scene, Tracked
from eacc_core.supervision.stopping import closest_approach

#: The vehicle may brake this many times as hard as it is measured to.
_MEASURED_BRAKING = 1.25
#: Stands in for no room, in m: inside the margin already, it is enough not to close in further.
_LEAST_ROOM = 0.1


def force_to_keep_clear(
    config: Config, scene: Scene, car: WorstCar, vehicle: Tracked, force: float
) -> float:
    """The greatest force up to `force` that stays clear of it, if it keeps on as measured."""
    report, lag = vehicle.report, config.vehicle.actuator_lag
    braking = min(max(-_MEASURED_BRAKING * vehicle.acceleration, 0.0), leader_braking(config))
    origin = vehicle.position - report.gap - scene.motion.position
    nearest = measured(config, report.stamp, origin, report.gap, vehicle.speed).nearest
    ahead = max(scene.time - report.stamp, 0.0) + lag
    position, speed = advance(nearest, max(vehicle.speed, 0.0), -braking, ahead)

    def stays_clear(force: float) -> bool:
        front, own_speed = car.lead_state(force)
        gap = max(position - config.safety.margin - front, _LEAST_ROOM)
        phases = [*car.phases(force), (-car.braking, math.inf)]
        return closest_approach(gap, own_speed, phases, speed, braking) >= 0

    return greatest_force(config, force, stays_clear)
