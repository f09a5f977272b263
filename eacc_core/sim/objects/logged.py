"""The objects of a recorded drive, around a car that has taken the driver's place."""

from __future__ import annotations

import numpy as np

from eacc_core.model.object_log import ObjectLog
from eacc_core.settings import VehicleSettings
from eacc_core.sim.models.plant import Plant
from eacc_core.sim.objects.bodies import Snapshot

#: The room to stop is reckoned with this reaction time, in s,
_REACTION_TIME = 0.5
#: and with this deceleration, in m/s², which any car reaches on a dry road.
_BRAKING = 6.0


def _stopping_distance(speed: float) -> float:
    return speed * _REACTION_TIME + speed * speed / (2 * _BRAKING)


class LoggedBodies:
    """Each object is where the log has it, or further on if the car is ahead or faster.

    It is moved on when it is first seen, and when it comes into the driver's way. At those moments
    the car has no less gap than the driver had, and no less room to stop. What follows is the
    car's own doing.
    """

    def __init__(self, log: ObjectLog, car: VehicleSettings) -> None:
        self._log, self._car, self._time = log, car, 0.0
        #: For each track so far: how far it has been moved on, and whether it is in the way.
        self._tracks: dict[int, tuple[float, bool]] = {}
        self.bodies: list[Snapshot] = []
        self.leader: Snapshot | None = None
        self._place(0.0)

    def advance(self, duration: float, euler: bool, car: Plant) -> None:
        self._time += duration
        position, speed = self._log.state_at(self._time)
        further_stop = max(_stopping_distance(car.speed) - _stopping_distance(speed), 0.0)
        self._place(max(car.position - position + further_stop, 0.0))

    def _place(self, lead: float) -> None:
        """`lead` is how far the car, or its stopping point, is ahead of the driver's."""
        seen = self._log.sightings
        rows, age = seen.rows_at(self._time)
        blocking = seen.in_the_way(rows, self._car.width).tolist()
        moved_on = [
            self._moved_on(track, lead, blocks)
            for track, blocks in zip(seen.tracks[rows].tolist(), blocking, strict=True)
        ]
        speeds, lateral_speeds = seen.speeds[rows], seen.lateral_speeds[rows]
        positions = self._log.state_at(self._time - age)[0] + seen.gaps[rows] + speeds * age
        offsets = seen.offsets[rows] + np.nan_to_num(lateral_speeds) * age
        columns = seen.ids[rows], positions + moved_on, speeds, offsets, lateral_speeds
        sizes = seen.widths[rows], seen.lengths[rows]
        self.bodies = list(map(Snapshot, *(column.tolist() for column in (*columns, *sizes))))
        ahead = (body for body, blocks in zip(self.bodies, blocking, strict=True) if blocks)
        self.leader = min(ahead, key=lambda body: body.position, default=None)

    def _moved_on(self, track: int, lead: float, blocks: bool) -> float:
        distance, blocked = self._tracks.get(track, (lead, blocks))
        if blocks and not blocked:
            distance = max(distance, lead)
        self._tracks[track] = distance, blocks
        return distance

    def run_script(self, time: float, car_position: float) -> None:
        """A log has no script: its frames say what is there."""
