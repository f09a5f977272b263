"""Finds the driver's presses in the states of a joystick's buttons."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from eacc_core.declaration import Setting, Value
from eacc_core.driver.buttons import BUTTONS
from eacc_core.errors import InputError

#: The index of a button that the joystick does not have.
_UNUSED = -1
#: The parameters of the `joy_buttons` node.
JOY_PARAMETERS = {
    f"{name}_button": Setting(
        _UNUSED, f"The index of `{name}` in the joystick's buttons; -1 is none", "", (_UNUSED, 255)
    )
    for name in BUTTONS
}


class Joystick:
    """Maps the indices of a joystick's buttons to the driver's, and detects rising edges."""

    def __init__(self, parameters: Mapping[str, Value]) -> None:
        """Raises `InputError` unless some button has an index, and each has its own."""
        self._names: dict[int, str] = {}
        for name in BUTTONS:
            index = int(parameters[f"{name}_button"])
            if index in self._names:
                raise InputError(f"{self._names[index]}_button and {name}_button are both {index}")
            if index != _UNUSED:
                self._names[index] = name
        if not self._names:
            raise InputError(f"give an index to at least one of {', '.join(JOY_PARAMETERS)}")
        self._held: list[bool] | None = None

    def presses(self, buttons: Sequence[int]) -> list[str]:
        """The buttons that went down since the last call. `cancel` comes last, so that it wins.

        What is held in the first state is no press. Another count of buttons is another device,
        and starts afresh.
        """
        before = self._held
        held = [bool(one) for one in buttons]
        self._held = held
        if before is None or len(before) != len(held):
            return []
        pressed = [
            name
            for index, name in self._names.items()
            if index < len(held) and held[index] and not before[index]
        ]
        return sorted(pressed, key=lambda name: name == "cancel")

    def problems(self) -> list[str]:
        """The indices that the joystick does not have."""
        if self._held is None:
            return []
        count = len(self._held)
        return [
            f"{name}_button is {index}, but joy has {count} buttons, counted from 0"
            for index, name in self._names.items()
            if index >= count
        ]
