"""The objects of a recorded drive, around a car that has taken the driver's place."""

from __future__ import annotations

import numpy as np

from eacc_core.model.object_log import ObjectLog
from eacc_core.settings import VehicleSettings
from eacc_core.sim.models.plant import Plant
from eacc_core.sim.objects.bodies import Snapshot

#: The reaction time in a stopping distance, in s.
_REACTION_TIME = 0.5
#: The deceleration in a stopping distance, in m/s², which any car reaches on a dry road.
_BRAKING = 6.0


def _stopping_distance(speed: float) -> float:
    return speed * _REACTION_TIME + speed * speed / (2 * _BRAKING)


class LoggedBodies:
    """Each object is where the log has it, shifted forwards if the car is ahead or faster.

    The shift is set when it is first seen, and when it comes into the driver's way. At those
    moments the car has no less gap than the driver had, and no less room to stop. After that the
    gap depends on the car alone.
    """

    def __init__(self, log: ObjectLog, car: VehicleSettings) -> None:
        self._log = log
        self._car = car
        self._time = 0.0
        #: For each track so far: how far it has been shifted, in m, and whether it is in the way.
        self._tracks: dict[int, tuple[float, bool]] = {}
        self.bodies: list[Snapshot] = []
        self.leader: Snapshot | None = None
        self._position_bodies(0.0)

    def advance(self, duration: float, euler: bool, car: Plant) -> None:
        self._time += duration
        position, speed = self._log.state_at(self._time)
        further_stop = max(_stopping_distance(car.speed) - _stopping_distance(speed), 0.0)
        self._position_bodies(max(car.position - position + further_stop, 0.0))

    def _position_bodies(self, lead: float) -> None:
        """`lead` is how far the car, or its stopping point, is ahead of the driver's."""
        seen = self._log.sightings
        rows, age = seen.rows_at(self._time)
        blocking = seen.in_the_way(rows, self._car.width).tolist()
        shifts = [
            self._shift(track, lead, blocks)
            for track, blocks in zip(seen.tracks[rows].tolist(), blocking, strict=True)
        ]
        speeds = seen.speeds[rows]
        lateral_speeds = seen.lateral_speeds[rows]
        positions = self._log.state_at(self._time - age)[0] + seen.gaps[rows] + speeds * age
        offsets = seen.offsets[rows] + np.nan_to_num(lateral_speeds) * age
        columns = seen.ids[rows], positions + shifts, speeds, offsets, lateral_speeds
        sizes = seen.widths[rows], seen.lengths[rows]
        self.bodies = list(map(Snapshot, *(column.tolist() for column in (*columns, *sizes))))
        ahead = (body for body, blocks in zip(self.bodies, blocking, strict=True) if blocks)
        self.leader = min(ahead, key=lambda body: body.position, default=None)

    def _shift(self, track: int, lead: float, blocks: bool) -> float:
        distance, blocked = self._tracks.get(track, (lead, blocks))
        if blocks and not blocked:
            distance = max(distance, lead)
        self._tracks[track] = distance, blocks
        return distance

    def run_script(self, time: float, car_position: float) -> None:
        """A log has no script: its frames say what is there."""
