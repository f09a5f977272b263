"""Reads a user's file as text, whatever its encoding."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from eacc_core.errors import InputError, require

#: Byte order marks. UTF-32's come first, since one of them starts like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: So many bytes are looked at for the zeros of UTF-16 with no mark.
_SAMPLE = 65536


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content. Raises `InputError` if it cannot be read, or is over `limit` bytes."""
    try:
        size = path.stat().st_size
        if size <= limit:
            with path.open("rb") as file:
                # A pipe has no size, so the limit also bounds the read.
                data = file.read(size + 1 if path.is_file() else limit + 1)
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    raise InputError(f"{path} is larger than the limit of {limit // 10**6} MB")


def decode(data: bytes, path: Path) -> str:
    """Decode, and end every line with a line feed."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not text, or is cut off: {error.reason}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        # Some loggers pad their cells with it. Other control characters mean a binary file.
        if re.search(r"[\x01-\x08\x0e-\x19]", text):
            raise InputError(f"{path} is not a text file")
        text = text.replace("\x00", "")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 4 > 4 * min(even_zeros, odd_zeros):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Lone accents are Western text. Detection is unreliable on so little, and is kept for
        # scripts that are written wholly outside ASCII.
        if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
            return "cp1252"
        detector = require("charset_normalizer", "this file's encoding", "charset-normalizer")
        found = detector.from_bytes(data).best()
        return str(found.encoding) if found else "latin-1"
    return "utf-8"
