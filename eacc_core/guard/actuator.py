"""An upper bound on the force at the wheels.

The true actuator may be quicker than the settings say, so the bound rises with a command at once.
It falls only after the delay, no faster than the force's rate, and through the lag.
"""

from __future__ import annotations

import math

from eacc_core.settings import VehicleSettings


class Actuator:
    """Keeps the commands that may still act. Forces are in N."""

    def __init__(self, force: float) -> None:
        #: The time and force of each command that may still act, the oldest first.
        self._commands = [(-math.inf, force)]
        self._ramp = force
        self._wheels = force

    def command(self, time: float, force: float) -> None:
        """A second command at one time takes the first one's place."""
        if self._commands[-1][0] == time:
            self._commands.pop()
        self._commands.append((time, force))

    @property
    def pending_force(self) -> float:
        """The greatest input of the lag that past commands can still give."""
        return max(self._ramp, *[force for _, force in self._commands])

    @property
    def wheel_force(self) -> float:
        return max(self._wheels, self.pending_force)

    def advance(self, car: VehicleSettings, time: float, duration: float) -> float:
        """Move on from `time`. Return the bound on the force during that `duration`."""
        while len(self._commands) > 1 and self._commands[1][0] + car.actuator_delay <= time:
            del self._commands[0]
        if not car.force_rate:
            self._ramp = -math.inf
        target = self.pending_force
        start = max(self._wheels, target)
        kept = math.exp(-duration / car.actuator_lag) if car.actuator_lag else 0.0
        self._wheels = target + (start - target) * kept
        self._ramp = target - car.force_rate * duration
        return start if car.actuator_lag else target
