"""Numbers and times, as people and spreadsheets write them."""

from __future__ import annotations

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Iterable

#: The ways to write that a cell has no value.
_BLANKS = frozenset(
    {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\u2013", "\u2014", "∞", "-∞"}
)
#: A time of day, perhaps with a date, AM or PM, a zone and a closing year.
_CLOCK = re.compile(
    r"(?P<date>.*?)[T_\s]*(?<![\d:])(?P<clock>\d+:\d\d?(?::\d\d?)?(?:[.,]\d+)?)\s*"
    r"(?P<half>[ap]\.?m\.?)?\s*(?:z|utc|gmt|(?-i:[A-Z]{2,4}T)|MES?Z)?\s*"
    r"(?:(?P<zone>[+-]\d\d):?(?P<minutes>\d\d)?)?(?P<year> \d{4})?",
    re.IGNORECASE,
)
#: A GPS week and its seconds.
_GPS_WEEK = re.compile(r"(\d{4}):(\d{3,6}(?:\.\d+)?)")
#: A date and time with no separators.
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)[T_ ]?(\d\d)(\d\d)(\d\d)(?!\d)")
#: Milliseconds after a colon.
_COLON_FRACTION = re.compile(r"(:\d\d:\d\d):(\d{3})$")
#: Months in German, French, Spanish, Italian and Dutch, where they differ from English.
_MONTHS = {
    word: month
    for month, words in {
        "Jan": "janv ene gen jän",
        "Feb": "févr fév",
        "Mar": "mär märz mrz mars mrt",
        "Apr": "avr abr",
        "May": "mai mag mei",
        "Jun": "juin giu juni",
        "Jul": "juil lug juli",
        "Aug": "août ago",
        "Sep": "set",
        "Oct": "okt ott",
        "Dec": "dez déc dic",
    }.items()
    for word in words.split()
}
#: In s.
DAY = 86400
#: No time stamp has so many characters. `_CLOCK` takes long to fail on a long text.
_LONGEST_STAMP = 64
#: A number that is followed by its unit.
_WITH_UNIT = re.compile(
    r"[+-]?\d[\d.,]*\s*(km/h|kmh|kph|mph|m/s|ft/s|kn|kts?|knots|%|°|deg|k?m|mi|ft|m?s|sec|k?N|rpm|Nm|rad/s)",
    re.IGNORECASE,
)
#: A date with no time.
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{1,4}[./]\d\d?[./]\d{2,4}")
#: By the decimal mark: a number whose thousands are grouped with the other mark.
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?\d{1,3}(\.\d{3})+(,\d*)?"),
}
#: A space or an apostrophe between thousands.
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3}(?!\d))")
#: A number such as 1,234, whose mark may be a decimal one or not.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def cell_unit(cells: Iterable[str]) -> str:
    """The unit after the first number in `cells` that has one, as in `12.5 km/h`."""
    return next((match[1] for cell in cells if (match := _WITH_UNIT.fullmatch(cell))), "")


def is_stamp(cell: str) -> bool:
    """Whether `cell` is written as a date or a clock's time, and not as a count."""
    return ":" in cell or bool(_COMPACT.match(cell))


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark of the first cell that settles it. `1,234` may be a thousand."""
    likely = "."
    for cell in cells:
        place = max(cell.rfind("."), cell.rfind(","))
        if place >= 0 and parse_number(cell, cell[place]) is not None:
            if not _AMBIGUOUS.fullmatch(cell) or ("." in cell and "," in cell):
                return cell[place]
            likely = cell[place]
    return likely


def parse_number(cell: str, mark: str = ".") -> float | None:
    """The number in `cell`, or `None`."""
    if mark == "." and cell[-1:].isdigit() and "_" not in cell:
        try:
            return _finite(float(cell))
        except ValueError:
            pass
    text = _THOUSANDS_SPACE.sub(
        "", unicodedata.normalize("NFKC", cell).lstrip("'").replace("\u2212", "-")
    )
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    try:
        return None if "_" in text else _finite(float(text.replace(mark, ".")))
    except ValueError:
        return None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def parse_clock(cell: str, day_first: bool = False) -> float | None:
    """The seconds in a date and time, a time of day, or minutes and seconds. Else `None`."""
    if week := _GPS_WEEK.fullmatch(cell):
        return 7 * DAY * int(week[1]) + float(week[2])
    cell = _COLON_FRACTION.sub(r"\1.\2", _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", cell))
    match = _CLOCK.fullmatch(cell + " 00:00:00" if _DATE.fullmatch(cell) else cell)
    if match is None:
        return None
    parts = [float(part) for part in match["clock"].replace(",", ".").split(":")]
    if len(parts) == 2:
        parts = [*parts, 0.0] if match["date"] or match["half"] else [0.0, *parts]
    hours, minutes, seconds = parts
    if match["half"]:
        is_afternoon = match["half"][0] in "pP"
        hours = hours % 12 + (12 if is_afternoon else 0)
    if match["zone"]:
        hours -= int(match["zone"])
        minutes -= int(match["zone"][0] + (match["minutes"] or "0"))
    days = _days(match["date"] + (match["year"] or ""), day_first) if match["date"] else 0
    return None if days is None else days * DAY + hours * 3600 + minutes * 60 + seconds


@functools.lru_cache(maxsize=64)
def _days(date: str, day_first: bool) -> int | None:
    from dateutil import parser

    epoch = datetime.datetime(1970, 1, 1)
    try:
        date = re.sub(
            r"[^\W\d]{3,}\.?", lambda word: _MONTHS.get(word[0].lower().rstrip("."), word[0]), date
        )
        year_first = date[:4].isdigit()
        parsed = parser.parse(date, default=epoch, dayfirst=day_first and not year_first)
    except (ValueError, OverflowError):
        return None
    return parsed.toordinal() - epoch.toordinal()


def is_value(cell: str) -> bool:
    """Whether `cell` is a number or a time, in any convention."""
    if parse_number(cell) is not None or parse_number(cell, ",") is not None:
        return True
    return len(cell) < _LONGEST_STAMP and bool(cell_unit([cell]) or parse_clock(cell) is not None)
