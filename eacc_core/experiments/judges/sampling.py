"""A seeded part of a set of cases."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import TypeVar

_Case = TypeVar("_Case")


def sample(cases: Sequence[_Case], size: float, seed: int) -> list[_Case]:
    """Up to `size` cases, in their order. A larger sample of the same seed holds a smaller one."""
    if size >= len(cases):
        return list(cases)
    order = list(range(len(cases)))
    random.Random(seed).shuffle(order)
    return [cases[index] for index in sorted(order[: int(size)])]
