"""A radar's errors in the lateral position and speed of the objects that it tracks."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from eacc_core.objects import TrackedObject


class LateralNoise(NamedTuple):
    """Standard deviations, in m and m/s."""

    position: float = 0.0
    speed: float = 0.0


class LateralErrors:
    """Each error is a Gauss-Markov process of its own, since a tracker's errors are not white."""

    def __init__(self, noise: LateralNoise, correlation: float, seed: str) -> None:
        """`correlation` is that of an error from one frame to the next."""
        self._noise, self._correlation = noise, correlation
        self._random = random.Random(seed)
        #: By object and quantity, in standard deviations.
        self._errors: dict[tuple[str, str], float] = {}

    def added_to(self, objects: Sequence[TrackedObject]) -> list[TrackedObject]:
        """Return the objects with their errors. Call it once a frame."""
        if not any(self._noise):
            return list(objects)
        return [
            dataclasses.replace(
                one,
                y=one.y + self._noise.position * self._next(one.id, "y"),
                vy=one.vy + self._noise.speed * self._next(one.id, "vy"),
            )
            for one in objects
        ]

    def _next(self, name: str, quantity: str) -> float:
        error = self._random.gauss(0.0, 1.0)
        if (name, quantity) in self._errors:
            kept = self._correlation
            error = kept * self._errors[name, quantity] + math.sqrt(1 - kept**2) * error
        self._errors[name, quantity] = error
        return error
