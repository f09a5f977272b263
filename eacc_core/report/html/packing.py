"""Packs columns of numbers small enough for a page. `unpack` in explorer.js is the inverse."""

from __future__ import annotations

import base64
import zlib

import numpy as np

from eacc_core.arrays import Array

#: Greater counts are clipped, so that their differences stay exact in JavaScript's numbers.
_GREATEST_COUNT = 2.0**45


def deflated(data: bytes) -> str:
    """Return the data compressed with zlib, in base 64."""
    return base64.b64encode(zlib.compress(data)).decode()


def packed(values: Array, digits: int) -> dict[str, int | str]:
    """Round to `digits` decimals, and keep each value's change from the one before.

    The code of a change of 0, -1, 1, -2, ... is 1, 2, 3, 4, ..., and 0 marks a value that is not
    finite. All the codes' lowest bytes come first, then the next, which are mostly zero.
    """
    finite = np.isfinite(values)
    scale = 10.0**digits
    bound = _GREATEST_COUNT / scale
    counts = np.rint(np.clip(values[finite], -bound, bound) * scale).astype(np.int64)
    changes = np.diff(counts, prepend=0)
    codes = np.zeros(len(values), dtype="<u8")
    codes[finite] = 2 * np.abs(changes) + np.where(changes >= 0, 1, 0)
    width = (int(codes.max(initial=1)).bit_length() + 7) // 8
    planes = codes.view(np.uint8).reshape(-1, 8)[:, :width].T
    return {"length": len(values), "digits": digits, "bytes": deflated(planes.tobytes())}
