"""Reads XML as a stream of elements, in bounded time and memory."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from eacc_core.errors import InputError
from eacc_core.io.files.text import decode, read_bytes

# Limits on a document, which bound the time and the memory that it takes.
MAX_BYTES = 2 * 10**8
_MAX_TAGS = 4 * 10**6
_MAX_DEPTH = 64
#: The most bytes in a file of vehicle types.
_MAX_TYPE_BYTES = 10**7
#: The parser is fed so many characters at a time.
_CHUNK = 2**20
#: No one tag is longer than this many chunks. The parser would read it again for each.
_LONGEST_TAG = 8


class Element(NamedTuple):
    """Names have no prefix. `parents` holds the name and attributes of each, from the root."""

    name: str
    attributes: dict[str, str]
    text: str
    parents: tuple[tuple[str, dict[str, str]], ...]


def elements(data: bytes, path: Path) -> Iterator[Element]:
    """Yield each element when it ends, and so after those inside it."""
    if len(data) > MAX_BYTES or data.count(b"<") > _MAX_TAGS:
        limit = f"{MAX_BYTES // 10**6} MB and {_MAX_TAGS:,} tags"
        raise InputError(f"{path} is past the limit for XML, {limit}; convert it to CSV")
    text = re.sub(r"^\s*<\?xml.*?\?>", "", decode(data, path), count=1)
    stack: list[tuple[str, dict[str, str]]] = []
    ended: list[Element] = []
    words: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        words.clear()
        stack.append((name.rpartition(":")[2], attributes))
        if len(stack) > _MAX_DEPTH:
            raise InputError(f"its XML is nested deeper than the limit of {_MAX_DEPTH}")

    def end(name: str) -> None:
        ended.append(Element(*stack.pop(), "".join(words).strip(), tuple(stack)))
        words.clear()

    def declared(*details: object) -> None:
        raise InputError("XML entities and declared attributes are not supported")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = words.append
    parser.buffer_text = True
    parser.EntityDeclHandler = parser.AttlistDeclHandler = declared
    chunks_since_end = 0
    for offset in range(0, len(text), _CHUNK):
        try:
            parser.Parse(text[offset : offset + _CHUNK], offset + _CHUNK >= len(text))
        except expat.ExpatError as error:
            raise InputError(f"broken XML: {error}") from None
        chunks_since_end = 0 if ended else chunks_since_end + 1
        if chunks_since_end > _LONGEST_TAG:
            raise InputError(f"an XML element is longer than the limit of {_LONGEST_TAG} MB")
        yield from ended
        ended.clear()


def vehicle_types(path: Path) -> list[dict[str, str]]:
    """The attributes and parameters of each of SUMO's `vType`."""
    types: list[dict[str, str]] = []
    parameters: dict[str, str] = {}
    for name, attributes, _, parents in elements(read_bytes(path, _MAX_TYPE_BYTES), path):
        if name == "vType":
            types.append(attributes | parameters)
            parameters = {}
        elif parents and parents[-1][0] == "vType":
            parameters[attributes.get("key", "")] = attributes.get("value", "")
    return types
