"""The values that the European Commission's JRC gave the cases in its study of the regulation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from eacc_core.experiments.judges.r157.cases import KMH, WIDTH, Case, CutIn, CutOut, Deceleration
from eacc_core.experiments.judges.r157.road import TICK


def cut_ins() -> list[CutIn]:
    """Up to 60 km/h the steps of speed and gap are finer. Lateral speed 0 keeps its lane."""
    slow = [(speed, 10, range(1, 60)) for speed in range(20, 61, 10)]
    fast = [(speed, 30, range(1, 120, 2)) for speed in range(70, 131, 20)]
    return [
        CutIn(speed, other, gap, tenths / 10)
        for speed, other_step, gaps in slow + fast
        for other in range(10, speed, other_step)
        for gap in gaps
        for tenths in range(18)
    ]


def cut_outs() -> list[CutOut]:
    """Those in which the leader itself would hit the obstacle are left out."""
    cases = [
        CutOut(speed, gap, tenths / 10)
        for speed in range(10, 131, 10)
        for gap in range(2, 148, 5)
        for tenths in range(1, 30, 2)
    ]
    return [case for case in cases if _leader_gets_by(case)]


def _leader_gets_by(case: CutOut) -> bool:
    ticks_to_reach = math.floor(case.gap / (case.speed_kmh * KMH) / TICK + 1e-9) + 1
    return case.lateral_speed * ticks_to_reach * TICK > WIDTH - 1e-9


def decelerations() -> list[Deceleration]:
    return [
        Deceleration(speed, twentieths / 20)
        for speed in range(12, 129, 2)
        for twentieths in range(1, 20)
    ]


GRIDS: dict[str, Callable[[], Sequence[Case]]] = {
    "cut-in": cut_ins,
    "cut-out": cut_outs,
    "deceleration": decelerations,
}
