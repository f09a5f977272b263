"""The offline optimum: the least energy for a trip that is known in full.

It is found by dynamic programming on the true motor map. Speed is linear between nodes h apart.
With speeds on a lattice of δv about a base trajectory, positions fall on a lattice too, so nothing
is interpolated:

    v = base speed + δv·j,   x = base position + δv·h·(q - j/2),   q[k+1] = q[k] + j[k+1]

One pass over all speeds and gaps finds the global optimum of a coarse lattice. Passes in a corridor
around it, with ever finer δv and h, then refine it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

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
#: The time step h of the coarse pass, in s.
_COARSE_STEP = 2.0
#: δv of the coarse pass, in m/s. It runs on two lattices, whose difference shows the accuracy.
_COARSE_SPEED_STEPS = (0.25, 0.2)
#: The coarse pass tries accelerations up to this, in m/s², either way.
_COARSE_ACCELERATION = 4.0
#: A refining pass tries j up to this far from the base trajectory, either way.
_CORRIDOR_SPEEDS = 4
#: It tries q up to this far from it.
_CORRIDOR_POSITIONS = 40
#: δv of the first refining pass, in m/s.
_FIRST_FINE_SPACING = 0.08
#: Refining ends once δv is down to this, in m/s.
_FINEST_SPACING = 0.002


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best trip, and its gaps in m."""

    trip: Trip
    gaps: Array
    #: The greatest change of the result, as a share, from halving h or from another lattice.
    accuracy: float


def _traced_back(
    choices: npt.NDArray[np.uint8],
    row: int,
    column: int,
    lattice: Array,
    first_q: Array,
    reach: int,
) -> list[int]:
    """The index into `lattice` at each node, on the best path to this row and column."""
    path = [row]
    for step in reversed(range(len(choices))):
        column += int(first_q[step + 1] - first_q[step] - lattice[row])
        row += int(choices[step, row, column]) - reach
        path.append(row)
    return path[::-1]


