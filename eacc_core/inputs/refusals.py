"""The one place where refused reports are counted."""

from __future__ import annotations

import math
from collections.abc import Iterable

from eacc_core.inputs.validation import RefusedError, Unreadable, checked_report
from eacc_core.interface import LeaderReport

#: A refused report stays among the problems for this long, in s, so that a 1 Hz log shows it.
_PROBLEM_TIME = 1.0


class Refusals:
    """The `count` of refused inputs, and the reason for the last one."""

    def __init__(self) -> None:
        self.count = 0
        self.forget_problem()

    def forget_problem(self) -> None:
        self._problem = ""
        self._refused_at = -math.inf

    def accepted(self, reports: Iterable[object], now: float, timeout: float) -> list[LeaderReport]:
        """The reports that pass their checks. The others are counted."""
        accepted = []
        for report in reports:
            if isinstance(report, Unreadable):
                self.refuse(now, f"dropped a {report.source} report: {report.reason}")
                continue
            try:
                accepted.append(checked_report(report, now, timeout))
            except RefusedError as error:
                self.refuse(now, f"dropped a report: {error}")
        return accepted

    def problems(self, now: float) -> tuple[str, ...]:
        """The reason for the last refusal, while that is recent."""
        return (self._problem,) if now - self._refused_at < _PROBLEM_TIME else ()

    def refuse(self, now: float, problem: str) -> None:
        """Count one refusal."""
        self.count += 1
        self._problem = problem
        self._refused_at = now
