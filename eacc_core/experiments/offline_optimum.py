"""The least energy for a trip that is known in full, by dynamic programming on the true map.

Speed is linear between nodes h apart. With speeds on a lattice of δv about a base trajectory,
positions fall on a lattice too, so nothing is interpolated:

    v = base speed + δv·j,   x = base position + δv·h·(q - j/2),   q[k+1] = q[k] + j[k+1]

One pass over all speeds and gaps finds the global optimum of a coarse lattice. Passes in a corridor
around it, with ever finer δv and h, then refine it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY, Config
from eacc_core.model.drive import Drive
from eacc_core.model.powertrain import JOULES_PER_WH, Powertrain
from eacc_core.sim.metrics import CLOSED_WINDOW
from eacc_core.sim.models.plant import resistances, true_mass
from eacc_core.sim.trip import Trip, driven_trip

#: The table of choices grows with the trip, to about 500 MB at this many seconds.
MAX_DURATION = 3 * 3600.0
#: J/kg for a metre outside the window or a m/s outside the speed limits, and per N/kg over a limit.
_PENALTY = 100.0
_COARSE_STEP = 2.0
_COARSE_SPEED_STEPS = (0.25, 0.2)
_CORRIDOR_SPEEDS, _CORRIDOR_PLACES = 4, 40


@dataclass(frozen=True, eq=False)
class Limit:
    trip: Trip
    gaps: Array
    #: The greatest change of the result, as a share, from halving h or from another lattice.
    accuracy: float


class _Search:
    def __init__(
        self, config: Config, motor: Powertrain, drive: Drive, gap: float, end: float
    ) -> None:
        self._config, self._motor, self._drive, self._gap, self._end = (
            config,
            motor,
            drive,
            gap,
            end,
        )
        self._mass = true_mass(config)
        times = self._times(math.ceil(end))
        leader = driven_trip(config, motor, times, drive.speeds_at(times))
        self.distance = leader.distance
        #: What the correction charges for a metre not driven in the time, less its climb.
        further = leader.corrected_wh(self.distance + 1) - leader.corrected_wh(self.distance)
        self._price = JOULES_PER_WH * further
        last_grade = drive.grades_at(np.array([self.distance - gap])) + config.plant.grade
        self._price -= float(self._climbing(last_grade)[0])

    def _times(self, steps: int) -> Array:
        return np.linspace(0, self._end, steps + 1)

    def _leader(self, steps: int) -> Array:
        return self._gap + np.array([self._drive.state_at(time)[0] for time in self._times(steps)])

    def _positions(self, speeds: Array) -> Array:
        step = self._end / (len(speeds) - 1)
        return np.append(0.0, np.cumsum(speeds[1:] + speeds[:-1]) * step / 2)

    def _climbing(self, grade: Array) -> Array:
        return self._mass * GRAVITY * grade / np.sqrt(1 + grade * grade)

    def _energy(self, before: Array, after: Array, step: float, grade: Array) -> Array:
        car, mean = self._config.vehicle, (before + after) / 2
        force = self._mass * (after - before) / step + sum(resistances(self._config, mean, grade))
        force = np.where(mean > 0, force, 0.0)
        beyond = np.maximum(np.maximum(force - car.max_force, car.min_force - force), 0.0)
        banned = np.maximum(np.maximum(-after, after - self._config.set_speed), 0.0)
        # The work of climbing is the same at any pace. Left in, it would reward hurrying through
        # the steps that this pass takes to be downhill.
        power = self._motor.battery_power(force, mean) - self._climbing(grade) * mean
        energy = power * step + _PENALTY * beyond
        return np.asarray(energy + _PENALTY * self._mass * (banned + (after < -1e-9)))

    def _outside(self, speeds: Array, gaps: Array) -> Array:
        window = self._config.gap
        least = window.standstill + window.min_time * speeds
        greatest = window.standstill + np.maximum(window.max_time * speeds, CLOSED_WINDOW)
        return np.asarray(np.maximum(np.maximum(least - gaps, gaps - greatest), 0.0))

    def _solve(
        self,
        base: Array,
        leader: Array,
        spacing: float,
        lattice: Array,
        first_places: Array,
        width: int,
        reach: int,
        costs: Callable[[int], Array],
    ) -> tuple[Array, float]:
        """One pass. At node k, q is `first_places[k]` and the `width` - 1 after it.

        `costs(k)[j', i]` is the cost of reaching `lattice[j']` from the index j' + i - `reach`.
        """
        steps, count = len(base) - 1, len(lattice)
        cell = spacing * self._end / steps
        offsets = cell * (np.arange(width) - lattice[:, None] / 2)
        ahead = leader - self._positions(base) - cell * first_places
        padded = np.full((count + 2 * reach, width), np.inf, dtype=np.float32)
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0)
        start = int(np.abs(base[0] + spacing * lattice - self._drive.speeds[0]).argmin())
        padded[reach + start, int(lattice[start] / 2 - first_places[0])] = 0.0
        choices, spent = np.empty((steps, count, width), dtype=np.uint8), 0.0
        rows, columns = np.arange(count)[:, None], np.arange(width)
        for step in range(steps):
            totals = windows + costs(step)[:, None, :].astype(np.float32)
            choices[step] = choice = totals.argmin(axis=2)
            sources = columns + (
                first_places[step + 1] - first_places[step] - lattice[:, None]
            ).astype(int)
            inside = sources.clip(0, width - 1)
            best = np.where(sources == inside, totals[rows, inside, choice[rows, inside]], np.inf)
            speeds = base[step + 1] + spacing * lattice[:, None]
            best += _PENALTY * self._mass * self._outside(speeds, ahead[step + 1] - offsets)
            # Kept relative to the best, so that single precision is enough.
            spent += float(best.min())
            padded[reach:-reach] = best - best.min()
        final = (
            padded[reach:-reach] - self._mass / 2 * speeds**2 + self._price * (ahead[-1] - offsets)
        )
        row, column = map(int, np.unravel_index(final.argmin(), final.shape))
        path = [row]
        for step in reversed(range(steps)):
            column += int(first_places[step + 1] - first_places[step] - lattice[row])
            row += int(choices[step, row, column]) - reach
            path.append(row)
        return base + spacing * lattice[path[::-1]], spent + float(final.min())

    def coarse(self, spacing: float) -> Array:
        config, steps = self._config, math.ceil(self._end / _COARSE_STEP)
        step, leader = self._end / steps, self._leader(steps)
        fastest = min(config.set_speed, float(self._drive.speeds.max()) + 3)
        lattice = np.arange(int(max(fastest, self._drive.speeds[0]) / spacing) + 2, dtype=float)
        furthest = max(config.gap.standstill + config.gap.max_time * fastest, self._gap) + 5
        cell, reach = spacing * step, math.ceil(4.0 * step / spacing)
        width = int(furthest / cell + len(lattice) / 2) + 2
        after = spacing * lattice[:, None]
        before = after + spacing * np.arange(-reach, reach + 1)
        # Where the car will be is not known yet, so this pass takes the grade half a window back.
        lag = config.gap.max_time / 2 * self._drive.speeds_at(self._times(steps))
        grades = self._drive.grades_at(leader - self._gap - lag) + config.plant.grade
        level = self._energy(before, after, step, grades[:1])

        def costs(node: int) -> Array:
            if self._drive.grades is None:
                return level
            return self._energy(before, after, step, grades[node : node + 1])

        first = np.floor((leader - furthest) / cell)
        speeds = self._solve(
            np.zeros(steps + 1), leader, spacing, lattice, first, width, reach, costs
        )[0]
        speeds[0] = self._drive.speeds[0]
        return speeds

    def _grades(self, speeds: Array) -> Array:
        """In the middle of the step after each node."""
        places = self._positions(speeds) - self._gap
        places[:-1] += np.diff(places) / 2
        return self._drive.grades_at(places) + self._config.plant.grade

    def refined(self, speeds: Array) -> Array:
        """Halve h, and descend until the finest lattice gains no more."""
        steps = 2 * (len(speeds) - 1)
        speeds = np.interp(np.arange(steps + 1) / 2, np.arange(len(speeds)), speeds)
        lattice = np.arange(-_CORRIDOR_SPEEDS, _CORRIDOR_SPEEDS + 1, dtype=float)
        leader, first = self._leader(steps), np.full(steps + 1, -_CORRIDOR_PLACES, dtype=float)
        cost, spacing = math.inf, 0.08
        while spacing > 0.002:
            after = speeds[1:, None, None] + spacing * lattice[:, None]
            before = speeds[:-1, None, None] + spacing * (lattice[:, None] + lattice)
            table = self._energy(
                before, after, self._end / steps, self._grades(speeds)[:-1, None, None]
            )
            previous = cost
            speeds, cost = self._solve(
                speeds,
                leader,
                spacing,
                lattice,
                first,
                2 * _CORRIDOR_PLACES + 1,
                _CORRIDOR_SPEEDS,
                table.__getitem__,
            )
            if previous - cost < 1e-4 * abs(cost) + 1:
                spacing /= 3
        return speeds

    def trip(self, speeds: Array) -> Trip:
        times = self._times(len(speeds) - 1)
        return driven_trip(
            self._config, self._motor, times, np.maximum(speeds, 0.0), self._grades(speeds)
        )

    def gaps(self, speeds: Array) -> Array:
        return self._leader(len(speeds) - 1) - self._positions(speeds)


def energy_limit(
    config: Config, motor: Powertrain, drive: Drive, gap: float, duration: float
) -> Limit:
    """The best that a follower starting `gap` behind can do, in the window that judges runs."""
    search = _Search(config, motor, drive, gap, duration)

    def energy(speeds: Array) -> float:
        return search.trip(speeds).corrected_wh(search.distance)

    candidates = [search.refined(search.coarse(spacing)) for spacing in _COARSE_SPEED_STEPS]
    best = search.refined(min(candidates, key=energy))
    differences = [abs(energy(other) - energy(best)) for other in candidates]
    return Limit(
        search.trip(best), search.gaps(best), max(differences) / max(abs(energy(best)), 1e-9)
    )
