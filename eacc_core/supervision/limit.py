"""What a limit is given, and what it answers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.perception.scene import Scene
from eacc_core.planning.proposal import Proposal
from eacc_core.supervision.safety_filter import SafetyFilter


class Bound(NamedTuple):
    """The greatest `acceleration` that a limit allows. Only an `urgent` one may break comfort."""

    name: str
    acceleration: float
    urgent: bool = False


@dataclass(frozen=True)
class Context:
    config: Config
    scene: Scene
    proposal: Proposal
    safety: SafetyFilter


#: It answers `None` where it does not apply.
Limit = Callable[[Context], Bound | None]
