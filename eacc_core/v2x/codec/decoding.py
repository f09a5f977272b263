"""From a message's bytes to what it says."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from eacc_core.v2x.codec.framing import Message
from eacc_core.v2x.codec.map_messages import read_map
from eacc_core.v2x.codec.spat_messages import read_spat
from eacc_core.v2x.codec.vehicle_messages import read_bsm, read_cam
from eacc_core.v2x.contents import Content

#: The bytes before the body of a SPATEM or a MAPEM, which is then the same as J2735's.
_ETSI_HEADER = 6
_READERS: dict[str, Callable[[bytes], Sequence[Content]]] = {
    "SPATEM": lambda body: read_spat(body[_ETSI_HEADER:]),
    "SPaT": read_spat,
    "MAPEM": lambda body: read_map(body[_ETSI_HEADER:], 0),
    "MAP": lambda body: read_map(body, 1),
    "CAM": lambda body: [read_cam(body)],
    "BSM": lambda body: [read_bsm(body)],
}
#: The kinds of message that are decoded.
KINDS = tuple(_READERS)


def decoded(message: Message) -> Sequence[Content]:
    """The vehicle or the junctions in a message. Raises `UndecodableError`, and nothing else."""
    return _READERS[message.kind](message.body)
