"""Turns `radar_msgs/RadarTracks` into an `ObjectList`."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from eacc_core.config import Config
from eacc_core.declaration import Setting, Value
from eacc_core.errors import InputError
from eacc_core.inputs.validation import RefusedError
from eacc_core.objects import ObjectList, TrackedObject
from eacc_core.stack import object_messages
from eacc_core.stack.messages import Fields, seconds

#: The parameters of the `radar` node.
RADAR_PARAMETERS = {
    "radar_speeds": Setting("", "`relative` to the radar, or over the `ground`. It must be given"),
    "radar_x": Setting(0.0, "From the odometry's origin forward to the radar", "m", (-30, 30)),
    "radar_y": Setting(0.0, "From the odometry's origin left to the radar", "m", (-3, 3)),
    "radar_yaw": Setting(0.0, "How far it is turned to the left", "rad", (-0.8, 0.8)),
    "radar_lateral_speed": Setting(True, "Use the tracks' lateral speeds"),
}
#: How many messages of odometry are kept: 2 s at 100 Hz, which outlasts a radar's delay.
_HISTORY = 200
#: Tracks are refused for this long after their frame has changed, in s: a slow radar's period.
_SECOND_RADAR_TIME = 1.0


class Radar(NamedTuple):
    """How a radar is mounted and what it measures. `RADAR_PARAMETERS` explains the fields."""

    is_relative: bool
    x: float
    y: float
    yaw: float
    has_lateral_speed: bool

    @classmethod
    def from_parameters(cls, given: Mapping[str, Value]) -> Radar:
        """Raises `InputError` unless `radar_speeds` is given.

        It has no default: ground speeds that are taken as relative make a standing car seem to
        drive away.
        """
        if given["radar_speeds"] not in ("relative", "ground"):
            raise InputError(
                "radar_speeds must be relative or ground, as your radar's driver has it, "
                f"not {given['radar_speeds']!r:.40}"
            )
        x, y, yaw = (float(given[name]) for name in ("radar_x", "radar_y", "radar_yaw"))
        is_relative = given["radar_speeds"] == "relative"
        return cls(is_relative, x, y, yaw, bool(given["radar_lateral_speed"]))


class RadarConverter:
    """Moves tracks into the car's axes, and adds its own motion to relative speeds."""

    def __init__(self, config: Config, radar: Radar) -> None:
        self._config = config
        self._radar = radar
        #: The odometry's stamps, speeds and yaw rates, in order of stamp.
        self._motion: deque[tuple[float, float, float]] = deque(maxlen=_HISTORY)
        self._car_frame = self._world_frame = ""
        self._last_frame: str | None = None
        self._frame_changed_at = -math.inf

    def add_odometry(self, message: Any) -> None:
        stamp = seconds(message.header.stamp)
        twist = message.twist.twist
        self._world_frame, self._car_frame = message.header.frame_id, message.child_frame_id
        while self._motion and self._motion[-1][0] >= stamp:
            self._motion.pop()
        if math.isfinite(twist.linear.x + twist.angular.z):
            self._motion.append((stamp, twist.linear.x, twist.angular.z))

    def convert(self, message: Any) -> Fields:
        """An `ObjectList`. A track that is not finite stays in it, for the controller to refuse."""
        stamp = seconds(message.header.stamp)
        self._check_frame(message.header.frame_id, stamp)
        speed, yaw_rate = self._motion_at(stamp) if self._radar.is_relative else (0.0, 0.0)
        objects = [self._object(track, speed, yaw_rate) for track in message.tracks]
        return object_messages.to_fields(ObjectList(stamp, objects), self._car_frame)

    def _check_frame(self, frame: str, stamp: float) -> None:
        last, self._last_frame = self._last_frame, frame
        if last not in (None, frame):
            self._frame_changed_at = stamp
        if abs(stamp - self._frame_changed_at) < _SECOND_RADAR_TIME:
            # One radar's empty list would say that the road is clear of the other's tracks.
            raise RefusedError("their frame changes; merge the tracks of several radars first")
        if frame and frame == self._world_frame:
            raise RefusedError(f"they are in the frame {frame!r:.40}, and not the radar's")
        is_mounted = any((self._radar.x, self._radar.y, self._radar.yaw))
        if frame and frame == self._car_frame and is_mounted:
            raise RefusedError("they are in the car's frame, so radar_x, _y and _yaw must be 0")

    def _motion_at(self, stamp: float) -> tuple[float, float]:
        """The car's speed and yaw rate."""
        stamps, speeds, yaw_rates = np.array(self._motion).reshape(-1, 3).T
        if not (np.abs(stamps - stamp) <= self._config.safety.odometry_timeout).any():
            raise RefusedError("there is no usable odometry near their stamp")
        return float(np.interp(stamp, stamps, speeds)), float(np.interp(stamp, stamps, yaw_rates))

    def _object(self, track: Any, speed: float, yaw_rate: float) -> TrackedObject:
        radar = self._radar
        cos, sin = math.cos(radar.yaw), math.sin(radar.yaw)
        # The centroid, from the odometry's origin, and how that point of the car's frame moves.
        x = radar.x + cos * track.position.x - sin * track.position.y
        y = radar.y + sin * track.position.x + cos * track.position.y
        frame_vx = speed - yaw_rate * y
        frame_vy = yaw_rate * x

        along, across = track.velocity.x, track.velocity.y
        # A radar that measures no lateral speed leaves the field at zero.
        if radar.has_lateral_speed and across != 0 and not math.isnan(across):
            vx = frame_vx + cos * along - sin * across
            vy = frame_vy + sin * along + cos * across
        else:
            vx, vy = frame_vx + along / cos, math.nan

        length, width = track.size.x, track.size.y
        rear = x - length / 2 if length > 0 else x
        gap = rear - self._config.vehicle.front_overhang
        return TrackedObject(bytes(track.uuid.uuid).hex(), gap, y, vx, vy, width, length)
