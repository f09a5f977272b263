"""Reads a bag's `sensor_msgs/BatteryState`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.io.drives.battery_samples import drawn_energy, is_traction_voltage
from eacc_core.model.battery_log import BatteryLog

BATTERY_STATE = "sensor_msgs/msg/BatteryState"


def battery_log(
    timed_messages: Iterable[tuple[float, Any]], times: Array, speeds: Array, notes: list[str]
) -> BatteryLog:
    """The battery at the `times` of a drive. The messages' times are on the same clock."""
    rows = [
        (time, one.current, one.voltage, one.percentage, one.temperature)
        for time, one in timed_messages
    ]
    stamps, currents, voltages, charges, temperatures = np.array(sorted(rows), float).T

    def resample(values: Array) -> Array | None:
        known = np.isfinite(values)
        return np.interp(times, stamps[known], values[known]) if known.any() else None

    charges = np.where((charges > 0) & (charges <= 1), charges, np.nan)
    # An unset temperature is zero.
    measured = temperatures[np.isfinite(temperatures) & (temperatures != 0)]
    temperature = float(np.median(measured)) if len(measured) else math.nan
    drawn = None
    if np.nan_to_num(currents * voltages).any() and is_traction_voltage(voltages):
        speeds_at_stamps = np.asarray(np.interp(stamps, times, speeds))
        drawn = drawn_energy(stamps, currents * voltages, speeds_at_stamps, notes)
    if drawn is None:
        return BatteryLog(charges=resample(charges), battery_temperature=temperature)
    # The drive may begin before the first message, and end after the last.
    covered = np.interp(times, stamps, stamps - drawn.missing)
    return BatteryLog(
        resample(drawn.energies),
        times - covered,
        resample(drawn.sign * currents),
        resample(voltages),
        resample(charges),
        battery_temperature=temperature,
    )
