"""Each source's window of measurements, and which sources the car must keep safe from."""

from __future__ import annotations

import math
from collections.abc import Collection

from eacc_core.config import Config
from eacc_core.guard.repeats import Repeats
from eacc_core.guard.stopping import leader_braking
from eacc_core.guard.vehicle import Measurement, Vehicle

#: A source's name, and for a radio the id of the vehicle, since a radio may carry several.
Key = tuple[str, str]
SENSOR: Key = ("sensor", "")

#: Stamps are rounded by up to this, in s.
_ROUNDING = 1e-4
#: A repeat is no measurement if it is less likely than this.
_FROZEN_CHANCE = 0.2
#: No window holds more, even while the clock is paused.
_MOST_MEASUREMENTS = 4000
#: A source is silent after two of its intervals, but no sooner than this, in s.
_LEAST_PATIENCE = 0.5
#: A vehicle that only a radio saw may have turned off. It is waited for this long, in s.
_RADIO_PATIENCE = 5.0
#: Two sources that agree may still measure this far apart in time, in s.
_SKEW = 0.25


class Source:
    def __init__(self, first: Measurement, now: float) -> None:
        """The first measurement is taken for true."""
        self.vehicles = [Vehicle([first])]
        #: The names of the other sources that saw its vehicle, when both were last heard.
        self.seconded_by: set[str] = set()
        self.arrived = now
        self._window = [first]
        self._interval = math.inf
        #: The stamps at which the window starts, and at which the last silence ended.
        self._start = self._resumed = first.stamp
        self._gaps, self._speeds = Repeats(), Repeats()
        self._frozen = self._last_was_clear = False

    @property
    def stamp(self) -> float:
        return self._window[-1].stamp

    @property
    def bound(self) -> float:
        return min(vehicle.bound for vehicle in self.vehicles)

    def is_live(self, config: Config, now: float) -> bool:
        patience = max(2 * self._interval, _LEAST_PATIENCE)
        return now - self.arrived <= min(patience, config.safety.leader_timeout)

    def is_frozen(self, gap: float, speed: float, cruising: bool) -> bool:
        """Take each report once. Return whether it is a noisy source's exact repeat.

        A fine gap, however little its noise, can stay the same only if the car is `cruising`.
        """
        if math.isinf(gap):
            self._last_was_clear = True
            return False
        chances = self._gaps.take(gap), self._speeds.take(speed)
        repeated = self._gaps.repeated and self._speeds.repeated and not self._last_was_clear
        unlikely = min(chances) < _FROZEN_CHANCE or (self._gaps.is_fine and not cruising)
        self._frozen, self._last_was_clear = repeated and (self._frozen or unlikely), False
        return self._frozen

    def take(self, config: Config, new: Measurement, now: float) -> None:
        """An overtaken measurement changes nothing."""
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

        A slow source has a silence between any two measurements. Its window is the last two.
        """
        reach = self.stamp - false_run + _ROUNDING
        if interval > false_run + _ROUNDING:
            if self._window[-2].stamp == self._resumed:
                self._start = self._resumed
            self._resumed = self.stamp
        if self._resumed <= reach:
            for one in self._window:
                if one.stamp > reach:
                    break
                self._start = one.stamp
        self._window = [one for one in self._window if one.stamp >= self._start]

    def _drop_gone_vehicles(self) -> None:
        """If all have gone, the window's true measurement is of a new one."""
        kept: list[Vehicle] = []
        for vehicle in self.vehicles:
            twin = next((one for one in kept if one.measurements == vehicle.measurements), None)
            if twin:
                twin.bound = min(twin.bound, vehicle.bound)
            elif vehicle.measurements:
                kept.append(vehicle)
        self.vehicles = kept or [Vehicle(list(self._window))]

    def add_vehicle(self, config: Config, stamp: float, gap: float) -> None:
        """Keep safe from the vehicle in this measurement too, if none can have given it."""
        if any(
            (stamp, gap) == one[:2] for vehicle in self.vehicles for one in vehicle.measurements
        ):
            return
        for index, first in enumerate(self._window):
            if (stamp, gap) == first[:2]:
                self.vehicles.append(vehicle := Vehicle([first]))
                for later in self._window[index + 1 :]:
                    vehicle.take(later, self._start, leader_braking(config))
                return

    def waiting_distance(self, config: Config, vehicle: Vehicle) -> float:
        """What a new vehicle covers while its bound stands still, until its window is whole."""
        first = vehicle.measurements[0]
        wait = first.stamp + config.safety.false_run - self.stamp
        return first.slowest * (wait + config.time_step) if wait > config.time_step / 4 else 0.0

    def agrees_with(self, other: Source) -> bool:
        """Whether `other` leaves the car no more room than this source's vehicle can."""
        return all(
            other.bound <= one.greatest_stop + one.slowest * _SKEW
            for vehicle in self.vehicles
            for one in vehicle.measurements
        )


def binding(sources: dict[Key, Source], live: list[Key], named: Collection[Key]) -> list[Key]:
    """A working sensor answers for the whole lane, but for radios that perception has `named`."""
    return [key for key in sources if SENSOR not in live or key == SENSOR or key in named]


def drop_replaced(sources: dict[Key, Source], live: list[Key], now: float) -> None:
    """A silent source's bound stands until a live source answers for its vehicle."""
    for key, source in list(sources.items()):
        others = [other for other in live if other != key]
        if key in live:
            source.seconded_by -= {name for name, _ in others}
            source.seconded_by |= {one[0] for one in others if source.agrees_with(sources[one])}
            continue
        stand_ins = [other for other in others if other[0] in source.seconded_by]
        answered = any(name in ("sensor", key[0]) for name, _ in others)
        turned_off = key != SENSOR and now - source.arrived > _RADIO_PATIENCE
        if stand_ins or answered or (others and turned_off):
            del sources[key]
        if not answered:
            # The same vehicle, seen by another source, has not cut in.
            for vehicle in (vehicle for other in stand_ins for vehicle in sources[other].vehicles):
                vehicle.shortfall = None
