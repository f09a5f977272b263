"""Which sources the car must keep safe from, and when one stands in for another."""

from __future__ import annotations

from collections.abc import Collection

from eacc_core.guard.source import Source
from eacc_core.interface import LeaderReport

#: A source's name, and for a radio the id of the vehicle, since a radio may carry several.
Key = tuple[str, str]
#: The sensor of one target.
SENSOR: Key = ("sensor", "")
#: The lists of objects, as the guard reads them.
LISTS: Key = ("lists", "")
#: The leader that perception chooses from those lists.
CHOSEN: Key = ("objects", "")
#: The car's own sensors, as against a radio.
ON_BOARD = (SENSOR, LISTS)
#: A vehicle that only a radio saw may have turned off. It is waited for this long, in s.
RADIO_ONLY_TIMEOUT = 5.0


def source_of(report: LeaderReport) -> Key:
    """The key of the source that `report` belongs to."""
    return SENSOR if report.source == "sensor" else (report.source, report.vehicle_id)


def binding(sources: dict[Key, Source], live: list[Key], named: Collection[Key]) -> list[Key]:
    """The sources that the car must keep safe from.

    A live sensor answers for the whole lane. Any other source then counts only if perception has
    `named` it.
    """
    keys = [key for key, source in sources.items() if not source.is_replaced()]
    if SENSOR in live or LISTS in live:
        return [key for key in keys if key in ON_BOARD or key in named]
    return keys


def drop_replaced(sources: dict[Key, Source], live: list[Key], now: float) -> None:
    """Drop or set aside each silent source for whose vehicle a live source answers.

    Until then its bound holds.
    """
    for key, source in list(sources.items()):
        others = [other for other in live if other not in (key, CHOSEN)]
        on_board = key in ON_BOARD
        if key in live:
            seconds = [other for other in others if on_board or other not in ON_BOARD]
            source.seconded_by -= {name for name, _ in seconds}
            source.seconded_by |= {one[0] for one in seconds if source.agrees_with(sources[one])}
            continue
        if source.is_replaced():
            continue
        stand_ins = [other for other in others if other[0] in source.seconded_by]
        answered = not on_board and any(one in ON_BOARD or one[0] == key[0] for one in others)
        turned_off = not on_board and now - source.arrived > RADIO_ONLY_TIMEOUT
        if stand_ins and on_board:
            # It is kept, so that what it says next is not taken for a first, true measurement.
            source.replaced_at = source.stamp
        elif stand_ins or answered or (others and turned_off):
            del sources[key]
        if not answered:
            # The same vehicle, seen by another source, has not cut in.
            for vehicle in (vehicle for other in stand_ins for vehicle in sources[other].vehicles):
                vehicle.shortfall = None
