"""Decode V2X messages into tables of vehicles, signals and lanes."""

from __future__ import annotations

import argparse
from collections import Counter
from pathlib import Path

from eacc_core.errors import InputError
from eacc_core.io.output import check_writable, write_files
from eacc_core.v2x.codec.captures import packets
from eacc_core.v2x.parameters import V2X_PARAMETERS
from eacc_core.v2x.tables import HEADINGS, Tables

# The flags are declared as the V2X node's parameters are.
_FRAMING = V2X_PARAMETERS["framing"]
_OFFSET = V2X_PARAMETERS["payload_offset"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", type=Path, help="A pcap or pcapng, hex lines, or one message"
    )
    parser.add_argument(
        "--framing",
        metavar="NAME",
        default=_FRAMING.default,
        help=f"{_FRAMING.meaning}: {_FRAMING.allowed} (default: auto)",
    )
    parser.add_argument("--payload-offset", metavar="N", default=0, help=_OFFSET.meaning)
    parser.add_argument("--out", metavar="DIR", type=Path, help=f"Write {', '.join(HEADINGS)}")


def _listed(counts: Counter[str], layout: str) -> str:
    return ", ".join(layout.format(name=name, count=count) for name, count in counts.most_common())


def run(options: argparse.Namespace) -> bool:
    framing = str(_FRAMING.check("--framing", options.framing))
    offset = int(_OFFSET.check("--payload-offset", options.payload_offset))
    if options.out:
        check_writable(options.out, HEADINGS)
    tables = Tables(packets(options.file), framing, offset)
    faults = _listed(tables.faults, "{name}: {count}")
    if not tables.kinds:
        hint = ". If the radio adds a header, give --payload-offset" if "framing" in faults else ""
        raise InputError(
            f"{options.file} has no CAM, BSM, SPaT or MAP ({faults or 'no packets'}){hint}"
        )
    print(f"Decoded: {tables.kinds.total()} ({_listed(tables.kinds, '{count} {name}')})")
    causes = f" ({faults})" if faults else ""
    print(f"Not decoded: {tables.faults.total()}{causes}")
    print(f"Vehicles: {len(tables.vehicles)}. Junctions: {len(tables.junctions)}.")
    if tables.unplaced:
        lanes = (f"{lane} of junction {junction}" for junction, lane in sorted(tables.unplaced))
        print(f"Lanes that cannot be placed: {', '.join(lanes)}")
    if options.out:
        write_files(options.out, tables.files())
        print(f"Tables: {', '.join(str(options.out / name) for name in HEADINGS)}")
    return True