class _Search:
    """The passes for one drive of `end` s, which the car starts `gap` m behind its leader."""

    def __init__(
        self, config: Config, motor: Powertrain, drive: Drive, gap: float, end: float
    ) -> None:
        self._config = config
        self._motor = motor
        self._drive = drive
        self._gap = gap
        self._end = end
        self._mass = true_mass(config)
        times = self._times(math.ceil(end))
        leader = driven_trip(config, motor, times, drive.speeds_at(times))
        self.distance = leader.distance
        further = leader.corrected_wh(self.distance + 1) - leader.corrected_wh(self.distance)
        #: The terminal cost, in J/m: what the correction to equal distance charges for each metre
        #: that the car falls short, without the work of climbing it.
        self._shortfall_cost = JOULES_PER_WH * further
        last_grade = drive.grades_at(np.array([self.distance - gap])) + config.plant.grade
        self._shortfall_cost -= float(self._climbing_force(last_grade)[0])

    def _times(self, steps: int) -> Array:
        return np.linspace(0, self._end, steps + 1)

    def _leader_positions(self, steps: int) -> Array:
        return self._gap + np.array([self._drive.state_at(time)[0] for time in self._times(steps)])

    def _positions(self, speeds: Array) -> Array:
        step = self._end / (len(speeds) - 1)
        return np.append(0.0, np.cumsum(speeds[1:] + speeds[:-1]) * step / 2)

    def _climbing_force(self, grade: Array) -> Array:
        return self._mass * GRAVITY * grade / np.sqrt(1 + grade * grade)

    def _energy(self, before: Array, after: Array, step: float, grade: Array) -> Array:
        """The cost, in J, of going from the speed `before` to `after`, with its penalties."""
        car = self._config.vehicle
        mean = (before + after) / 2
        force = self._mass * (after - before) / step + sum(resistances(self._config, mean, grade))
        force = np.where(mean > 0, force, 0.0)
        force_excess = np.maximum(np.maximum(force - car.max_force, car.min_force - force), 0.0)
        speed_excess = np.maximum(np.maximum(-after, after - self._config.set_speed), 0.0)
        # However slowly the car reverses, that costs as much as a whole m/s of excess.
        speed_excess = np.where(after < -1e-9, speed_excess + 1, speed_excess)
        # The work of climbing is the same at any pace. Left in, it would reward hurrying through
        # the steps that this pass takes to be downhill.
        power = self._motor.battery_power(force, mean) - self._climbing_force(grade) * mean
        energy = power * step + _PENALTY * force_excess
        return np.asarray(energy + _PENALTY * self._mass * speed_excess)

    def _window_excess(self, speeds: Array, gaps: Array) -> Array:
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
        first_q: Array,
        width: int,
        reach: int,
        costs: Callable[[int], Array],
    ) -> tuple[Array, float]:
        """Run one pass, and return the best speeds and their cost in J.

        At node k, q takes `width` values from `first_q[k]` up. δv is `spacing`.

        `costs(k)[j', i]` is the cost of reaching `lattice[j']` from the index j' + i - `reach`.
        """
        steps = len(base) - 1
        count = len(lattice)
        cell = spacing * self._end / steps
        offsets = cell * (np.arange(width) - lattice[:, None] / 2)
        ahead = leader - self._positions(base) - cell * first_q
        padded = np.full((count + 2 * reach, width), np.inf, dtype=np.float32)
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0)
        start = int(np.abs(base[0] + spacing * lattice - self._drive.speeds[0]).argmin())
        padded[reach + start, int(lattice[start] / 2 - first_q[0])] = 0.0
        choices = np.empty((steps, count, width), dtype=np.uint8)
        spent = 0.0
        rows, columns = np.arange(count)[:, None], np.arange(width)
        for step in range(steps):
            totals = windows + costs(step)[:, None, :].astype(np.float32)
            choices[step] = choice = totals.argmin(axis=2)
            sources = columns + (first_q[step + 1] - first_q[step] - lattice[:, None]).astype(int)
            inside = sources.clip(0, width - 1)
            best = np.where(sources == inside, totals[rows, inside, choice[rows, inside]], np.inf)
            speeds = base[step + 1] + spacing * lattice[:, None]
            best += _PENALTY * self._mass * self._window_excess(speeds, ahead[step + 1] - offsets)
            # Kept relative to the best, so that single precision is enough.
            spent += float(best.min())
            padded[reach:-reach] = best - best.min()
        final = (
            padded[reach:-reach]
            - self._mass / 2 * speeds**2
            + self._shortfall_cost * (ahead[-1] - offsets)
        )
        row, column = map(int, np.unravel_index(final.argmin(), final.shape))
        path = _traced_back(choices, row, column, lattice, first_q, reach)
        return base + spacing * lattice[path], spent + float(final.min())

    def coarse(self, spacing: float) -> Array:
        """Return the best speeds on a lattice over all speeds and gaps, with δv = `spacing`."""
        config = self._config
        steps = math.ceil(self._end / _COARSE_STEP)
        step = self._end / steps
        leader = self._leader_positions(steps)
        fastest = min(config.set_speed, float(self._drive.speeds.max()) + 3)
        lattice = np.arange(int(max(fastest, self._drive.speeds[0]) / spacing) + 2, dtype=float)
        furthest = max(config.gap.standstill + config.gap.max_time * fastest, self._gap) + 5
        cell = spacing * step
        reach = math.ceil(_COARSE_ACCELERATION * step / spacing)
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
        positions = self._positions(speeds) - self._gap
        positions[:-1] += np.diff(positions) / 2
        return self._drive.grades_at(positions) + self._config.plant.grade

    def refined(self, speeds: Array) -> Array:
        """Halve h, and descend until the finest lattice gains no more."""
        steps = 2 * (len(speeds) - 1)
        speeds = np.interp(np.arange(steps + 1) / 2, np.arange(len(speeds)), speeds)
        lattice = np.arange(-_CORRIDOR_SPEEDS, _CORRIDOR_SPEEDS + 1, dtype=float)
        leader = self._leader_positions(steps)
        first = np.full(steps + 1, -_CORRIDOR_POSITIONS, dtype=float)
        cost, spacing = math.inf, _FIRST_FINE_SPACING
        while spacing > _FINEST_SPACING:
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
                2 * _CORRIDOR_POSITIONS + 1,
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
        return self._leader_positions(len(speeds) - 1) - self._positions(speeds)


def optimal_trip(
    config: Config, motor: Powertrain, drive: Drive, gap: float, duration: float
) -> Optimum:
    """Return the offline optimum of a follower that starts `gap` m behind.

    It keeps to the gap window by which runs are judged.
    """
    search = _Search(config, motor, drive, gap, duration)

    def energy(speeds: Array) -> float:
        return search.trip(speeds).corrected_wh(search.distance)

    candidates = [search.refined(search.coarse(spacing)) for spacing in _COARSE_SPEED_STEPS]
    best = search.refined(min(candidates, key=energy))
    differences = [abs(energy(other) - energy(best)) for other in candidates]
    return Optimum(
        search.trip(best), search.gaps(best), max(differences) / max(abs(energy(best)), 1e-9)
    )
