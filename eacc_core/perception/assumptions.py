"""Reports the assumptions of the safety promise that can be seen to fail."""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.model.vehicle import road_load
from eacc_core.perception.scene import Scene

HEAVY = "the car answers weakly to the force: check vehicle.mass, a trailer, the brakes or the grip"
LIGHT = "the car answers strongly to the force: check vehicle.mass"
LATE = "the steps come later than time_step and safety.jitter allow"
NOISY = "the leader's speed is noisier than safety.speed_error allows"

#: So many late steps in a row are no accident.
_LATE_STEPS = 5
#: A step is late only by more than this, in s, which allows for rounding.
_LATENESS_TOLERANCE = 1e-3
#: The noise of the leader's speed is averaged with this time constant, in s.
_NOISE_TIME_CONSTANT = 10.0
#: That average may pass `safety.speed_error` by this, in m/s, since it is only an estimate.
_NOISE_TOLERANCE = 0.02
#: The car's response is averaged over spans of this length, in s, which evens out noise and lag.
_SPAN = 1.0
#: Below this speed, in m/s, the brakes and the wheel sensors' floor hide the response.
_LEAST_FIT_SPEED = 2.0
#: A span counts if its force over mass differs from the last one's by this much, in m/s².
_LEAST_CHANGE = 0.25
#: The fit forgets by a factor of e over this sum of squared changes, in m²/s⁴.
_FIT_MEMORY = 12.0
#: It gives a result once the sum exceeds this, in m²/s⁴.
_LEAST_EXCITATION = 1.5
#: The fitted gain may be off by this share.
_FIT_ERROR = 0.08


class Assumptions:
    """Monitors the timing of the steps, the noise of the leader's speed and the car's response."""

    def __init__(self) -> None:
        self._response = _ResponseFit()
        self._last_time = math.nan
        self._late_steps = 0
        self._speed_noise = 0.0

    def failed(self, config: Config, scene: Scene) -> tuple[str, ...]:
        """A message for each assumption that fails. Call it at each step."""
        safety = config.safety
        messages = []
        if self._count_late_steps(config, scene.time) >= _LATE_STEPS:
            messages.append(LATE)
        if self._average_speed_noise(scene) > safety.speed_error + _NOISE_TOLERANCE:
            messages.append(NOISY)
        gain = self._response.gain(config, scene)
        if gain < 1 / (1 + safety.mass_error) - _FIT_ERROR:
            messages.append(HEAVY)
        elif gain > 1 / (1 - safety.mass_error) + _FIT_ERROR:
            messages.append(LIGHT)
        return tuple(messages)

    def _count_late_steps(self, config: Config, now: float) -> int:
        longest = config.time_step + config.safety.jitter + _LATENESS_TOLERANCE
        is_late = now - self._last_time > longest
        self._last_time = now
        self._late_steps = self._late_steps + 1 if is_late else 0
        return self._late_steps

    def _average_speed_noise(self, scene: Scene) -> float:
        leader = scene.traffic.leader
        noise = leader.speed_noise if leader else 0.0
        self._speed_noise += (noise - self._speed_noise) * (scene.elapsed / _NOISE_TIME_CONSTANT)
        return self._speed_noise


class _Span(NamedTuple):
    """The mean acceleration over one span, in m/s²."""

    modelled: float
    measured: float


class _ResponseFit:
    """Least squares, with forgetting, of the measured acceleration on the modelled one.

    It fits the changes from span to span, so that a steady load drops out.
    """

    def __init__(self) -> None:
        self._sum_of_squares = 0.0
        self._sum_of_products = 0.0
        self._interrupt()

    def _interrupt(self) -> None:
        #: The time and speed at which this span began, and the speed that the force should add.
        self._start: tuple[float, float] | None = None
        self._modelled_change = 0.0
        #: The modelled acceleration at the last step, and its time.
        self._last_step = (0.0, 0.0)
        self._last_span: _Span | None = None

    def gain(self, config: Config, scene: Scene) -> float:
        """The true acceleration over the modelled one, or 1 while too little is known."""
        own_force = config.estimator and not (scene.blind or scene.ego.overridden)
        if own_force and scene.ego.speed > _LEAST_FIT_SPEED:
            self._take(config, scene)
        else:
            self._interrupt()
        if self._sum_of_squares > _LEAST_EXCITATION:
            return self._sum_of_products / self._sum_of_squares
        return 1.0

    def _take(self, config: Config, scene: Scene) -> None:
        car = config.vehicle
        now = scene.time
        speed = scene.ego.speed
        modelled = (scene.motion.force - road_load(car, speed, scene.motion.grade)) / car.mass
        last_modelled, last_time = self._last_step
        self._last_step = modelled, now
        if self._start is None:
            self._start = now, speed
            return
        self._modelled_change += (last_modelled + modelled) / 2 * (now - last_time)
        start_time, start_speed = self._start
        duration = now - start_time
        if duration >= _SPAN:
            self._end_span(
                _Span(self._modelled_change / duration, (speed - start_speed) / duration)
            )
            self._start = now, speed
            self._modelled_change = 0.0

    def _end_span(self, span: _Span) -> None:
        last = self._last_span
        self._last_span = span
        # A speed that never changes is a test bench's, and says nothing of the car.
        if last is None or span.measured == last.measured == 0:
            return
        modelled = span.modelled - last.modelled
        measured = span.measured - last.measured
        if abs(modelled) > _LEAST_CHANGE:
            kept = math.exp(-modelled * modelled / _FIT_MEMORY)
            self._sum_of_squares = self._sum_of_squares * kept + modelled * modelled
            self._sum_of_products = self._sum_of_products * kept + modelled * measured
