"""Reports the assumptions of the safety promise that can be seen to fail."""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.model.vehicle import road_load
from eacc_core.perception.scene import Scene

HEAVY = "the car answers weakly to the force: check vehicle.mass, a trailer, the brakes or the grip"
LIGHT = "the car answers strongly to the force: check vehicle.mass"
LATE = "the steps come later than time_step and safety.jitter allow"
NOISY = "the leader's speed is noisier than safety.speed_error allows"

#: So many late steps in a row are no accident.
_LATE_STEPS = 5
#: The car's response is averaged over spans of this length, in s, which evens out noise and lag.
_SPAN = 1.0
#: Below this speed, in m/s, the brakes and the wheel sensors' floor hide the response.
_LEAST_SPEED = 2.0
#: A span counts if its force over mass differs from the last one's by this much, in m/s².
_LEAST_CHANGE = 0.25
#: The fit remembers this much of the squared changes, and speaks once it has this much, in m²/s⁴.
_MEMORY = 12.0
_EVIDENCE = 1.5
#: The fitted response may be off by this share.
_FIT_ERROR = 0.08
#: The noise of the leader's speed is averaged over this long, in s.
_NOISE_TIME = 10.0


class Assumptions:
    def __init__(self) -> None:
        self._response = _Response()
        self._time, self._late_steps, self._noise = math.nan, 0, 0.0

    def failed(self, config: Config, scene: Scene) -> tuple[str, ...]:
        """Call it at each step."""
        safety, leader, found = config.safety, scene.traffic.leader, []
        late = scene.time - self._time > config.time_step + safety.jitter + 1e-3
        self._time, self._late_steps = scene.time, self._late_steps + 1 if late else 0
        if self._late_steps >= _LATE_STEPS:
            found.append(LATE)

        self._noise += ((leader.speed_noise if leader else 0.0) - self._noise) * (
            scene.elapsed / _NOISE_TIME
        )
        if self._noise > safety.speed_error + 0.02:
            found.append(NOISY)

        gain = self._response.gain(config, scene)
        if gain < 1 / (1 + safety.mass_error) - _FIT_ERROR:
            found.append(HEAVY)
        elif gain > 1 / (1 - safety.mass_error) + _FIT_ERROR:
            found.append(LIGHT)
        return tuple(found)


class _Response:
    """Fits the change of acceleration to the change of force, so that a steady load drops out."""

    def __init__(self) -> None:
        self._squares = self._products = 0.0
        self._interrupt()

    def _interrupt(self) -> None:
        #: The time and speed at which this span began, and the speed that the force should add.
        self._start: tuple[float, float] | None = None
        self._added = 0.0
        #: The modelled acceleration at the last step, and its time.
        self._last = (0.0, 0.0)
        #: The modelled and the measured acceleration over the last span.
        self._before: tuple[float, float] | None = None

    def gain(self, config: Config, scene: Scene) -> float:
        """The true acceleration over the modelled one, or 1 while too little is known."""
        own_force = config.estimator and not (scene.blind or scene.ego.overridden)
        if own_force and scene.ego.speed > _LEAST_SPEED:
            self._take(config, scene)
        else:
            self._interrupt()
        return self._products / self._squares if self._squares > _EVIDENCE else 1.0

    def _take(self, config: Config, scene: Scene) -> None:
        car, motion, now, speed = config.vehicle, scene.motion, scene.time, scene.ego.speed
        modelled = (motion.force - road_load(car, speed, motion.grade)) / car.mass
        (previous, then), self._last = self._last, (modelled, now)
        if self._start is None:
            self._start = now, speed
            return
        self._added += (previous + modelled) / 2 * (now - then)
        duration, gained = now - self._start[0], speed - self._start[1]
        if duration < _SPAN:
            return
        span = self._added / duration, gained / duration
        # A speed that never changes is a test bench's, and says nothing of the car.
        if self._before and (gained or self._before[1]):
            self._fit(span[0] - self._before[0], span[1] - self._before[1])
        self._start, self._added, self._before = (now, speed), 0.0, span

    def _fit(self, modelled: float, measured: float) -> None:
        if abs(modelled) > _LEAST_CHANGE:
            kept = math.exp(-modelled * modelled / _MEMORY)
            self._squares = self._squares * kept + modelled * modelled
            self._products = self._products * kept + modelled * measured
