"""The one function that moves between the controller's modes."""

from __future__ import annotations

from dataclasses import dataclass

from eacc_core.interface import Mode


@dataclass(frozen=True)
class Conditions:
    """The facts that choose the mode at one step."""

    engaged: bool = True
    overridden: bool = False
    #: Braking beyond the comfort limits is needed.
    emergency: bool = False
    #: Odometry, every leader source or the planner has failed.
    impaired: bool = False
    leader: bool = False
    #: The car has come to rest behind a leader at rest.
    arrived: bool = False
    #: The leader is moving, or is too far ahead to wait for.
    departed: bool = False
    #: The car is at a line that it must stop at.
    waiting: bool = False
    #: The car has stood for so long that it moves off only on `resume`.
    parked: bool = False


def next_mode(mode: Mode, conditions: Conditions) -> Mode:
    """The mode that follows `mode`. The conditions are tested in order of rank.

    Only `HOLD` has hysteresis, so that noise cannot release the brakes.
    """
    if not conditions.engaged:
        return Mode.INACTIVE
    if conditions.overridden:
        return Mode.OVERRIDDEN
    if conditions.emergency:
        return Mode.EMERGENCY
    if conditions.impaired:
        return Mode.DEGRADED
    if conditions.waiting or conditions.parked:
        return Mode.HOLD
    if not conditions.leader:
        return Mode.CRUISE
    if (mode is Mode.HOLD or conditions.arrived) and not conditions.departed:
        return Mode.HOLD
    return Mode.FOLLOW
