"""Finds a table's column headings, and reads what each one means."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from eacc_core.io.cells import is_blank, is_value
from eacc_core.io.table import Row

SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}

_SPEED_UNIT_PATTERNS = {
    "km/h": r"km ?(/|per|p)? ?h(r|our)?|kph|kilomet(er|re)s? per hour",
    "mph": r"mph|mi(les?)? ?(/|per) ?h(r|our)?",
    "m/s": r"m ?(/| ) ?s(ec)?|mps|m\W?s\^?-1|m(et(er|re)s?)? per s(ec(ond)?)?",
}
_TIME_UNITS = {
    r"ns|nanosec(ond)?s?": 1e-9,
    r"us|\u03bcs|microsec(ond)?s?": 1e-6,
    r"ms|msecs?|millis(ec(ond)?s?)?": 1e-3,
    r"s|secs?|seconds?": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
}
_SPEED_WORDS = r"\w*speed|vel|velocity|spd|\w*geschwindigkeit|vitesse|velocidade?|velocit\w|^v"
_TIME_WORDS = r"\w*time|\w*stamp|date|epoch|elapsed|utc|\w*zeit|temps|tiempo|tempo|^t|sec(ond)?s"
_GRADE_WORDS = r"grade|gradient|slope|incline|steigung|pente"
_UNIT = r"(?:secs?|seconds|m?s|min|km/h|kph|kmh|mph|m/s|mps|%|deg|rad|m)"


@dataclass(frozen=True)
class Heading:
    index: int
    text: str

    def has(self, pattern: str) -> bool:
        """Whether whole words match, with `camelCase` and `snake_case` taken apart."""
        text = unicodedata.normalize("NFKC", self.text).replace("\u2212", "-").lstrip("#% ")
        return any(
            re.search(rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])", words.replace("_", " ").lower())
            for words in (text, re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
        )

    @property
    def is_acceleration(self) -> bool:
        return self.has(r"acc|accel\w*|m ?/? ?s ?\^? ?-?2|mps2|m/s/s|[hs]/s")

    @property
    def speed_unit(self) -> str | None:
        return next((unit for unit, form in _SPEED_UNIT_PATTERNS.items() if self.has(form)), None)

    @property
    def is_speed(self) -> bool:
        named = self.has(_SPEED_WORDS) and not self.has(r"rpm|rad|engine|motor")
        return not self.is_acceleration and (named or self.speed_unit is not None)

    @property
    def is_time(self) -> bool:
        named = self.has(_TIME_WORDS) or self.has(r"[(\[]s[)\]]|^s$")
        return named and self.speed_unit is None and not self.is_acceleration

    @property
    def time_scale(self) -> float | None:
        if ":" in self.text:
            return None
        return next((scale for form, scale in _TIME_UNITS.items() if self.has(form)), None)

    @property
    def is_grade(self) -> bool:
        return self.has(_GRADE_WORDS)


def split_table(rows: Iterator[Row]) -> tuple[list[Heading], Iterator[Row]]:
    """Pass over titles and metadata. Return the headings and the rows of data under them."""
    top = list(itertools.islice(rows, 500))
    numeric = [_is_data(cells) for _, cells in top]
    start = next((i for i in range(len(top)) if all(numeric[i : i + 2])), len(top))
    # Metadata can look like data, so a later row that names a speed wins.
    for i in range(start, len(top) - 1):
        if not numeric[i] and numeric[i + 1] and _names_speed(top[i][1]):
            if not any(_names_speed(cells) for _, cells in top[:start]):
                start = i + 1
            break
    width = max((len(cells) for _, cells in top[start : start + 50]), default=0)
    above = [cells for _, cells in top[:start]]
    named = [i for i, cells in enumerate(above) if _names_speed(cells)]
    # A first row with blank cells is data, not a heading.
    while above and any(map(is_value, above[-1])) and named and named[-1] < len(above) - 1:
        above.pop()
        start -= 1
    above = [cells for cells in above if re.search(r"[\w%]", "".join(cells))]
    texts = _fit(above[-1], width) if above else []
    units_only = all(re.fullmatch(rf"\W*{_UNIT}?\W*", text, re.IGNORECASE) for text in texts)
    if len(above) > 1 and (units_only or all(re.fullmatch(r"([(\[].*)?", t) for t in texts)):
        pairs = itertools.zip_longest(_fit(above[-2], width), texts, fillvalue="")
        texts = [f"{name} {unit}".strip() for name, unit in pairs]
    texts += [""] * (width - len(texts))
    headings = [Heading(index, text) for index, text in enumerate(texts)]
    return headings, itertools.chain(top[start:], rows)


def _names_speed(cells: list[str]) -> bool:
    return not any(map(is_value, cells)) and any(Heading(0, cell).is_speed for cell in cells)


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    values = sum(map(is_value, filled))
    return values > 0 and (values >= 2 or is_value(filled[0]))


def _fit(cells: list[str], width: int) -> list[str]:
    """Cut a heading line anew where it was not separated as the data is."""
    if len(cells) == width or (len(cells) > 1 and any(" " in cell or not cell for cell in cells)):
        return cells
    line = " ".join(cells).lstrip("#% ")
    ending = rf"(?:[(\[]{_UNIT}[)\]]|(?<![\w/]){_UNIT}(?![\w/]))"
    after_units = re.sub(rf"({ending}),?\s+", "\\1\n", line, flags=re.IGNORECASE).split("\n")
    words = re.findall(rf"\S+(?:\s+(?:[(\[][^)\]]*[)\]]|{_UNIT}(?!\S)))?", line)
    for parts in (after_units, re.split(r"\s{2,}", line), words):
        # More headings than cells may just be an empty column, so a new cut must make sense.
        if len(parts) == width and not any(_mixed(Heading(0, part)) for part in parts):
            return parts
    return cells


def _mixed(heading: Heading) -> bool:
    return heading.is_speed and heading.has(_TIME_WORDS)
