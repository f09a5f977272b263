"""Cuts a long road down to its start. esmini reloads it for each run, and 10 km take seconds."""

from __future__ import annotations

import functools
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from eacc_core.errors import InputError
from eacc_core.experiments.judges.openscenario.documents import read_tree

#: How much is kept, in m. A run that needs more is played again on the whole road.
KEPT_LENGTH = 1200.0
#: To cut a road that is less than this many times as long would save too little.
_WORTH_CUTTING = 3


@functools.lru_cache(maxsize=16)
def start_of_road(path: Path) -> str | None:
    """OpenDRIVE for the start of a single long road, or None where there is nothing to gain."""
    try:
        network = read_tree(path)
        roads = network.findall("road")
        if len(roads) != 1 or not _cut(roads[0]):
            return None
    except (InputError, KeyError, ValueError):
        # esmini gets the file as it is, and reports any error in it.
        return None
    return tostring(network, encoding="unicode")


def _cut(road: Element) -> bool:
    """Shorten the road in place. Return whether it is long and simple enough for that."""
    is_long = float(road.attrib["length"]) >= _WORTH_CUTTING * KEPT_LENGTH
    if not is_long or road.find("link/*") is not None:
        return False
    for parent in list(road.iter()):
        parent[:] = [one for one in parent if float(one.get("s", 0)) < KEPT_LENGTH]
    pieces = road.findall("planView/geometry")
    if not pieces:
        return False
    start = float(pieces[-1].attrib["s"])
    length = float(pieces[-1].attrib["length"])
    # The shape of any other piece depends on its length, so it stays whole.
    if any(shape.tag in ("line", "arc") for shape in pieces[-1]):
        length = KEPT_LENGTH - start
    pieces[-1].set("length", repr(length))
    road.set("length", repr(start + length))
    return True
