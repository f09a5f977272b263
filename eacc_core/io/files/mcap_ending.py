"""Ends an MCAP file whose writer ran out of room, in place, so that what it holds can be read.

A file is a magic number and then records: an opcode, a length and a body. A chunk is a record that
holds further records. The index is optional. See https://mcap.dev/spec.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

#: The first and the last bytes of a whole file.
_MAGIC = b"\x89MCAP0\r\n"
# The opcodes of the records that matter here.
_FOOTER = 0x02
_MESSAGE = 0x05
_CHUNK = 0x06
_METADATA = 0x0C
_DATA_END = 0x0F
#: The start of a record: its opcode and the length of its body.
_RECORD = struct.Struct("<BQ")
#: The start of a chunk with no compression: the first and last times, the size, a checksum, the
#: length of the compression's name, and the size again.
_CHUNK_START = struct.Struct("<QQQIIQ")
#: The start of a message: its channel, its number and the time of recording.
_MESSAGE_START = struct.Struct("<HIQ")


def _record(opcode: int, body: bytes) -> bytes:
    return _RECORD.pack(opcode, len(body)) + body


#: No checksums and no index.
_ENDING = _record(_DATA_END, bytes(4)) + _record(_FOOTER, bytes(20)) + _MAGIC
#: The name of an empty metadata record, which tells a reader that messages were lost.
_MARK = b"eacc: the end of the recording is missing"
_MARKED_ENDING = _record(_METADATA, struct.pack("<I", len(_MARK)) + _MARK + bytes(4)) + _ENDING


def _ends_with(path: Path, ending: bytes) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(ending), 0))
        return file.read() == ending


def end_is_missing(path: Path) -> bool:
    """Whether `end_early` had to leave messages out of this file."""
    return _ends_with(path, _MARKED_ENDING)


def _records(file: BinaryIO, start: int, limit: int) -> Iterator[tuple[int, int, int]]:
    """The opcode, start and end of each record. The last may end beyond `limit`."""
    while start + _RECORD.size <= limit:
        file.seek(start)
        opcode, length = _RECORD.unpack(file.read(_RECORD.size))
        end = start + _RECORD.size + length
        yield opcode, start, end
        start = end


def _shorten_chunk(file: BinaryIO, start: int, limit: int) -> tuple[int, bytes]:
    """Where a chunk's last whole message ends, and the head that makes the chunk end there."""
    first = start + _RECORD.size + _CHUNK_START.size
    kept = start
    times = []
    for opcode, _, end in _records(file, first, limit):
        if opcode == _MESSAGE and end <= limit:
            times.append(_MESSAGE_START.unpack(file.read(_MESSAGE_START.size))[2])
            kept = end
    if not times:
        return start, b""
    size = kept - first
    head = _CHUNK_START.pack(min(times), max(times), size, 0, 0, size)
    return kept, _RECORD.pack(_CHUNK, len(head) + size) + head


def end_early(path: Path) -> bool:
    """Keep the whole messages of an uncompressed file. Return whether there are any.

    The ending takes the place of the last bytes, so the file needs no more room than it has.
    """
    if _ends_with(path, _MAGIC) and path.stat().st_size > len(_MAGIC):
        return True
    with path.open("r+b") as file:
        limit = file.seek(0, os.SEEK_END) - len(_MARKED_ENDING)
        kept = 0
        ending = _MARKED_ENDING
        has_messages = False
        for opcode, start, end in _records(file, len(_MAGIC), limit):
            if opcode in (_METADATA, _DATA_END):  # These follow the last message.
                ending = _ENDING
                break
            if end <= limit:
                kept = end
                has_messages = has_messages or opcode == _CHUNK
            elif opcode == _CHUNK:
                kept, head = _shorten_chunk(file, start, limit)
                file.seek(start)
                file.write(head)
                has_messages = has_messages or bool(head)
        if has_messages:
            file.truncate(kept + len(ending))
            file.seek(kept)
            file.write(ending)
    return has_messages
