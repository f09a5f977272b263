"""Notices that the car cannot climb the hill that it is on."""

from __future__ import annotations

from eacc_core.config import Config
from eacc_core.model.vehicle import road_load
from eacc_core.perception.scene import STANDING_SPEED, Scene
from eacc_core.supervision.hold import is_standing

#: The reason when the known grade needs more than `vehicle.max_force`.
TOO_STEEP = "the hill is too steep to move off"
#: The reason when the odometry shows it, as with a grade or a load that is not known.
ROLLED_BACK = "the car has rolled back"
#: A start on a hill has failed once the car has rolled back this far, in m.
_LONGEST_ROLLBACK = 0.5
#: Above this speed, in m/s, something else has moved the car on.
_MOVED_ON_SPEED = 0.5


class Stall:
    """Says when the brakes must hold the car, and the driver must take it up the hill."""

    def __init__(self) -> None:
        #: Why the car is stalled, or an empty text.
        self.reason = ""
        #: How far it has rolled back without a pause, in m.
        self._rollback = 0.0

    def update(self, config: Config, scene: Scene) -> None:
        """Take a step's scene. A rollback stands until `retry`, or until the car moves on."""
        motion = scene.motion
        if scene.ego.overridden or motion.speed > _MOVED_ON_SPEED:
            self.retry()
            return
        if scene.blind or self.reason == ROLLED_BACK:
            return
        is_rolling_back = motion.speed < -STANDING_SPEED - 2 * motion.noise
        self._rollback = self._rollback - motion.speed * scene.elapsed if is_rolling_back else 0.0
        if self._rollback > _LONGEST_ROLLBACK:
            self.reason = ROLLED_BACK
        else:
            self.reason = TOO_STEEP if _is_too_steep(config, scene) else ""

    def retry(self) -> None:
        """Forget the stall, so that the car may try to move off again."""
        self.reason = ""
        self._rollback = 0.0


def _is_too_steep(config: Config, scene: Scene) -> bool:
    """With no estimator it never is, as the force at the wheels may be another controller's."""
    car, motion = config.vehicle, scene.motion
    if not (config.estimator and is_standing(motion)):
        return False
    return road_load(car, 0.0, motion.grade) >= car.max_force
