"""A speed trace."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from eacc_core.arrays import Array
from eacc_core.model import noise
from eacc_core.model.battery_log import BatteryLog

#: Speeds are smoothed on a grid with this step, in s.
_EVEN_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Drive:
    """Speeds in m/s at rising `times` from 0 s, linear in between. `grades` are rise over run.

    A recording may hold the car that followed, at the same times. `notes` say what the file's
    reader had to infer or leave out.
    """

    name: str
    times: Array
    speeds: Array
    grades: Array | None = None
    follower_speeds: Array | None = None
    follower_gaps: Array | None = None
    notes: tuple[str, ...] = ()
    battery: BatteryLog | None = field(default=None, kw_only=True)
    #: The σ in s of the Gaussian that takes the noise out of recorded speeds; 0 for clean ones.
    smoothing: float = field(default=0.0, kw_only=True)

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @cached_property
    def positions(self) -> Array:
        """The distance covered by each of `times`, in m."""
        steps = np.diff(self.times) * (self.speeds[1:] + self.speeds[:-1]) / 2
        return np.concatenate([[0.0], np.cumsum(steps)])

    @property
    def distance(self) -> float:
        return float(self.positions[-1])

    @property
    def measured_energies(self) -> Array | None:
        """What its battery gave by each time, in J, if that was recorded."""
        if self.battery is None or self.battery.energies is None:
            return None
        return self.battery.energies - self.battery.energies[0]

    def measured_shares(self, times: Array) -> Array:
        """For each step between the `times`, the share of it that `measured_energies` covers."""
        assert self.battery
        assert self.battery.missing is not None
        missing = np.diff(np.interp(times, self.times, self.battery.missing))
        return np.asarray(1 - missing / np.diff(times))

    def speeds_at(self, times: Array) -> Array:
        """In m/s. After its end, a drive keeps its last speed."""
        return np.asarray(np.interp(times, self.times, self.speeds))

    def smooth_speeds_at(self, times: Array) -> Array:
        """The speeds that its energy is counted from."""
        return self._smoothed_at(times, self.smoothing)

    def _smoothed_at(self, times: Array, width: float) -> Array:
        if not width:
            return self.speeds_at(times)
        even = np.arange(0, self.duration + _EVEN_STEP, _EVEN_STEP)
        speeds = noise.smoothed(self.speeds_at(even), _EVEN_STEP, width)
        return np.asarray(np.interp(times, even, speeds))

    def state_at(self, time: float) -> tuple[float, float]:
        """The position in m and the speed in m/s."""
        cell = max(int(self.times.searchsorted(time, side="right")) - 1, 0)
        speed = float(np.interp(time, self.times, self.speeds))
        travelled = (self.speeds[cell] + speed) / 2 * (time - self.times[cell])
        return float(self.positions[cell] + travelled), speed

    def grades_at(self, positions: Array) -> Array:
        """Rise over run at each position. It is zero for a drive with no grades."""
        if self.grades is None:
            return np.zeros_like(positions)
        return np.asarray(np.interp(positions, self.positions, self.grades))
