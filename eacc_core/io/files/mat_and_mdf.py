"""Reads MAT and MDF files as tables. The first row is the headings."""

from __future__ import annotations

import io
import logging
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError, require
from eacc_core.io.files.formats import DECODE_CAN
from eacc_core.io.tables.headings import Heading

#: A MAT file is held whole, so it may unpack to no more bytes than this.
_MAX_UNPACKED = 4 * 10**8
#: A matrix whose shorter side is longer than this is no set of signals.
_MAX_SIGNALS = 32
#: The bytes before the first element of a MAT file.
_MAT_HEADER = 128
#: The type code of an element that zlib has packed.
_COMPRESSED = 15
#: The names that the MDF standard gives to a bus's raw frames.
_BUS_FRAME = re.compile(r"(CAN|LIN|FLX)_\w*Frame")


def _check_unpacked_size(data: bytes) -> None:
    byte_order = "<" if data[126:128] == b"IM" else ">"
    start = _MAT_HEADER
    size = 0
    # Each element is its type and its length, in four bytes each, and then its body.
    while start + 8 <= len(data):
        kind, length = np.frombuffer(data, f"{byte_order}u4", 2, start).tolist()
        rest = data[start + 8 : start + 8 + length]
        start += 8 + length
        unpacker = zlib.decompressobj()
        while kind == _COMPRESSED and rest and not unpacker.eof:
            size += len(unpacker.decompress(rest, 2**24))
            rest = unpacker.unconsumed_tail
            if size > _MAX_UNPACKED:
                raise InputError(
                    f"it unpacks to more than the limit of {_MAX_UNPACKED // 10**6} MB"
                )


def _vectors(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Each vector in a variable, with its name. Structures and matrices are taken apart.

    A matrix whose first column rises is a signal with its time.
    """
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _vectors(f"{name}.{key}".lstrip("."), inner)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.size > 1:
        if value.ndim == 1:
            yield name, value
        elif value.ndim == 2 and min(value.shape) <= _MAX_SIGNALS:
            first, *others = value.T if len(value) >= value.shape[1] else value
            timed = bool((np.diff(first.astype(float)) > 0).all())
            yield "time" if timed else f"{name} 1", first
            for number, other in enumerate(others, 2):
                yield name if timed and len(others) == 1 else f"{name} {number}", other


def mat_rows(data: bytes, choice: str) -> Iterator[list[str]]:
    """The vectors that go with the speed's. The others are empty columns, to be listed."""
    from scipy.io import loadmat

    try:
        _check_unpacked_size(data)
        vectors = list(_vectors("", loadmat(io.BytesIO(data), simplify_cells=True)))
    except InputError:
        raise
    except Exception as error:  # A damaged file fails anywhere in zlib or SciPy.
        raise InputError(f"it is not a readable MAT file: {error}") from None
    if not vectors:
        raise InputError("it has no vectors of numbers; save a table's or a timeseries' columns so")
    speed, values = max(
        vectors,
        key=lambda one: (one[0].lower() == choice, Heading(0, one[0]).is_speed, len(one[1])),
    )
    beside = [one for one in vectors if len(one[1]) == len(values)]
    siblings = [one for one in beside if one[0].rpartition(".")[0] == speed.rpartition(".")[0]]
    if any(Heading(0, name).is_time for name, _ in siblings):
        beside = siblings
    names = [name for name, _ in beside]
    yield names + [name for name, _ in vectors if name not in names]
    for row in zip(*(column for _, column in beside), strict=True):
        yield [str(value) for value in row]


def mdf_rows(data: bytes, is_wanted: Callable[[Heading], bool]) -> Iterator[list[str]]:
    """A long table, since each channel has its own times. The unwanted have one empty row."""
    library = require("asammdf", "reading MDF", "'eacc[mdf]'")
    logging.getLogger("asammdf").setLevel(logging.CRITICAL)
    samples: list[tuple[float, str, str, str]] = []
    buses: set[str] = set()
    try:
        with library.MDF(io.BytesIO(data)) as file:
            for name, ((group, index), *_) in file.channels_db.items():
                if file.masters_db.get(group) == index or "\\" in name:
                    continue
                if _BUS_FRAME.match(name):
                    buses.add(name.partition("_")[0])
                    continue
                unit = file.get_channel_unit(group=group, index=index)
                if not is_wanted(Heading(0, f"{name} ({unit})" if unit else name)):
                    samples.append((0.0, name, "", unit))
                    continue
                signal = file.select([(name, group, index)], ignore_value2text_conversions=True)[0]
                pairs = zip(signal.timestamps.tolist(), signal.samples.tolist(), strict=True)
                samples += [(time, name, str(value), unit) for time, value in pairs]
    except Exception as error:  # A damaged file fails anywhere in asammdf.
        raise InputError(f"it is not a readable MDF file: {error}") from None
    if buses and not any(
        Heading(0, f"{name} {unit}").mentions_speed for _, name, _, unit in samples
    ):
        raise InputError(f"it holds raw {' and '.join(sorted(buses))} frames; {DECODE_CAN}")
    yield ["time (s)", "channel", "value", "unit"]
    for time, *cells in sorted(samples, key=lambda sample: sample[0]):
        yield [repr(time), *cells]
