"""The `button` topic: each press is applied once, or else reported."""

from __future__ import annotations

from typing import Any, NamedTuple

from eacc_core.driver.buttons import BUTTONS
from eacc_core.errors import unknown
from eacc_core.stack.messages import seconds

#: A press is refused when its stamp is further than this from the step's time, in s. By then
#: the driver no longer expects it to act.
_GREATEST_AGE = 1.0
#: A refusal is reported for this long, in s: enough to be seen in a log.
_NOTICE_TIME = 2.0
#: The most presses that wait for a step. No hand is that fast, so more are a sender's fault.
BACKLOG = 100
#: The most refusals that are reported at a time, so that a flood does not fill the status.
_MOST_NOTICES = 5
#: The most letters of an unknown name that a refusal quotes.
_LONGEST_NAME = 40


class _Press(NamedTuple):
    stamp: float
    name: str
    sender: str
    number: int


class Presses:
    """A press is judged at the step, so none is stored up while the controller is inactive."""

    def __init__(self) -> None:
        self._waiting: list[_Press] = []
        #: Those that were applied, for as long as a copy would not be stale.
        self._applied: set[_Press] = set()
        #: For how much longer each refusal is reported, in s.
        self._notices: dict[str, float] = {}

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(self._notices)

    def receive(self, message: Any) -> None:
        stamp = seconds(message.header.stamp)
        self._waiting.append(_Press(stamp, message.name, message.sender, int(message.number)))
        if len(self._waiting) > BACKLOG:
            del self._waiting[0]
            self._notice(f"over {BACKLOG} presses came in one step, so the oldest were dropped")

    def step(self, now: float, period: float) -> list[str]:
        """Let a period pass. Return the buttons to press, in their order."""
        self._notices = {
            text: left - period for text, left in self._notices.items() if left > period
        }
        self._applied = {one for one in self._applied if abs(now - one.stamp) <= _GREATEST_AGE}
        waiting, self._waiting = self._waiting, []
        names = []
        for press in waiting:
            if refusal := self._refusal(now, press):
                self._notice(refusal)
            else:
                self._applied.add(press)
                names.append(press.name)
        return names

    def _refusal(self, now: float, press: _Press) -> str:
        """Why a press is refused, or an empty text."""
        if press.name not in BUTTONS:
            return str(unknown("button", press.name[:_LONGEST_NAME], BUTTONS))
        if now - press.stamp > _GREATEST_AGE:
            cause = "it is stale" if press.stamp else "it has no stamp"
        elif press.stamp - now > _GREATEST_AGE:
            cause = "its stamp is in the future"
        elif press in self._applied:
            cause = "it is a copy of an earlier one"
        else:
            return ""
        return f"a press of `{press.name}` was refused: {cause}"

    def _notice(self, text: str) -> None:
        self._notices[text] = _NOTICE_TIME
        if len(self._notices) > _MOST_NOTICES:
            del self._notices[next(iter(self._notices))]
