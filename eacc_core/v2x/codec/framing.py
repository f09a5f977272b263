"""Takes the network's headers off a packet, down to an ETSI or J2735 message."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from eacc_core.v2x.contents import UndecodableError

#: Radios send at most about 2,300 bytes. This bounds the time that one packet can take to decode.
MAX_SIZE = 4096
#: ETSI's message id of a CAM.
CAM_ID = 2
#: ETSI's message id of a SPATEM.
SPATEM_ID = 4
#: ETSI's message id of a MAPEM.
MAPEM_ID = 5
#: The kinds of ETSI message that are read, by id.
_ETSI_KINDS = {CAM_ID: "CAM", SPATEM_ID: "SPATEM", MAPEM_ID: "MAPEM"}
#: The kinds of J2735 message that are read, by id.
_J2735_KINDS = {18: "MAP", 19: "SPaT", 20: "BSM"}
#: Bytes in GeoNetworking's extended header, by its type: unicast, anycast, broadcast and by hops.
_EXTENDED_HEADERS = {2: 48, 3: 44, 4: 44, 5: 28}
#: The ids that J2735 has given out.
_J2735_IDS = range(18, 64)
#: The fault of a valid message of a kind that is not read.
OTHER_KIND = "another kind of message"
#: The fault of bytes that fit no header.
_UNKNOWN = "unknown framing"


class Message(NamedTuple):
    """An undecoded message. An ETSI body starts with its own header; a J2735 one does not."""

    kind: str
    body: bytes


class _Cursor:
    """Reads bytes from the front of a packet."""

    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, count: int) -> bytes:
        if count > len(self.rest):
            raise UndecodableError("cut short")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def number(self, count: int = 1) -> int:
        return int.from_bytes(self.take(count), "big")

    def length(self) -> int:
        """A length field: one byte below 128, and otherwise the low 14 bits of two."""
        first = self.number()
        return first if first < 0x80 else (first & 0x3F) << 8 | self.number()


def _etsi(data: bytes) -> Message:
    version, kind = _Cursor(data).take(6)[:2]
    if version not in (1, 2):
        raise UndecodableError(_UNKNOWN)
    if kind not in _ETSI_KINDS:
        raise UndecodableError(OTHER_KIND)
    return Message(_ETSI_KINDS[kind], data)


def _j2735(data: bytes) -> Message:
    cursor = _Cursor(data)
    kind = cursor.number(2)
    if kind not in _J2735_KINDS:
        raise UndecodableError(OTHER_KIND if kind in _J2735_IDS else _UNKNOWN)
    return Message(_J2735_KINDS[kind], cursor.take(cursor.length()))


def _btp(data: bytes) -> Message:
    """The BTP header is skipped, since its port says no more than the message's own header."""
    return _etsi(data[4:])


def _unwrapped(data: bytes) -> bytes:
    """The payload of an IEEE 1609.2 envelope. A signature is skipped, and not checked."""
    cursor = _Cursor(data)
    start = cursor.take(2)
    if start == b"\x03\x81":
        start = cursor.take(4)[2:]
    if start != b"\x03\x80":
        raise UndecodableError("encrypted, or an unknown envelope")
    length = cursor.number()
    return cursor.take(length if length < 0x80 else cursor.number(length & 0x7F))


def _geonetworking(data: bytes) -> Message:
    cursor = _Cursor(data)
    if cursor.take(4)[0] & 0x0F == 2:
        cursor = _Cursor(_unwrapped(cursor.rest))
    common = cursor.take(8)
    if common[1] >> 4 not in _EXTENDED_HEADERS:
        raise UndecodableError(OTHER_KIND)
    cursor.take(_EXTENDED_HEADERS[common[1] >> 4])
    return _btp(cursor.take(int.from_bytes(common[4:6], "big")))


def _wsmp(data: bytes) -> Message:
    cursor = _Cursor(data)
    if cursor.number() & 0x08:
        for _ in range(cursor.length()):
            cursor.take(1)
            cursor.take(cursor.length())
    # The leading ones of the service's id count its further bytes.
    service = cursor.take(2)[1]
    cursor.take(len([mark for mark in (0x80, 0xC0, 0xE0) if service >= mark]))
    payload = cursor.take(cursor.length())
    return _j2735(_unwrapped(payload) if payload.startswith(b"\x03") else payload)


def _by_first_bytes(data: bytes) -> Message:
    """Guess the framing from the first two bytes."""
    first, second = _Cursor(data).take(2)
    if first == 0:
        return _j2735(data)
    if first in (0x01, 0x02, 0x11, 0x12) and second == 0:
        return _geonetworking(data)
    if first == 0x07 and second >> 4 == 0xD:
        return _btp(data)
    if first == 0x03 and second >= 0x80:
        return _j2735(_unwrapped(data))
    return _wsmp(data) if first in (0x03, 0x0B) else _etsi(data)


#: The reader for each value of the `framing` parameter.
FRAMINGS: dict[str, Callable[[bytes], Message]] = {
    "auto": _by_first_bytes,
    "etsi": _etsi,
    "btp": _btp,
    "geonetworking": _geonetworking,
    "j2735": _j2735,
    "wsmp": _wsmp,
}


def unframed(packet: bytes, framing: str = "auto", offset: int = 0) -> Message:
    """The message in a packet, after `offset` bytes of a radio's own header.

    Raises `UndecodableError`.
    """
    if len(packet) > MAX_SIZE:
        raise UndecodableError("oversized")
    return FRAMINGS[framing](packet[offset:])
