"""A speed trace."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eacc_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Drive:
    """Speeds at rising `times` from 0, linear in between. `grades` are rise over run.

    A recording may hold the car that followed, at the same times. `notes` say what a reader
    had to work out or leave out.
    """

    name: str
    times: Array
    speeds: Array
    grades: Array | None = None
    follower_speeds: Array | None = None
    follower_gaps: Array | None = None
    notes: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @cached_property
    def positions(self) -> Array:
        steps = np.diff(self.times) * (self.speeds[1:] + self.speeds[:-1]) / 2
        return np.concatenate([[0.0], np.cumsum(steps)])

    @property
    def distance(self) -> float:
        return float(self.positions[-1])

    def speeds_at(self, times: Array) -> Array:
        """After its end, a drive keeps its last speed."""
        return np.asarray(np.interp(times, self.times, self.speeds))

    def state_at(self, time: float) -> tuple[float, float]:
        """Position and speed."""
        cell = max(int(self.times.searchsorted(time, side="right")) - 1, 0)
        speed = float(np.interp(time, self.times, self.speeds))
        travelled = (self.speeds[cell] + speed) / 2 * (time - self.times[cell])
        return float(self.positions[cell] + travelled), speed

    def grades_at(self, positions: Array) -> Array:
        if self.grades is None:
            return np.zeros_like(positions)
        return np.asarray(np.interp(positions, self.positions, self.grades))
