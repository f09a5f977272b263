"""Turns samples of a battery's power into the energy of driving, whichever way their sign counts.

Spikes are bridged. Holes, frozen readings and charging stops are left out, and counted as missing.
Samples that have lost their sign, or that overflow, are not used at all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_erosion

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY
from eacc_core.io.tables.samples import Mask, true_runs

#: A battery that drives a car has more than this, in V.
_LEAST_VOLTAGE = 30.0
#: A usual car's road load over its mass, in m/s². It serves only to tell the sign.
_USUAL_LOAD = 0.2
#: Work and energy are compared over so many seconds, which outlasts the noise of a speed.
_WINDOW = 2.0
#: A hole, a frozen reading or a charge counts from this length, in s, and three usual steps.
_LASTING = 10.0
#: A spike of power is more than this many times the drive's 95th percentile.
_SPIKE_RATIO = 10.0
#: No power below this, in W, is a spike.
_LEAST_SPIKE = 200e3
#: A reading is frozen if it stays the same while the speed changes by this, in m/s.
_FROZEN_SPEED_CHANGE = 2.0
#: A car that is slower than this, in m/s, may be on a charger.
_PARKED_SPEED = 0.3
#: Such a car is on a charger if it takes in more than this, in W.
_CHARGING_POWER = 1000.0
#: A car brakes firmly where its wheels hold it back by this, in m/s². It then draws no drive power.
_FIRM_BRAKING = 0.5
#: The power in firm braking is judged if there are at least so many windows of it.
_LEAST_BRAKING_WINDOWS = 4
#: The auxiliaries' draw varies by less than this, in W.
_AUXILIARY_RANGE = 5000.0
#: A value that overflows flips between more than this share of the peak, and less than minus that.
_OVERFLOW_SHARE = 0.7
#: Meanwhile the car gains at least this much speed, in m/s, which rules out true regeneration.
_OVERFLOW_SPEED_GAIN = 0.5


class Drawn(NamedTuple):
    """The energy drawn from a battery, summed from the first sample. NaN where a time is blank."""

    #: In J.
    energies: Array
    #: The seconds that are left out of `energies`.
    missing: Array
    #: -1 if the samples count the power that is drawn as negative, and otherwise 1.
    sign: float


class _Windows(NamedTuple):
    """The drive, cut into windows of about `_WINDOW`."""

    #: The mean power, in W, with the log's own sign.
    powers: Array
    #: The force at the wheels over the mass, in m/s², with a usual car's road load.
    forces: Array
    #: The mean speed, in m/s.
    speeds: Array


def is_traction_voltage(voltages: Array) -> bool:
    return bool(np.nanmedian(voltages) > _LEAST_VOLTAGE)


def drawn_energy(
    times: Array, powers: Array, speeds: Array, notes: list[str], grades: Array | float = 0.0
) -> Drawn | None:
    """Integrate `powers`, in W, and note all that is mended. `None` if too little is left."""
    timed = np.isfinite(times)
    known = timed & np.isfinite(powers)
    if known.sum() < 2 or not powers[known].any():
        notes.append("left out the battery's power, which is empty or zero all along")
        return None
    sizes = np.abs(np.where(known, powers, 0.0))
    spikes = sizes > max(_SPIKE_RATIO * float(np.quantile(sizes[known], 0.95)), _LEAST_SPIKE)
    if spikes.any():
        notes.append(f"bridged {spikes.sum()} spikes of the battery's power")
    known &= ~spikes
    stamps = times[known]
    windows = _windows(
        stamps, powers[known], speeds[known], np.broadcast_to(grades, len(times))[known]
    )
    sign = -1.0 if windows.powers @ (windows.forces * windows.speeds) < 0 else 1.0
    drawn = sign * powers[known]
    if fault := _fault_of_sign(windows, drawn, speeds[known]):
        notes.append(f"left out the battery's power, which {fault}")
        return None
    if sign < 0:
        notes.append("its battery's power is negative while the car drives")
    steps = np.diff(stamps)
    left_out = _left_out(stamps, drawn, speeds[known], notes)
    energies = np.cumsum(np.where(left_out, 0.0, steps * (drawn[1:] + drawn[:-1]) / 2))
    measured = np.interp(times, stamps, np.append(0.0, np.cumsum(np.where(left_out, 0.0, steps))))
    missing = times - times[timed][0] - measured
    if np.nanmax(missing) - steps[left_out].sum() > _LASTING:
        notes.append("its battery's power does not cover the start or the end of the drive")
    if not np.nanmax(measured) or not energies.any():
        return None
    return Drawn(np.interp(times, stamps, np.append(0.0, energies)), missing, sign)


def _windows(times: Array, powers: Array, speeds: Array, grades: Array) -> _Windows:
    # The controller node imports this module, and starts a fifth sooner without scipy.integrate.
    from scipy.integrate import cumulative_trapezoid

    marks = np.linspace(times[0], times[-1], max(round(np.ptp(times) / _WINDOW), 1) + 1)
    given = np.diff(np.interp(marks, times, cumulative_trapezoid(powers, times, initial=0)))
    marked_speeds = np.interp(marks, times, speeds)
    loads = _USUAL_LOAD + GRAVITY * np.interp(marks[1:], times, grades)
    lengths = np.diff(marks)
    forces = np.diff(marked_speeds) / lengths + loads
    return _Windows(given / lengths, forces, (marked_speeds[1:] + marked_speeds[:-1]) / 2)


def _fault_of_sign(windows: _Windows, drawn: Array, speeds: Array) -> str:
    """How the samples of `drawn` power misreport the direction of the current, if they do."""
    if _is_unsigned(windows):
        return "has lost its sign: it is high, and never reverses, while the car brakes"
    if _overflows(drawn, speeds):
        return "overflows: it flips its sign at its peak, while the car speeds up"
    return ""


def _is_unsigned(windows: _Windows) -> bool:
    """A car that takes nothing back has one sign too, but it draws little while it brakes."""
    has_both_signs = windows.powers.min() < 0 < windows.powers.max()
    # Only the middle of a braking counts, since noise or a late channel can mimic its ends.
    braking = binary_erosion(windows.forces < -_FIRM_BRAKING)
    if has_both_signs or braking.sum() < _LEAST_BRAKING_WINDOWS:
        return False
    sizes = np.abs(windows.powers)
    return bool(np.median(sizes[braking]) > sizes.min() + _AUXILIARY_RANGE)


def _overflows(drawn: Array, speeds: Array) -> bool:
    near_peak = _OVERFLOW_SHARE * drawn.max()
    for first, end in true_runs(drawn < -near_peak):
        if first == 0 or end == len(drawn):
            continue
        flips_both_ways = min(drawn[first - 1], drawn[end]) > near_peak
        if flips_both_ways and speeds[end] - speeds[first - 1] > _OVERFLOW_SPEED_GAIN:
            return True
    return False


def _left_out(times: Array, powers: Array, speeds: Array, notes: list[str]) -> Mask:
    """For each step between two samples, whether it is no measurement of driving."""
    steps = np.diff(times)
    lasting = max(_LASTING, 3 * float(np.median(steps)))
    charging = (powers < -_CHARGING_POWER) & (speeds < _PARKED_SPEED)
    frozen, on_charger = np.zeros((2, len(steps)), bool)
    for first, last in true_runs(np.diff(powers) == 0):
        has_changed = np.ptp(speeds[first : last + 1]) > _FROZEN_SPEED_CHANGE
        # Zero is what some cars read while they coast.
        is_coasting = powers[first] == 0
        lasts = times[last] - times[first] > lasting
        frozen[first:last] = has_changed and lasts and not is_coasting
    for first, last in true_runs(charging[1:] | charging[:-1]):
        on_charger[first:last] = times[last] - times[first] > lasting
    kinds = {"is missing": steps > lasting, "is frozen": frozen, "comes from a charger": on_charger}
    for words, mask in kinds.items():
        if mask.any():
            notes.append(f"left out {steps[mask].sum():.0f} s in which the battery's power {words}")
    return np.asarray(np.any(list(kinds.values()), axis=0))
