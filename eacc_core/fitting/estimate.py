"""Fits the controller's model of the car to a log.

    m dv/dt = F - drag v² - m g (rolling cos θ + sin θ),  F = the command, delayed and then lagged

Integrated, that gives the speed from sums that noise hardly touches, and is linear in 1/m,
drag/m and rolling. The log is cut into stretches, each with a first speed of its own, so that an
error does not pile up. A search over the lag and the delay solves that linear problem at each try.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares
from scipy.signal import lfilter

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY
from eacc_core.errors import InputError
from eacc_core.fitting.logs import MOVING_SPEED, ForceLog
from eacc_core.io.tables.samples import Indices, Mask, true_runs

#: The actuator is simulated in steps of this, in s.
_ACTUATOR_STEP = 0.02
#: The usual length of a stretch, in s.
_STRETCH_TIME = 15.0
#: A stretch that is shorter than this, in s, is left out.
_SHORTEST_STRETCH = 4.0
#: The stretches must last this long together, in s.
_LEAST_TIME = 30.0
#: A logged force holds for this long, in s, and is then not known.
_FORCE_TIMEOUT = 1.0
#: In a slow log, a force holds for so many of its usual steps, if that is longer.
_FORCE_TIMEOUT_STEPS = 3
#: After an unknown force, the actuator's state is unknown for this long, in s.
_SETTLING = 2.0
#: The speeds must span this much, in m/s.
_LEAST_RANGE = 1.5
#: That span leaves out up to this much time at the lowest and at the highest speeds, in s.
_EXTREME_TIME = 5.0
#: The speed varies over a stretch if its standard deviation is above this, in m/s.
_VARIED = 0.5
#: The greatest lag that is tried, in s.
_GREATEST_LAG = 1.5
#: The greatest delay that is tried, in s.
_GREATEST_DELAY = 1.0
#: The step of the finite differences by the lag and the delay, in s.
_TIMING_STEP = 0.01
#: A stretch is left out if it fits this many times worse than the median.
_OUTLIER_RATIO = 4.0
#: A stretch that fits within this, in m/s, is never left out.
_NEGLIGIBLE_MISFIT = 0.02
#: A force counts as seen once it has lasted this long, in s.
_WINDOW = 1.4
#: In a slow log, the force must also last for so many samples.
_LEAST_WINDOW_SAMPLES = 4
#: A finer log is thinned to about so many samples in that time.
_MOST_WINDOW_SAMPLES = 14
#: So many standard errors are taken off the force that the speeds show.
_STANDARD_ERRORS = 3.0


class Figure(NamedTuple):
    """An estimate, in its setting's unit."""

    value: float
    #: Half the width of its 95% interval.
    error: float


@dataclass(frozen=True, eq=False)
class Fit:
    """The fitted motion. `figures` go by their settings' names; `response` is lag plus delay."""

    figures: dict[str, Figure]
    #: At each of the log's speeds: the model's, or NaN if it was not used, and the wheels' force.
    speeds: Array
    wheel_forces: Array
    #: The greatest force each way that was both asked for and delivered.
    braking: float
    driving: float
    stretches: int
    left_out: int


class _Model:
    """The terms of the integrated equation at each speed of a log.

    A `timing` is the actuator's lag and delay, in s. `stretch` has -1 for a speed that is not used.
    """

    def __init__(self, log: ForceLog) -> None:
        self.log = log
        self.grades = np.zeros(len(log.times)) if log.grades is None else log.grades
        sums = log.speeds**2, GRAVITY * np.cos(self.grades), GRAVITY * np.sin(self.grades)
        self._air, self._tyres, self._slope = cumulative_trapezoid(sums, log.times, initial=0)
        self._grid = np.arange(
            log.times[0] - 2 * _SETTLING, log.times[-1] + 2 * _ACTUATOR_STEP, _ACTUATOR_STEP
        )
        forces = np.nan_to_num(log.forces)
        edges = np.append(log.force_times, max(log.force_times[-1], self._grid[-1]) + 1)
        if log.sampled_every:
            forces = (forces + np.append(forces[1:], forces[-1])) / 2
        impulses = np.append(0.0, np.cumsum(forces * np.diff(edges)))
        self._impulse = np.interp(self._grid, edges, impulses)
        self.moving = (log.speeds > MOVING_SPEED) & _commanded(log)
        self.stretch = _stretches(log.times, self.moving)

    def impulse(self, lag: float, delay: float, times: Array) -> Array:
        """The integral of the wheels' force. The filter is exact for straight pieces."""
        decay = math.exp(-_ACTUATOR_STEP / lag) if lag > 0 else 0.0
        mean = lag / _ACTUATOR_STEP * (1 - decay)
        lagged = lfilter([1 - mean, mean - decay], [1, -decay], self._impulse)
        return np.asarray(np.interp(times - delay, self._grid, lagged))

    def centred(self, columns: Array) -> Array:
        """The rows in use, less the mean of their stretch."""
        used = self.stretch >= 0
        labels, rows = np.unique(self.stretch[used], return_inverse=True)[1], columns[:, used]
        means = np.array([np.bincount(labels, row) for row in rows]) / np.bincount(labels)
        return np.asarray(rows - means[:, labels]).T

    def solved(self, timing: Array) -> tuple[Array, Array, Array]:
        """The linear problem's solution (1/m, drag/m and rolling), its columns and residuals."""
        impulse = self.impulse(timing[0], timing[1], self.log.times)
        table = self.centred(
            np.array([impulse, -self._air, -self._tyres, self.log.speeds + self._slope])
        )
        columns, targets = table[:, :3], table[:, 3]
        scales = np.linalg.norm(columns, axis=0) + 1e-12
        factors = np.linalg.lstsq(columns / scales, targets, rcond=None)[0] / scales
        return factors, columns, targets - columns @ factors

    def residuals(self, timing: Array) -> Array:
        """In m/s, at the speeds in use."""
        return self.solved(timing)[2]

    def best_timing(self) -> Array:
        tries = map(np.array, itertools.product((0.1, 0.4), (0.05, 0.3)))
        start = min(tries, key=lambda timing: float(np.linalg.norm(self.residuals(timing))))
        bounds = np.zeros(2), (_GREATEST_LAG, _GREATEST_DELAY)
        return least_squares(self.residuals, start, bounds=bounds, diff_step=1e-4).x


