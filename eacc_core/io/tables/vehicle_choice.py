"""Narrows a table of several vehicles to one."""

from __future__ import annotations

import contextlib
from collections import Counter

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError, unknown
from eacc_core.io.tables import time_axis
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import Heading

#: Words that head a column of vehicles.
_VEHICLE = r"vehicle|veh|car|vin|fahrzeug|vehid|vehicleid"
#: These tell vehicles or trips apart only where time does not run on through the table.
_PERHAPS = r"id|no|nr|num|number|name|index|track|trip|agent|object|device|run|driver|trajectory"
#: An error names at most so many vehicles.
_SHOWN = 12


def is_label(heading: Heading) -> bool:
    """Whether the column may tell vehicles or trips apart."""
    return heading.is_just(f"{_VEHICLE}|{_PERHAPS}")


def take_vehicle(
    columns: Columns, labels: list[Heading], clocks: list[Heading], choice: str
) -> Heading | None:
    """Keep the rows of `choice`, and return the column that names it."""
    known: list[str] = []
    for label in sorted(labels, key=lambda one: not one.has(_VEHICLE)):
        names = columns.labels(label)
        counts = Counter(name for name in names if name)
        several = 1 < len(counts) <= len(names) / 2
        if not (label.has(_VEHICLE) or several or len(counts) == 1):
            continue
        if choice in counts:
            columns.keep(np.flatnonzero(names == choice).tolist())
            return label
        known += counts
        if (
            several
            and not choice
            and (label.has(_VEHICLE) or _time_repeats(columns, clocks, names))
        ):
            shown = ", ".join(f"{name:.20}" for name in list(counts)[:_SHOWN])
            more = ", ..." if len(counts) > _SHOWN else ""
            raise InputError(
                f"it has {len(counts)} vehicles in column {label} "
                f"({shown}{more}); choose one with --vehicle"
            )
    if choice and known:
        raise unknown("--vehicle", choice, known)
    if choice:
        raise InputError(f"no column of vehicles has {choice!r:.40}; head that one `vehicle`")
    return None


def _time_repeats(columns: Columns, clocks: list[Heading], names: Array) -> bool:
    """Whether time runs on for one of the names, and not through the whole table."""
    with contextlib.suppress(InputError):
        for clock in clocks:
            times = time_axis.seconds(columns, clock)
            if time_axis.is_rising(times[names == names[0]]):
                return not time_axis.is_rising(times)
    return False
