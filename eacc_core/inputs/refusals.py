"""The one place where refused reports are counted."""

from __future__ import annotations

import math
from collections.abc import Iterable

from eacc_core.inputs.validation import RefusedError, Unreadable, checked_report
from eacc_core.interface import LeaderReport

#: A refused report stays among the problems for this long, in s, so that a 1 Hz log shows it.
_COMPLAINT_TIME = 1.0


class Refusals:
    def __init__(self) -> None:
        self.count = 0
        self.forget_complaint()

    def forget_complaint(self) -> None:
        self._complaint, self._complained = "", -math.inf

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
        return (self._complaint,) if now - self._complained < _COMPLAINT_TIME else ()

    def refuse(self, now: float, complaint: str) -> None:
        self.count += 1
        self._complaint, self._complained = complaint, now
