"""The list of a drive's events, each a link to its moment."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from html import escape

from eacc_core.report.html import page
from eacc_core.sim.occurrences import PROBLEM, Occurrence

#: Nobody reads more rows than this, and a flickering sensor gives tens of thousands.
MOST_LISTED = 300
#: A problem from a bag may be of any length. The controller's own are under half of this.
_LONGEST_TEXT = 300
#: How many subjects the remark on what is left out names.
_MOST_NAMED = 10


def _subject(event: Occurrence) -> str:
    return event.text[:_LONGEST_TEXT] if event.kind == PROBLEM else event.kind


def _in_turn(events: Sequence[Occurrence], key: Callable[[Occurrence], str]) -> list[Occurrence]:
    """The first of each group, then the second of each, and so on."""
    groups: dict[str, list[Occurrence]] = {}
    for event in events:
        groups.setdefault(key(event), []).append(event)
    return [event for turn in itertools.zip_longest(*groups.values()) for event in turn if event]


def _row(event: Occurrence, linked: bool) -> str:
    moment = f"{event.start:.1f} s"
    if f"{event.end:.1f} s" != moment:
        moment = f"{event.start:.1f} to {event.end:.1f} s"
    if linked:
        moment = f'<a href="#t={event.start:.3f},{event.end:.3f}">{moment}</a>'
    cells = moment, escape(event.kind), escape(event.text[:_LONGEST_TEXT])
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _left_out(events: Sequence[Occurrence]) -> str:
    named = Counter(map(_subject, events)).most_common(_MOST_NAMED)
    counts = [f"{count} × {subject}" for subject, count in named]
    if rest := len(events) - sum(count for _, count in named):
        counts.append(f"{rest} others")
    return f"The longest {MOST_LISTED} are listed, by kind in turn. Left out: {'; '.join(counts)}."


def event_list(events: Sequence[Occurrence], linked: bool) -> str:
    """Return the table of events as HTML, with links to their moments if `linked`.

    Where there are too many, each kind and each problem gets its turn, so that a frequent one does
    not crowd out a rare one.
    """
    if not events:
        return page.paragraph("No emergency, alert, change of leader or problem.")
    longest_first = sorted(events, key=lambda event: round(event.start - event.end, 3))
    ranked = _in_turn(_in_turn(longest_first, _subject), lambda event: event.kind)
    listed = sorted(ranked[:MOST_LISTED], key=lambda event: event.start)
    rows = "\n".join(_row(event, linked) for event in listed)
    remark = page.paragraph(_left_out(ranked[MOST_LISTED:])) if ranked[MOST_LISTED:] else ""
    return f'<div class="events"><table>{rows}</table></div>{remark}'
