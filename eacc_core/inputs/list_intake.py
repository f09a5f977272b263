"""Puts the lists of objects in order, and places each along the car's path."""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.inputs.object_checks import PlacedObjects, placed_objects
from eacc_core.inputs.path import Path
from eacc_core.inputs.path_prediction import PathPrediction
from eacc_core.inputs.refusals import Refusals
from eacc_core.inputs.validation import RefusedError, checked_stamp, is_empty
from eacc_core.objects import ObjectList

#: Another list with the same stamp, as from a second sensor, counts as this much later, in s.
_STAMP_SPACING = 1e-3
#: No more lists than this may share a stamp.
_MAX_LISTS_AT_ONCE = 8
_OUT_OF_ORDER = "a later one came before it; merge the lists of several sensors into one"


class ListIntake:
    """Checks the lists of objects, and drops those that are repeated or out of order."""

    def __init__(self, refusals: Refusals) -> None:
        self._refusals = refusals
        self.prediction = PathPrediction()
        self.restart_clock()

    def restart_clock(self) -> None:
        #: The last stamp that was given, and the signatures of the lists that had it.
        self._stamp = -math.inf
        self._signatures: list[tuple[float, float]] = []
        self.prediction.restart_clock()

    def accepted(self, config: Config, now: float, given: list[ObjectList]) -> list[PlacedObjects]:
        """The new lists among `given`, each later than the one before."""
        path = self.prediction.path(config)
        checked = [self._checked(config, now, one, path) for one in given]
        usable = [one for one in checked if one is not None]
        lists = []
        for one in sorted(usable, key=lambda one: one.stamp):
            if one.stamp < self._stamp:
                self._refusals.refuse(now, f"dropped a list of objects: {_OUT_OF_ORDER}")
                continue
            if one.stamp > self._stamp:
                self._stamp = one.stamp
                self._signatures = []
            if len(self._signatures) >= _MAX_LISTS_AT_ONCE:
                self._refusals.refuse(now, "dropped a list of objects: its stamp does not advance")
            elif one.signature not in self._signatures:
                lists.append(one._replace(stamp=one.stamp + _STAMP_SPACING * len(self._signatures)))
                self._signatures.append(one.signature)
        return lists

    def _checked(
        self, config: Config, now: float, given: ObjectList, path: Path
    ) -> PlacedObjects | None:
        """The list along its path, or `None` if it is refused whole."""
        try:
            stamp = checked_stamp(given.stamp, now, config.safety.leader_timeout)
            placed, reasons = placed_objects(given, stamp, path)
        except RefusedError as error:
            self._refusals.refuse(now, f"dropped a list of objects: {error}")
            return None
        if not self.prediction.is_known and is_empty(given.path):
            reasons.append("the yaw rate is not finite, or out of range")
            placed = placed._replace(is_whole=False)
        if reasons:
            self._refusals.refuse(now, f"refused part of a list of objects: {reasons[0]}")
        return placed
