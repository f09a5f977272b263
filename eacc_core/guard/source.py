"""One source's window of measurements, and the vehicles in it."""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.guard.repeats import FrozenReports
from eacc_core.guard.stopping import leader_braking
from eacc_core.guard.vehicle import Measurement, Vehicle

#: Stamps are rounded by up to this, in s.
STAMP_ROUNDING = 1e-4
#: No window holds more measurements, even while the clock is paused.
_MOST_MEASUREMENTS = 4000
#: A source is silent after two of its intervals, but no sooner than this, in s.
_LEAST_TIMEOUT = 0.5
#: Two sources that agree may still measure this far apart in time, in s.
_SKEW = 0.25


class Source:
    """One sensor, or one vehicle on a radio."""

    def __init__(self, first: Measurement, now: float) -> None:
        """The first measurement is taken for true."""
        self.vehicles = [Vehicle([first])]
        #: The names of the other sources that saw its vehicle, when both were last heard.
        self.seconded_by: set[str] = set()
        self.arrived = now
        self.frozen = FrozenReports()
        #: Its last stamp when another came to stand in for it.
        self.replaced_at = -math.inf
        self._window = [first]
        self._interval = math.inf
        #: The stamps at which the window starts, and at which the last two silences ended.
        self._start = self._resumed = self._resumed_before = first.stamp

    @property
    def stamp(self) -> float:
        """The stamp of its newest measurement."""
        return self._window[-1].stamp

    @property
    def bound(self) -> float:
        """The least bound of its vehicles, in m."""
        return min(vehicle.bound for vehicle in self.vehicles)

    def is_replaced(self) -> bool:
        """Whether another source stands in for it. That ends once its whole window is newer."""
        return self._start <= self.replaced_at

    def is_live(self, config: Config, now: float) -> bool:
        """Whether a measurement has arrived lately."""
        timeout = max(2 * self._interval, _LEAST_TIMEOUT)
        return now - self.arrived <= min(timeout, config.safety.leader_timeout)

    def take(self, config: Config, new: Measurement, now: float) -> None:
        """Add a measurement to the window. One that is out of order changes nothing."""
        interval = new.stamp - self.stamp
        if interval > 0:
            self._interval, self.arrived = interval, now
        elif interval < 0 or len(self._window) >= _MOST_MEASUREMENTS:
            return
        self._window.append(new)
        self._move_window(config.safety.false_run, interval)
        for vehicle in self.vehicles:
            vehicle.take(new, self._start, leader_braking(config))
        self._drop_gone_vehicles()

    def _move_window(self, false_run: float, interval: float) -> None:
        """The window reaches back `false_run`. After a silence, it waits to be whole again.

        Meanwhile it keeps what came since the last silence but two. A slow source has a silence
        between any two measurements, and its window is the last two.
        """
        reach = self.stamp - false_run + STAMP_ROUNDING
        if interval > false_run + STAMP_ROUNDING:
            is_slow = self._window[-2].stamp == self._resumed
            self._start = max(self._start, self._resumed if is_slow else self._resumed_before)
            self._resumed_before, self._resumed = self._resumed, self.stamp
        if self._resumed <= reach:
            for one in self._window:
                if one.stamp > reach:
                    break
                self._start = one.stamp
        self._window = [one for one in self._window if one.stamp >= self._start]

    def _drop_gone_vehicles(self) -> None:
        """Merge duplicates, and drop each vehicle that has no measurement left.

        If none remains, the window's true measurement is of a new vehicle.
        """
        kept: list[Vehicle] = []
        for vehicle in self.vehicles:
            twins = [one for one in kept if one.measurements == vehicle.measurements]
            if twins:
                twins[0].bound = min(twins[0].bound, vehicle.bound)
            elif vehicle.measurements:
                kept.append(vehicle)
        self.vehicles = kept or [Vehicle(list(self._window))]

    def add_vehicle(self, config: Config, stamp: float, gap: float) -> None:
        """Add a vehicle for the measurement with this stamp and gap, unless a known one has it."""
        for vehicle in self.vehicles:
            if (stamp, gap) in [one[:2] for one in vehicle.measurements]:
                return
        for index, first in enumerate(self._window):
            if (stamp, gap) == first[:2]:
                self.vehicles.append(vehicle := Vehicle([first]))
                for later in self._window[index + 1 :]:
                    vehicle.take(later, self._start, leader_braking(config))
                return

    def waiting_distance(self, config: Config, vehicle: Vehicle) -> float:
        """The metres that a new vehicle covers until its window is whole.

        Its bound cannot advance before then.
        """
        first = vehicle.measurements[0]
        wait = first.stamp + config.safety.false_run - self.stamp
        return first.slowest * (wait + config.time_step) if wait > config.time_step / 4 else 0.0

    def agrees_with(self, other: Source) -> bool:
        """Whether `other` leaves the car no more room than this source's vehicle can."""
        bound = other.bound
        return all(
            bound <= one.greatest_stop + one.slowest * _SKEW
            for vehicle in self.vehicles
            for one in vehicle.measurements
        )
