"""Reads the packets in a capture, a file of hex lines, or a file that is one message."""

from __future__ import annotations

import contextlib
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from eacc_core.errors import InputError, require
from eacc_core.io.files import text

#: The largest file that is read, since all of it is held in memory.
_MAX_BYTES = 500 * 10**6
#: The first bytes of a pcap file: in both byte orders, with micro- and with nanoseconds.
_PCAP = (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d")
#: The first bytes of a pcapng file.
_PCAPNG = b"\x0a\x0d\x0d\x0a"
#: The first bytes of gzip, zip, zstd and xz files.
_ARCHIVES = (b"\x1f\x8b", b"PK\x03\x04", b"\x28\xb5\x2f\xfd", b"\xfd7zXZ")
#: By link type: where its header has the EtherType, and where it ends. These are Ethernet and
#: Linux's two headers for "any".
_LINKS = {1: (12, 14), 113: (14, 16), 276: (0, 20)}
#: By link type: the length of its header. These are loopback and raw IP, which have no EtherType.
_IP_LINKS = {0: 4, 108: 4, 12: 0, 101: 0, 228: 0, 229: 0}
#: The link types of 802.11, bare or behind a radio's header.
_WIRELESS = (105, 119, 127, 163, 192)
#: The LLC/SNAP header, which comes before the EtherType in 802.11.
_SNAP = b"\xaa\xaa\x03\x00\x00\x00"
#: The EtherTypes of GeoNetworking and of WSMP.
_V2X = (b"\x89\x47", b"\x88\xdc")
#: The EtherType of a VLAN tag.
_VLAN = b"\x81\x00"
#: The EtherTypes of IPv4 and IPv6.
_IP = (b"\x08\x00", b"\x86\xdd")
#: A line may start with the time in s, which has a decimal point or a comma after it.
_TIME = re.compile(r"(\d+\.\d+)[\s,;]+|(\d+)[,;]\s*(?=\w{8})")
#: What may stand between the hex digits of a line.
_FILLER = re.compile(r"0[xX]|[\s:,;\"']")


class Packet(NamedTuple):
    """The payload of one packet, without the headers of its link, IP and UDP."""

    #: When it was captured, in s, or NaN.
    time: float
    data: bytes
    #: Why there is no data, if there is none.
    fault: str = ""


def packets(path: Path) -> Iterator[Packet]:
    """The file's first bytes tell its format. Raises `InputError` if it cannot be read."""
    data = text.read_bytes(path, _MAX_BYTES)
    if not data:
        raise InputError(f"{path} is empty")
    if data.startswith((*_PCAP, _PCAPNG)):
        return _captured(data, path)
    if data.startswith(_ARCHIVES):
        raise InputError(f"{path} is compressed; unpack it first")
    with contextlib.suppress(InputError):
        lines = text.decode(data, path)
        if not re.search(r"[\x00-\x08\x0e-\x19]", lines):
            return _hex_lines(lines)
    return iter([Packet(math.nan, data)])


def _hex_lines(lines: str) -> Iterator[Packet]:
    for line in lines.splitlines():
        if line := line.partition("#")[0].strip(" \t\xa0,;"):
            yield _hex_packet(line)


def _hex_packet(line: str) -> Packet:
    stamp = _TIME.match(line)
    time = float(stamp[1] or stamp[2]) if stamp else math.nan
    digits = line[stamp.end() :] if stamp else line
    try:
        return Packet(time, bytes.fromhex(_FILLER.sub("", digits)))
    except ValueError:
        return Packet(time, b"", "a line that is not hex")


def _captured(data: bytes, path: Path) -> Iterator[Packet]:
    dpkt = require("dpkt", "reading a capture", "'eacc[v2x]'")
    try:
        reader = dpkt.pcap.UniversalReader(io.BytesIO(data))
    # On invalid bytes dpkt raises built-in errors as well as its own.
    except Exception:
        raise InputError(f"{path} starts as a capture, but its header is damaged") from None
    link = reader.datalink()
    if link not in (*_LINKS, *_IP_LINKS, *_WIRELESS):
        raise InputError(f"{path} has link type {link}; capture Ethernet, IP or 802.11")
    try:
        for time, frame in reader:
            payload = _payload(dpkt, link, frame)
            yield Packet(float(time), payload, "" if payload else "other network traffic")
    except Exception:
        yield Packet(math.nan, b"", "the rest of the capture is damaged")


def _payload(dpkt: Any, link: int, frame: bytes) -> bytes:
    """The GeoNetworking, WSMP or UDP payload of a frame. It is empty for other traffic."""
    if link in _IP_LINKS:
        return _udp(dpkt, frame[_IP_LINKS[link] :])
    if link in _WIRELESS:
        rest = frame.partition(_SNAP)[2]
        kind, rest = rest[:2], rest[2:]
    else:
        start, end = _LINKS[link]
        kind, rest = frame[start : start + 2], frame[end:]
    if kind == _VLAN:
        kind, rest = rest[2:4], rest[4:]
    if kind in _IP:
        return _udp(dpkt, rest)
    return rest if kind in _V2X else b""


def _udp(dpkt: Any, packet: bytes) -> bytes:
    try:
        inner = (dpkt.ip6.IP6 if packet[0] >> 4 == 6 else dpkt.ip.IP)(packet).data
    except Exception:
        return b""
    return bytes(inner.data) if isinstance(inner, dpkt.udp.UDP) else b""
