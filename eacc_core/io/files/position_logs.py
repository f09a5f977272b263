"""Reads GPX, TCX, NMEA and SUMO's fcd output as tables. The first row is the headings."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from eacc_core.errors import InputError, require
from eacc_core.io.files.xml_files import Element, elements

#: By the root: the element that is a point, and the heading for each element or attribute in it.
_POINTS = {
    "gpx": (
        "trkpt",
        {"time": "time", "speed": "speed (m/s)", "lat": "latitude", "lon": "longitude"},
    ),
    "TrainingCenterDatabase": (
        "Trackpoint",
        {
            "Time": "time",
            "Speed": "speed (m/s)",
            "LatitudeDegrees": "latitude",
            "LongitudeDegrees": "longitude",
            "DistanceMeters": "distance (m)",
        },
    ),
}
#: The roots of SUMO's outputs that hold each vehicle's speed at each step.
_SUMO_ROOTS = ("fcd-export", "emission-export")
#: By the root: what a file that is not read is, and advice to the user.
_UNREAD = {
    "kml": "KML, which is not read; convert it to GPX, as GPSBabel does",
    "routes": "SUMO's routes, with no speeds; run SUMO with --fcd-output",
    "tripinfos": "SUMO's totals of trips, with no speeds; run SUMO with --fcd-output",
    "Workbook": "an XML spreadsheet, which is not read; save it as .xlsx or CSV",
    "html": "a web page; download the file itself",
}


def xml_rows(data: bytes, path: Path) -> Iterator[list[str]]:
    rest = elements(data, path)
    first = next(rest)
    root = first.parents[0][0] if first.parents else first.name
    stream = itertools.chain([first], rest)
    if root in _POINTS:
        return _points(stream, *_POINTS[root])
    if root in _SUMO_ROOTS:
        return _vehicles(stream)
    usual = f"XML with the root {root!r:.40}, and not GPX, TCX or SUMO's fcd; export it as CSV"
    raise InputError(f"it is {_UNREAD.get(root, usual)}")


def _points(stream: Iterator[Element], point: str, headings: dict[str, str]) -> Iterator[list[str]]:
    yield list(headings.values())
    inner: dict[str, str] = {}
    for element in stream:
        if element.name == point:
            yield [(element.attributes | inner).get(name, "") for name in headings]
            inner = {}
        elif element.name in headings and any(name == point for name, _ in element.parents):
            inner[element.name] = element.text


def _vehicles(stream: Iterator[Element]) -> Iterator[list[str]]:
    yield ["time (s)", "vehicle", "speed (m/s)", "slope (deg)"]
    for name, attributes, _, parents in stream:
        if name == "vehicle":
            own = (attributes.get(key, "") for key in ("id", "speed", "slope"))
            yield [parents[-1][1].get("time", ""), *own]


def nmea_rows(data: bytes, notes: list[str]) -> Iterator[list[str]]:
    """From RMC sentences, or else from the positions in GGA."""
    nmea = require("pynmea2", "reading NMEA", "pynmea2")
    data = data.replace(b"\x00", b"")
    kind = b"RMC," if re.search(rb"\$[^P]\wRMC,", data) else b"GGA,"
    invalid = 0
    last = None
    yield ["time", "speed (knots)", "latitude", "longitude"]
    for line in data.splitlines():
        sentence = line[line.find(b"$") :]
        if sentence[3:7] != kind or sentence.startswith(b"$P"):
            continue
        try:
            # Loggers add stamps of their own after the checksum.
            body, star, rest = sentence.decode("ascii").partition("*")
            fix = nmea.parse(body + star + rest[:2])
            if not fix.is_valid:
                raise ValueError
            time = f"{getattr(fix, 'datestamp', None) or ''} {fix.timestamp:%H:%M:%S.%f}".strip()
            speed = getattr(fix, "spd_over_grnd", None)
            row = [time, "" if speed is None else str(speed), str(fix.latitude), str(fix.longitude)]
        except (ValueError, TypeError):
            invalid += 1
            continue
        # A receiver may give each instant once for each constellation.
        if time != last:
            yield row
        last = time
    if invalid:
        notes.append(f"left out {invalid} sentences with no fix or a wrong checksum")
