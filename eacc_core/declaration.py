"""How a setting is declared and how a value for it is checked."""

from __future__ import annotations

import contextlib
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
        if self.limits:
            return f"{self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()
        if isinstance(self.default, bool):
            return "true or false"
        return ", ".join(self.choices) or "text"

    def check(self, key: str, value: object) -> Value:
        """Return `value` as this setting's type. Text is parsed, as it comes from a shell."""
        if isinstance(self.default, bool):
            if str(value).strip().lower() in ("true", "false"):
                return str(value).strip().lower() == "true"
        elif isinstance(self.default, str):
            if isinstance(value, str):
                if self.choices and value not in self.choices:
                    raise unknown(key, value, self.choices)
                return value
        elif isinstance(value, str | numbers.Real) and not isinstance(value, bool):
            assert self.limits
            with contextlib.suppress(ValueError, OverflowError):
                number = float(value)
                if self.limits[0] <= number <= self.limits[1]:
                    if isinstance(self.default, float):
                        return number
                    if number.is_integer():
                        return int(number)
        kind = {int: "a whole number from ", float: "a number from "}.get(type(self.default), "")
        raise InputError(f"{key} must be {kind}{self.allowed}, not {value!r:.60}")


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
