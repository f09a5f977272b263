"""From a message's bytes to what it says."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from eacc_core.v2x.codec.framing import Message
from eacc_core.v2x.codec.map_messages import read_map
from eacc_core.v2x.codec.spat_messages import read_spat
from eacc_core.v2x.codec.vehicle_messages import read_bsm, read_cam
from eacc_core.v2x.contents import Content

_ETSI_HEADER = 6
_READERS: dict[str, Callable[[bytes], Sequence[Content]]] = {
    "SPATEM": lambda body: read_spat(body[_ETSI_HEADER:]),
    "SPaT": read_spat,
    "MAPEM": lambda body: read_map(body[_ETSI_HEADER:], 0),
    "MAP": lambda body: read_map(body, 1),
    "CAM": lambda body: [read_cam(body)],
    "BSM": lambda body: [read_bsm(body)],
}
KINDS = tuple(_READERS)


def decoded(message: Message) -> Sequence[Content]:
    """Raises `UndecodableError`, and nothing else."""
    return _READERS[message.kind](message.body)
