"""ETSI's ASN.1 types, from pycrate. J2735's SPaT and MAP have the same encoding."""

from __future__ import annotations

import functools
import logging
from typing import Any

from eacc_core.errors import require
from eacc_core.v2x.contents import UndecodableError

#: By name: pycrate's module, the ASN.1 module in it, and the type.
_TYPES = {
    "CAM": ("ITS_CAM_2", "CAM_PDU_Descriptions", "CAM"),
    "CAM 1": ("ITS", "CAM_PDU_Descriptions", "CAM"),
    "SPAT": ("ITS_IS", "DSRC", "SPAT"),
    "MapData": ("ITS_IS", "DSRC", "MapData"),
}


@functools.cache
def _schema(name: str) -> Any:
    package, module, kind = _TYPES[name]
    loaded = require(f"pycrate_asn1dir.{package}", "V2X", "'eacc[v2x]'")
    base = require("pycrate_asn1rt.asnobj", "V2X", "'eacc[v2x]'").ASN1Obj
    # Real signals send times beyond the schema's bounds. The readers check what they use.
    base._SAFE_BND = False
    # It would log for each odd packet, which a flood turns into a full disk.
    logging.getLogger("pycrate").setLevel(logging.CRITICAL)
    return getattr(getattr(loaded, module), kind)


def load() -> None:
    """Load every schema. This takes about a second, so a node does it before it listens."""
    for name in _TYPES:
        _schema(name)


def parsed(name: str, body: bytes) -> Any:
    """The values in UPER bytes of the type `name`. Raises `UndecodableError`."""
    schema = _schema(name)
    try:
        schema.from_uper(body)
    # On invalid bytes pycrate raises built-in errors as well as its own.
    except Exception as error:
        short = type(error).__name__ == "CharpyErr"
        raise UndecodableError("cut short" if short else "malformed") from None
    return schema.get_val()


def encoded(name: str, value: Any) -> bytes:
    """The UPER bytes of a value of the type `name`."""
    return bytes(_schema(name).to_uper(value))
