"""Places a frame's objects beside the path that the driver went on to take."""

from __future__ import annotations

import numpy as np
from scipy.integrate import cumulative_trapezoid

from eacc_core.arrays import Array
from eacc_core.inputs.path import Placed, Polyline

#: The path has a point every so many metres.
_SPACING = 2.0
#: The path on which objects are placed starts this far behind the car, in m.
_BEHIND = 20.0
#: That path reaches this many times as far as the furthest object, which allows for a bend.
_REACH = 1.5
#: Below this speed, in m/s, a yaw rate is mostly the gyro's error.
_LEAST_SPEED = 0.5


class OwnPath:
    """The driver's path, by dead reckoning. It goes straight on beyond both ends of the drive."""

    def __init__(self, times: Array, speeds: Array, yaw_rates: Array) -> None:
        self._distances = cumulative_trapezoid(speeds, times, initial=0)
        turning = np.where(speeds > _LEAST_SPEED, yaw_rates, 0.0)
        self._headings = cumulative_trapezoid(turning, times, initial=0)

    def place(self, frame: int, x: Array, y: Array) -> Placed:
        """Where points in the car's axes at `frame`, in m, lie along and beside the path."""
        here = self._distances[frame]
        furthest = float(np.hypot(x, y).max())
        ahead = min(_REACH * furthest, self._distances[-1] - here) + 2 * _SPACING
        middles = np.arange(-_BEHIND, ahead, _SPACING) + _SPACING / 2
        headings = np.interp(here + middles, self._distances, self._headings)
        headings -= self._headings[frame]
        moves = _SPACING * np.column_stack([np.cos(headings), np.sin(headings)])
        points = np.vstack([np.zeros(2), np.cumsum(moves, axis=0)])
        return Polyline(points - points[round(_BEHIND / _SPACING)]).place(x, y)
