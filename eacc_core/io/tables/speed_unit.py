"""Settles the unit of a log's speeds, and checks it against the distance that the car covered."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.cross_checks import Odometer, implied_scale, unit_like
from eacc_core.io.tables.headings import SPEED_UNITS, Heading, listed
from eacc_core.io.tables.log import Log

#: Takes the times of the rows, and names the speeds' unit if it can. It is asked last of all.
FallbackUnit = Callable[[Array], str | None]

#: A unit is in doubt if the positions say that it is off by this factor.
_CONFLICT_FACTOR = 1.13
#: A conflict by one of these factors comes from a wrong unit of time or of distance.
_OTHER_UNIT_FACTORS = (1e-3, 1e-6, 1e-9, 60, 3600)
#: Beyond this factor the positions are the likelier fault: radians for degrees, or a gap.
_UNRELATED_FACTOR = 4.0


def checked_unit(
    log: Log,
    speed: Heading,
    times: Array,
    values: Array,
    odometers: Sequence[Odometer],
    fallback_unit: FallbackUnit,
) -> str:
    """The unit of `values`: by `--speed-unit`, the heading, the positions or the fallback.

    Raises `InputError` if none of them gives one, or if the positions contradict it.
    """
    scale, sources = _measured_scale(times, values, odometers)
    measured_unit = unit_like(scale)
    if log.is_unit_given or speed.speed_unit:
        unit = log.unit(speed)
    elif measured_unit:
        unit = measured_unit
        log.notes.append(f"{sources} show that the speeds are in {unit}")
    else:
        unit = log.unit(speed, fallback_unit(times))
    ratio = scale / SPEED_UNITS[unit] if scale else 1.0
    if not 1 / _CONFLICT_FACTOR < ratio < _CONFLICT_FACTOR:
        conflict = f"by {sources} the car went {ratio:.3g} times as far as by {speed} in {unit}"
        _refuse_or_note(log, conflict, ratio, unit, measured_unit)
    return unit


def _measured_scale(
    times: Array, values: Array, odometers: Sequence[Odometer]
) -> tuple[float | None, str]:
    """The m/s in one unit of `values` by the first odometer that can tell, and its columns."""
    for odometer in odometers:
        if scale := implied_scale(times, values, odometer.metres):
            return scale, listed(odometer.headings)
    return None, ""


def _refuse_or_note(
    log: Log, conflict: str, ratio: float, unit: str, measured_unit: str | None
) -> None:
    """Refuse a conflict whose cause can be named."""
    if log.options.time_step:
        raise InputError(f"{conflict}, so the rows are not --time-step apart; leave it out")
    if any(math.isclose(ratio, factor, rel_tol=0.1) for factor in _OTHER_UNIT_FACTORS):
        raise InputError(f"{conflict}; put the units of time and distance in their headings")
    if measured_unit and not log.is_unit_given:
        raise InputError(f"{conflict}; use --speed-unit {measured_unit}, or {unit} to insist")
    if log.is_unit_given or 1 / _UNRELATED_FACTOR < ratio < _UNRELATED_FACTOR:
        log.notes.append(conflict)
