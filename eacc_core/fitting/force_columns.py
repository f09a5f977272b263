"""Finds the force at the wheels in a table: as a force, or as the motor's torque."""

from __future__ import annotations

import enum
import re
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.tables.columns import Columns
from eacc_core.io.tables.headings import Heading, chosen, listed

#: The spellings of each unit of force, and the newtons in it.
_FORCE_UNITS = {
    "kn|kilonewtons?": 1000.0,
    "lb[fs]?|pounds?": 4.44822,
    "dan": 10.0,
    "kgf|kp": 9.80665,
}
#: The same for torque, in Nm.
_TORQUE_UNITS = {"knm": 1000.0, "lbf? ?-?ft|ft ?-?lb[fs]?": 1.35582}
#: Forces that are not the whole of it at the wheels.
_PART = r"brak\w*|pedal|drag|aero\w*|roll\w*|lateral|normal|vertical|y|z|max\w*|min|limit"
#: Words that make a force a command.
_COMMANDED = r"command\w*|cmd|demand\w*|request\w*|desired|target|set ?point"
#: Words that make it a measurement. A dynamometer logs tractive effort.
_MEASURED = r"measured|actual|true|estimated|sensed|delivered|feedback|dyno\w*|effort"


class Origin(enum.Enum):
    """What a log says of its force. Only a command shows the actuator's lag and delay."""

    COMMANDED = enum.auto()
    MEASURED = enum.auto()
    UNSTATED = enum.auto()


class NoForceError(InputError):
    """The log gives no force at the wheels. Its battery may still tell something."""


class ForceColumns(NamedTuple):
    """The columns that give the force at the wheels."""

    force: Heading
    #: A column of braking force that may have to be taken off it.
    brake: Heading | None
    #: The newtons at the wheels in one unit of `force`.
    scale: float

    @property
    def roles(self) -> dict[Heading, str]:
        roles = {self.force: "motor's torque" if self.force.is_torque else "force"}
        return roles | ({self.brake: "braking"} if self.brake else {})

    @property
    def origin(self) -> Origin:
        if self.force.has(_COMMANDED):
            return Origin.COMMANDED
        # An inverter logs the torque that it gives.
        is_measured = self.force.has(_MEASURED) or self.force.is_torque
        return Origin.MEASURED if is_measured else Origin.UNSTATED

    def newtons(self, columns: Columns) -> Array:
        """The force at the wheels in each row, with the braking taken off."""
        force, brake = self.force, self.brake
        forces = self.scale * columns.numbers(force)
        if brake is None:
            return forces
        drives_only = force.is_torque or force.has(r"driv\w*|traction|motor|propuls\w*")
        if (forces < 0).any() and not drives_only:
            raise InputError(
                f"{force} may or may not include {brake}; if it does, use --force-column"
            )
        return forces - _force_scale(brake) * np.abs(np.nan_to_num(columns.numbers(brake)))


def force_columns(headings: list[Heading], choice: str, ratio: float) -> ForceColumns:
    """`ratio` is the gear ratio over the wheel's radius, in 1/m, or 0 if it is not known."""
    force = chosen(headings, choice, "--force-column") if choice else _likeliest(headings)
    brakes = (one for one in headings if one.is_force and one.has(r"brak\w*"))
    brake = None if choice or force.has("total|net|wheel") else next(brakes, None)
    if not force.is_torque:
        return ForceColumns(force, brake, _force_scale(force))
    if not ratio:
        raise NoForceError(
            f"{force} is a torque; give the gear ratio over the wheel's radius, in 1/m, "
            "with --ratio (the setting motor.ratio)"
        )
    scales = (scale for unit, scale in _TORQUE_UNITS.items() if force.has(unit))
    return ForceColumns(force, brake, ratio * next(scales, 1.0))


def _likeliest(headings: list[Heading]) -> Heading:
    found = [one for one in headings if one.is_force and not (one.has(_PART) or one.is_torque)]
    found = found or [one for one in headings if one.is_torque and "%" not in one.text]
    # In eacc's own trace, `force` is the command and `wheel_force` what came of it.
    found = [one for one in found if one.has(_COMMANDED) or one.is_just("force")] or found
    if not found:
        raise NoForceError(f"no column of wheel force in {listed(headings)}; use --force-column")
    if len(found) > 1:
        raise NoForceError(
            f"several force columns {listed(found)}; use --force-column, "
            "or add them up if each is of one motor"
        )
    return found[0]


def _force_scale(heading: Heading) -> float:
    scale = next((scale for unit, scale in _FORCE_UNITS.items() if heading.has(unit)), None)
    if scale is None and re.search(r"[(\[]\S{1,4}[)\]]", heading.text) and not heading.has("n|cmd"):
        raise InputError(f"{heading} is in no unit of force that is known; give it in N")
    return scale or 1.0
