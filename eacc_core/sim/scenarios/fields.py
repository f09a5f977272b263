"""Reads single values of a scenario file, with errors that name the key."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from eacc_core.declaration import Setting
from eacc_core.errors import InputError, unknown
from eacc_core.io.tables.samples import MAX_DURATION, MAX_SPEED_IN_FILES


def mapping(item: Any, what: str, keys: Collection[str]) -> dict[str, Any]:
    """Return `item`, which must be a mapping with no other keys than `keys`."""
    if not isinstance(item, dict):
        raise InputError(f"{what} must be `key: value` pairs, not {item!r:.40}")
    for key in item:
        if key not in keys:
            raise unknown(f"key of {what}", key, keys)
    return item


def listed(item: dict[str, Any], key: str) -> list[Any]:
    """Return the list under `key`, or an empty one."""
    values = item.get(key) or []
    if not isinstance(values, list):
        raise InputError(f"{key} must be a list")
    return values


def number(
    item: dict[str, Any],
    key: str,
    unit: str,
    limits: tuple[float, float],
    default: float | None = None,
) -> float:
    """Return the number under `key`, within `limits`. With no `default` it is required."""
    if key not in item:
        if default is None:
            raise InputError(f"{key} is missing")
        return default
    return float(Setting(0.0, "", unit, limits).check(key, item[key]))


def speed_of(
    item: dict[str, Any], key: str, default: float | None = None, least: float = 0
) -> float:
    """Return the speed under `key` or `key_kmh`, in m/s."""
    if f"{key}_kmh" not in item:
        return number(item, key, "m/s", (least, MAX_SPEED_IN_FILES), default)
    if key in item:
        raise InputError(f"give {key} or {key}_kmh, not both")
    return number(item, f"{key}_kmh", "km/h", (3.6 * least, 3.6 * MAX_SPEED_IN_FILES)) / 3.6


def time_of(item: dict[str, Any], key: str, default: float | None = None) -> float:
    """Return the time under `key`, in s."""
    return number(item, key, "s", (0, MAX_DURATION), default)
