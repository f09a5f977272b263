"""Notices that the car cannot climb the hill that it is on."""

from __future__ import annotations

from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.model.vehicle import road_load
from eacc_core.perception.scene import Scene, is_rolling_back
from eacc_core.supervision.hold import is_standing

#: The reason when the known grade needs more than `vehicle.max_force`.
TOO_STEEP = "the hill is too steep to move off"
#: The reason when the odometry shows it, as with a grade or a load that is not known.
ROLLED_BACK = "the car has rolled back"
#: A rollback that is not slowing is a failed start from this distance, in m.
_FAILED_ROLLBACK = 0.5
#: It is judged only once the drive has had time to act: so many of the actuator's response times.
_RESPONSE_TIMES = 3.0
#: A rollback is slowing once it is this far below its greatest speed, in m/s.
_SLOWING = 0.02
#: Any rollback is a failed start from this distance, in m.
_LONGEST_ROLLBACK = 2.0
#: Above this speed, in m/s, something else has moved the car on.
_MOVED_ON_SPEED = 0.5


class _Rollback(NamedTuple):
    """How the car has rolled back since it last stood or drove forwards, in m, s and m/s."""

    distance: float = 0.0
    duration: float = 0.0
    greatest_speed: float = 0.0

    def continued(self, speed: float, elapsed: float) -> _Rollback:
        """After `elapsed` seconds more, at `speed` backwards."""
        greatest = max(self.greatest_speed, speed)
        return _Rollback(self.distance + speed * elapsed, self.duration + elapsed, greatest)

    def has_failed(self, config: Config, speed: float) -> bool:
        """Whether the drive cannot catch the car, which now rolls back at `speed`."""
        if self.distance > _LONGEST_ROLLBACK:
            return True
        has_had_time = self.duration > _RESPONSE_TIMES * config.vehicle.response_time
        is_slowing = speed < self.greatest_speed - _SLOWING
        return self.distance > _FAILED_ROLLBACK and has_had_time and not is_slowing


class Stall:
    """Says when the brakes must hold the car, and the driver must take it up the hill."""

    def __init__(self) -> None:
        #: Why the car is stalled, or an empty text.
        self.reason = ""
        self._rollback = _Rollback()

    def update(self, config: Config, scene: Scene) -> None:
        """Take a step's scene. A rollback stands until `retry`, or until the car moves on."""
        motion = scene.motion
        if scene.ego.overridden or motion.speed > _MOVED_ON_SPEED:
            self.retry()
            return
        if scene.blind or self.reason == ROLLED_BACK:
            return
        backwards = -motion.speed
        if is_rolling_back(motion.speed, motion.noise):
            self._rollback = self._rollback.continued(backwards, scene.elapsed)
        else:
            self._rollback = _Rollback()
        if self._rollback.has_failed(config, backwards):
            self.reason = ROLLED_BACK
        else:
            self.reason = TOO_STEEP if _is_too_steep(config, scene) else ""

    def retry(self) -> None:
        """Forget the stall, so that the car may try to move off again."""
        self.reason = ""
        self._rollback = _Rollback()


def _is_too_steep(config: Config, scene: Scene) -> bool:
    """With no estimator it never is, as the force at the wheels may be another controller's."""
    car, motion = config.vehicle, scene.motion
    if not (config.estimator and is_standing(motion)):
        return False
    return road_load(car, 0.0, motion.grade) >= car.max_force