def _commanded(log: ForceLog) -> Mask:
    """For each speed, whether the force has been known for a while."""
    steps = np.diff(log.force_times)
    timeout = max(
        _FORCE_TIMEOUT, _FORCE_TIMEOUT_STEPS * float(np.median(steps)) if len(steps) else 0.0
    )
    last = log.force_times.searchsorted(log.times, side="right") - 1
    unknown = (
        (last < 0) | ~np.isfinite(log.forces[last]) | (log.times - log.force_times[last] > timeout)
    )
    unknown[0] = True
    return np.asarray(
        log.times - np.maximum.accumulate(np.where(unknown, log.times, -np.inf)) > _SETTLING
    )


def _stretches(times: Array, usable: Mask) -> Indices:
    """A number for each stretch, and -1 between them."""
    labels = np.full(len(times), -1)
    count = 0
    joined = usable[1:] & usable[:-1] & (np.diff(times) < _SHORTEST_STRETCH / 2)
    for start, end in true_runs(joined):
        length = times[end] - times[start]
        if length >= _SHORTEST_STRETCH:
            pieces = max(round(length / _STRETCH_TIME), 1)
            shares = (times[start : end + 1] - times[start]) / length
            labels[start : end + 1] = count + np.minimum(shares * pieces, pieces - 1).astype(int)
            count += pieces
    return labels


def _check(model: _Model) -> None:
    log = model.log
    used = model.stretch >= 0
    time = float(np.diff(log.times)[used[1:] & used[:-1]].sum())
    if time < _LEAST_TIME or len(np.unique(model.stretch[used])) < 3:
        raise InputError(
            f"the car moves under a known force for {time:.0f} s; drive for some minutes"
        )
    extreme = min(_EXTREME_TIME / time, 0.05)
    low, high = np.quantile(log.speeds[used], [extreme, 1 - extreme])
    if high - low < _LEAST_RANGE:
        raise InputError(
            f"the speed is constant, at {(low + high) / 2:.1f} m/s, so it cannot tell the mass, "
            "nor drag from rolling resistance; speed up and slow down between 5 and 25 m/s"
        )


def fit(log: ForceLog) -> Fit:
    """The car that explains the speeds best. Raises `InputError` if the log cannot tell one."""
    if len(log.times) < 2:
        raise InputError("it has fewer than two speeds")
    model = _Model(log)
    _check(model)
    timing = model.best_timing()
    stretches = int(model.stretch.max()) + 1
    outliers = _outliers(model, timing)
    if len(outliers):
        model.stretch[np.isin(model.stretch, outliers)] = -1
        _check(model)
        timing = model.best_timing()
    factors, columns, residuals = model.solved(timing)
    if not factors[0] > 0:
        raise InputError("the car does not speed up with the force; check its column, and its sign")
    used = model.stretch >= 0
    speeds = np.full(len(log.times), np.nan)
    speeds[used] = log.speeds[used] - residuals
    figures = _figures(factors, timing, _covariance(model, factors[0], timing, columns, residuals))
    braking, driving = _forces_seen(model, figures)
    return Fit(
        figures=figures,
        speeds=speeds,
        wheel_forces=_wheel_forces(model, timing),
        braking=braking,
        driving=driving,
        stretches=stretches - len(outliers),
        left_out=len(outliers),
    )


def _wheel_forces(model: _Model, timing: Array) -> Array:
    """In N, at each of the log's speeds."""
    lag, delay = timing
    after = model.impulse(lag, delay, model.log.times + _ACTUATOR_STEP)
    before = model.impulse(lag, delay, model.log.times - _ACTUATOR_STEP)
    return np.asarray((after - before) / (2 * _ACTUATOR_STEP))


