"""How a setting is declared and how a value for it is checked."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Iterator
from typing import Any, TypeVar

from eacc_core.errors import InputError, unknown

Value = bool | int | float | str
_T = TypeVar("_T", bool, int, float, str)


@dataclasses.dataclass(frozen=True)
class Setting:
    """Everything that is known about one setting. Its type is that of its default."""

    default: Value
    meaning: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        """The values that it may take, in words."""
        if self.limits:
            return f"{self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()
        if isinstance(self.default, bool):
            return "true or false"
        return ", ".join(self.choices) or "text"

    def check(self, key: str, value: object) -> Value:
        """Return `value` as this setting's type, or raise `InputError`.

        Text is parsed, as it comes from a shell.
        """
        parsed: Value | None
        if isinstance(self.default, bool):
            parsed = {"true": True, "false": False}.get(str(value).strip().lower())
        elif isinstance(self.default, str):
            parsed = self._as_text(key, value)
        else:
            parsed = self._as_number(value)
        if parsed is not None:
            return parsed
        kind = {int: "a whole number from ", float: "a number from "}.get(type(self.default), "")
        raise InputError(f"{key} must be {kind}{self.allowed}, not {value!r:.60}")

    def _as_text(self, key: str, value: object) -> str | None:
        if not isinstance(value, str):
            return None
        if self.choices and value not in self.choices:
            raise unknown(key, value, self.choices)
        return value

    def _as_number(self, value: object) -> int | float | None:
        """`None` unless `value` is a number of this setting's type, within its limits."""
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            return None
        try:
            number = float(value)
        except (ValueError, OverflowError):
            return None
        assert self.limits
        if not self.limits[0] <= number <= self.limits[1]:
            return None
        if isinstance(self.default, float):
            return number
        return int(number) if number.is_integer() else None


def setting(
    default: _T,
    meaning: str,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
) -> _T:
    """Declare a dataclass field as a setting."""
    declared = Setting(default, meaning, unit, limits, choices)
    return dataclasses.field(default=default, metadata={"setting": declared})


def walk(section: Any, prefix: str = "") -> Iterator[tuple[str, Setting, Value]]:
    """Yield the dotted key, declaration and value of each setting in nested sections."""
    for field in dataclasses.fields(section):
        value = getattr(section, field.name)
        if "setting" in field.metadata:
            yield prefix + field.name, field.metadata["setting"], value
        else:
            yield from walk(value, f"{prefix}{field.name}.")
