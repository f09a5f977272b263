"""Tells a file's format by its first bytes, and names those that are not read."""

from __future__ import annotations

import re
from pathlib import Path

from eacc_core.errors import InputError

# Advice that several formats share.
_AS_CSV = "export it as CSV"
DECODE_CAN = "decode its signals with a DBC file, into CSV or MDF"
#: A pattern for the start of the file, what that is, and advice to the user.
_UNREAD = (
    (rb"\xd0\xcf\x11\xe0", "an old or locked Excel file", "save it as .xlsx or CSV"),
    (
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!",
        "compressed",
        "unpack it first",
    ),
    (rb"MATLAB 7\.3", "a MAT file of version 7.3", "save it again with -v7"),
    (rb"\x89HDF", "an HDF5 file", _AS_CSV),
    (rb"PAR1|ARROW1", "a Parquet or Arrow file", _AS_CSV),
    (rb"\x93NUMPY", "a NumPy array", "write it with numpy.savetxt, under headings"),
    (rb"SQLite format", "an SQLite database", f"{_AS_CSV}, or name it .db3 if it is a ROS 2 bag"),
    (rb"#ROSBAG", "a ROS 1 bag", "convert it with rosbags-convert"),
    (rb".{8}\.FIT", "a Garmin FIT file", "convert it to GPX or TCX, as GPSBabel does"),
    (rb"TDSm", "a TDMS file", _AS_CSV),
    (rb"LOGG", "a BLF log of raw CAN", DECODE_CAN),
    (rb"\(\d+\.\d+\) +\w+ +[0-9A-F]+#|date .*\nbase +(hex|dec)", "a log of raw CAN", DECODE_CAN),
    (rb"\xb5\x62", "a u-blox UBX log", "convert it to NMEA or GPX"),
    (rb"%PDF|\x89PNG|\xff\xd8\xff", "a document or a picture", "give the numbers as CSV"),
    (rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[', "JSON", _AS_CSV),
)
#: So many bytes from the start tell the format.
_HEAD = 4096


def _head(data: bytes) -> bytes:
    """The start, as ASCII whatever its encoding."""
    return data[:_HEAD].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def refuse_unread(data: bytes, path: Path) -> None:
    """Raise `InputError`, with advice, for a known format that is not read."""
    for pattern, name, advice in _UNREAD:
        if re.match(pattern, data[:_HEAD].removeprefix(b"\xef\xbb\xbf"), re.DOTALL):
            raise InputError(f"{path} is {name}, which is not read; {advice}")


def is_xml(data: bytes) -> bool:
    """Whether it starts with a tag. A table whose headings are like `<s>,<v>` is not XML."""
    head = _head(data)
    return bool(re.match(rb"<[?!\w]", head)) and not re.match(rb"<\w+>[^<>\n]*[,;\t] *<\w", head)


def is_nmea(data: bytes) -> bool:
    return len(re.findall(rb"\$G[A-Z]{4},", _head(data))) > 1


def is_mat(data: bytes) -> bool:
    return data.startswith(b"MATLAB 5.0")


def is_mdf(data: bytes) -> bool:
    return data.startswith((b"MDF     ", b"UnFinMF "))