def _outliers(model: _Model, timing: Array) -> Indices:
    """The numbers of the stretches that fit far worse than the others."""
    labels = model.stretch[model.stretch >= 0]
    misfits = np.sqrt(np.bincount(labels, model.residuals(timing) ** 2) / np.bincount(labels))
    greatest = max(_OUTLIER_RATIO * _usual_misfit(model, misfits), _NEGLIGIBLE_MISFIT)
    return np.flatnonzero(misfits > greatest)


def _usual_misfit(model: _Model, misfits: Array) -> float:
    """A steady speed is easy to fit, and must not set the bar for the stretches that tell most."""
    labels = model.stretch[model.stretch >= 0]
    deviations = model.centred(model.log.speeds[None])[:, 0]
    is_varied = np.bincount(labels, deviations**2) / np.bincount(labels) > _VARIED**2
    if is_varied.sum() < 3:
        return float(np.median(misfits))
    return max(float(np.median(misfits)), float(np.median(misfits[is_varied])))


def _covariance(
    model: _Model, gain: float, timing: Array, columns: Array, residuals: Array
) -> Array:
    """A jackknife over the stretches, since wind and hills make a stretch's errors alike."""
    tries = [timing, *(timing + _TIMING_STEP * np.eye(2))]
    base, *nudged = (model.impulse(lag, delay, model.log.times) for lag, delay in tries)
    slopes = np.hstack([columns, model.centred(gain * (np.array(nudged) - base) / _TIMING_STEP)])
    scales = np.linalg.norm(slopes, axis=0) + 1e-12
    slopes = slopes / scales
    labels = model.stretch[model.stretch >= 0]
    whole = slopes.T @ slopes + 1e-12 * np.eye(len(scales))
    pieces = np.split(np.column_stack([slopes, residuals]), np.flatnonzero(np.diff(labels)) + 1)
    shifts = np.array(
        [
            np.linalg.solve(whole - one[:, :-1].T @ one[:, :-1], one[:, :-1].T @ one[:, -1])
            for one in pieces
        ]
    )
    return np.asarray(shifts.T @ shifts / np.outer(scales, scales))


def _figures(factors: Array, timing: Array, covariance: Array) -> dict[str, Figure]:
    gain, air, rolling = factors.tolist()
    lag, delay = timing.tolist()
    # Each figure, and its slope by 1/m, drag/m, rolling, the lag and the delay.
    found = {
        "mass": (1 / gain, [-1 / gain**2, 0, 0, 0, 0]),
        "drag": (air / gain, [-air / gain**2, 1 / gain, 0, 0, 0]),
        "rolling": (rolling, [0, 0, 1, 0, 0]),
        "actuator_lag": (lag, [0, 0, 0, 1, 0]),
        "actuator_delay": (delay, [0, 0, 0, 0, 1]),
        "response": (lag + delay, [0, 0, 0, 1, 1]),
    }
    return {
        name: Figure(value, 2 * math.sqrt(max(np.array(slope) @ covariance @ slope, 0.0)))
        for name, (value, slope) in found.items()
    }


def _forces_seen(model: _Model, figures: dict[str, Figure]) -> tuple[float, float]:
    """The greatest braking and driving forces, in N, that lasted for a short window.

    Each window counts with the weaker of what was asked and of what the speeds surely show.
    """
    log = model.log
    mass, drag, rolling, lag, delay, _ = (one.value for one in figures.values())
    step = float(np.median(np.diff(log.times)))
    stride = max(round(_WINDOW / _MOST_WINDOW_SAMPLES / step), 1)
    count = max(round(_WINDOW / stride / step) + 1, _LEAST_WINDOW_SAMPLES)
    loads = drag * log.speeds**2 + mass * GRAVITY * (rolling + np.sin(model.grades))
    columns = log.times, log.speeds, loads, model.impulse(lag, delay, log.times), model.moving
    times, speeds, loads, impulses, moving = (
        sliding_window_view(np.asarray(column, float)[::stride], count) for column in columns
    )
    asked = (impulses[:, -1] - impulses[:, 0]) / (times[:, -1] - times[:, 0])
    times, speeds = (values - values.mean(axis=1, keepdims=True) for values in (times, speeds))
    spread = (times**2).sum(axis=1)
    slopes = (times * speeds).sum(axis=1) / spread
    # Noise, steps and a slipping wheel all bend the line, and so count against what it shows.
    scatter = ((speeds - slopes[:, None] * times) ** 2).sum(axis=1) / (count - 2)
    doubt = mass * _STANDARD_ERRORS * np.sqrt(np.maximum(scatter, np.median(scatter)) / spread)
    shown = mass * slopes + loads.mean(axis=1)
    usable = moving.all(axis=1)
    return (
        float(np.maximum(asked, shown + doubt)[usable].min(initial=0)),
        float(np.minimum(asked, shown - doubt)[usable].max(initial=0)),
    )
