"""The parameters of the `v2x` node."""

from eacc_core.declaration import Setting
from eacc_core.v2x.codec.framing import FRAMINGS
from eacc_core.v2x.contents import TURNS

V2X_PARAMETERS = {
    "address": Setting("127.0.0.1", "This computer's address to listen on"),
    "port": Setting(4750, "The UDP port to listen on", "", (1, 65535)),
    "framing": Setting("auto", "The first header of a packet", choices=tuple(FRAMINGS)),
    "payload_offset": Setting(0, "Bytes of the radio's own to skip before it", "", (0, 1024)),
    "turn": Setting("any", "The way to take at junctions", choices=("any", *TURNS)),
    "antenna": Setting(0.0, "From the odometry's origin forward to the antenna", "m", (-30, 20)),
}
