"""What a column's heading says it holds.

A word alone is no evidence: "Speed limit" is not the speed, nor "Time headway" the time.
"""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from eacc_core.errors import unknown

#: In m.
FOOT = 0.3048
#: The m/s in each unit of speed.
SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "ft/s": FOOT, "knots": 1852 / 3600}

# The patterns below are for `Heading.has` and `Heading.is_just`.

#: What may stand between the two parts of a unit, as in `km/h`, `kmph` or `km per h`.
_PER = r" ?(/|per|p| ) ?"
#: The spellings of each of the `SPEED_UNITS`.
_SPEED_UNIT_PATTERNS = {
    "km/h": rf"(km|kilomet(er|re)s?)({_PER})?h(r|our)?|kph|km\W?h\^?-1|км/ч",
    "mph": rf"mph|mi(les?)?{_PER}h(r|our)?",
    "m/s": rf"m(et(er|re)s?)?{_PER}(s|sec|second)|meters ps|m\W?s\^?-1|м/с",
    "ft/s": rf"(ft|feet|foot){_PER}(s|sec|second)|fps",
    "knots": r"kn|kts?|knots?",
}
#: The spellings of each unit of time, and the seconds in it.
_TIME_UNITS = {
    r"ns|nanosec(ond)?s?": 1e-9,
    r"us|\u03bcs|microsec(ond)?s?": 1e-6,
    r"ms|msecs?|millis(ec(ond)?s?)?": 1e-3,
    r"s|secs?|seconds?|秒": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
}
#: The spellings of each unit of length, and the metres in it.
_LENGTH_UNITS = {
    r"km|kilomet(er|re)s?": 1000.0,
    r"m|met(er|re)s?": 1.0,
    r"mi|miles?": 1609.344,
    r"ft|feet": FOOT,
}
#: Words for a speed, in several languages.
_SPEED_WORDS = (
    r"\w*speed|vel|velocity|spd|\w*geschwindigkeit|vitesse|velocidade?|velocit\w|^v|sog"
    r"|скорость|\w*[车車]速\w*|速度"
)
#: Words for a time.
TIME_WORDS = (
    r"\w*time|\w*stamp|date|epoch|elapsed|utc|\w*zeit|temps|tiempo|tempo|^t|secs?|seconds"
    r"|i?tow|hhmmss|millis|время|时间|時間|時刻"
)
#: Words that make a speed that of something else.
_OTHER_SPEED = (
    r"\w*limit|max\w*|min|minimum|(avg|average|mean)(?! wheel)|median|std|sigma|var|variance"
    r"|accuracy|error|err|deviation|percentile|ratio|posted|top"
    r"|length|width|class|transmission"
    r"|diff\w*|delta|rel|relative|range rate|set|setpoint|cruise|desired|allowed|advis\w+"
    r"|(wind|air)\w*|overspeed|\w*wind|fan|pump|engine|motor|turbine|shaft|rotor|compressor|rpm|rad"
    r"|angular|yaw|steer\w*|vertical|lateral|lat|climb|north|east|up|down|y|z|valid\w*|status|flag"
)
#: Words that make a time something other than a clock.
_OTHER_TIME = (
    r"headway|gap|ttc|collision|reaction|travel|lap|remaining|left|until|idle|zone|offset|delay"
    r"|step$|^timestep$|delta|diff\w*|duration|interval|period|stop\w*|wait\w*|stationary|moving"
    r"|week$(?<!of week)|lifetime|loss|accuracy|valid\w*|\d+ ?- ?\d+\w*"
)
#: Beside a word for time, these leave it the log's own clock.
_PLAIN_TIME = (
    r"gps|gnss|device|utc|unix|posix|global|local|log|test|sim|simulation|cycle|cyc|system|sys|ros"
    r"|timestep|header|field|abs|absolute|relative|rel|total|of|week|day|in|s|m?sec|[mnu]s|c"
)
#: Words for a grade.
_GRADE_WORDS = (
    r"grade?|gradient|slope|inclin(e|ation)|\w*steigung|neigung|pente|pendiente|坡度|勾配"
)
#: Words that make it something other than the road's grade.
_OTHER_GRADE = (
    r"fuel|oil|temp\w*|lateral|cross|bank|roll|side"
    r"|force|power|brak\w*|resist\w*|flag|valid\w*|status"
)
#: Words for a distance.
_DISTANCE_WORDS = r"dist(ance|ancia)?|odo(meter)?|mileage|strecke|weg|station|chainage|距离|里程"
#: Words that make it something other than the distance driven.
_OTHER_DISTANCE = (
    r"to|lead\w*|front|ahead|gap|headway|remaining|range|lateral|target|object|mil|since"
)


@functools.lru_cache(maxsize=4096)
def _spellings(text: str) -> tuple[str, str]:
    """The text in lower case: as it is, and with its `camelCase` taken apart."""
    if text != "%":
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip("#%<> ")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return text.replace("_", " ").lower(), spaced.replace("_", " ").lower()


@dataclass(frozen=True)
class Heading:
    """A column's heading, and what can be told from its words."""

    #: From 0.
    index: int
    text: str
    #: A unit that stands in the cells, or that the file's format fixes.
    cell_unit: str = ""

    def __str__(self) -> str:
        return f"{self.text!r:.60}" if self.text else str(self.index + 1)

    def has(self, pattern: str) -> bool:
        """Whether whole words match, with `camelCase` and `snake_case` taken apart."""
        texts = (*_spellings(self.text), self.cell_unit.lower())
        return any(re.search(rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])", text) for text in texts)

    def is_just(self, pattern: str) -> bool:
        """Whether every word matches, outside brackets."""
        words = re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*?[)\]]", "", _spellings(self.text)[1]))
        return bool(words) and all(re.fullmatch(pattern, word) for word in words)

    @functools.cached_property
    def _bracket(self) -> Heading:
        """What its last brackets hold, which is its unit if anything is."""
        found = re.findall(r"[(\[]([^()\[\]]*)[)\]]", unicodedata.normalize("NFKC", self.text))
        return Heading(self.index, found[-1] if found else "", self.cell_unit)

    @property
    def is_acceleration(self) -> bool:
        return self.has(r"acc|accel\w*|(m|ft) ?/? ?s ?\^? ?-?2|mps2|m/s/s|[hs]/s")

    @functools.cached_property
    def speed_unit(self) -> str | None:
        """One of the `SPEED_UNITS`: from the cells, or the brackets, or else the other words."""
        for part in (Heading(0, self.cell_unit), self._bracket, self):
            for unit, form in _SPEED_UNIT_PATTERNS.items():
                if part.has(form) and not (unit == "knots" and not self.has(_SPEED_WORDS)):
                    return unit
            if part is self._bracket and part.is_just("|".join(_TIME_UNITS)):
                return None
        return None

    @property
    def mentions_speed(self) -> bool:
        """Whether it is any speed, such as a limit or the wind's."""
        return not self.is_acceleration and (self.has(_SPEED_WORDS) or self.speed_unit is not None)

    @functools.cached_property
    def is_speed(self) -> bool:
        """Whether it may be a vehicle's speed."""
        timed = self._bracket.is_just("|".join(_TIME_UNITS)) or "%" in self._bracket.text
        other = self.has(_OTHER_SPEED) or (self.has(r"time|timer") and not self.has("real ?time"))
        return self.mentions_speed and not other and not (timed and not self.speed_unit)

    @functools.cached_property
    def is_time(self) -> bool:
        named = self.has(TIME_WORDS) or self._bracket.is_just(r"m?s|secs?|seconds?")
        other = self.has(_OTHER_TIME) or self.mentions_speed or self._bracket.length_scale
        since_start = (
            self.is_just("offset|s") and self.has("offset") and self.time_scale is not None
        )
        return (named and not other and not self.is_acceleration) or since_start

    @property
    def is_plain_time(self) -> bool:
        """Whether it names the log's own clock, and nothing else."""
        return self.is_time and self.is_just(f"{TIME_WORDS}|{_PLAIN_TIME}")

    @property
    def time_scale(self) -> float | None:
        """The seconds in its unit, if it states one of time."""
        if ":" in self.text or self.speed_unit:
            return None
        return next((scale for form, scale in _TIME_UNITS.items() if self.has(form)), None)

    @property
    def length_scale(self) -> float | None:
        """The metres in its unit, if it states one of length."""
        if self.speed_unit or self.is_acceleration or "/" in self.text.partition("(")[2]:
            return None
        return next((scale for form, scale in _LENGTH_UNITS.items() if self.has(form)), None)

    @property
    def is_distance(self) -> bool:
        """Whether it is the distance along the road, from the start."""
        symbol = self.is_just(r"s|x|pos|position|k?m") and self.length_scale is not None
        other = self.has(_OTHER_DISTANCE) or self.mentions_speed or self.is_time
        return (self.has(_DISTANCE_WORDS) or symbol) and not other

    @property
    def is_grade(self) -> bool:
        # In German, "Grad" after another word is the unit of some angle or temperature.
        unit = self.has("grad") and not self.has(
            r"^grad|road|" + _GRADE_WORDS.removeprefix("grade?|")
        )
        return self.has(_GRADE_WORDS) and not unit and not self.has(_OTHER_GRADE)

    @property
    def is_altitude(self) -> bool:
        named = self.has(r"altitude|alt|elevation|elev?|h(ö|oe)he")
        other = self.has(r"accuracy|err\w*|gain|loss|change|diff\w*|max\w*|min|angle|deg|sun|rate")
        return named and not other

    @property
    def is_torque(self) -> bool:
        other = self.has(r"brak\w*|steer\w*|max\w*|min|limit|available|friction|loss\w*")
        return self.has(r"\w*torque|tq|trq|\w*moment|nm") and not other

    @property
    def is_force(self) -> bool:
        return self.has(r"\w*force|\w*kraft|^f|fx|effort") or self._bracket.is_just("k?n|newtons?")


def velocity_components(headings: Sequence[Heading]) -> tuple[Heading, Heading] | None:
    """The velocities along x and y, where the table has both and no other speed."""
    units = r"m|s|mps|km|h|kmh|kph|mph|ft"

    def along(axis: str) -> list[Heading]:
        allowed = f"v{axis}|{axis}|v|vel|velocity|speed|{units}"
        named = (one for one in headings if one.is_just(allowed))
        return [
            one for one in named if one.has(f"v{axis}") or (one.has(axis) and one.has(_SPEED_WORDS))
        ]

    x, y = along("x"), along("y")
    others = [one for one in headings if one.is_speed and one not in x + y and not one.has("vz")]
    return (x[0], y[0]) if len(x) == len(y) == 1 and not others else None


def chosen(headings: Sequence[Heading], choice: str, flag: str) -> Heading:
    """The column that a user named, or counted from 1."""
    wanted = choice.lower().strip()
    for name in (lambda text: text, lambda text: re.sub(r"\s*[(\[][^(\[]*$", "", text)):
        found = [one for one in headings if name(one.text).lower() == wanted]
        if len(found) == 1 or (found and found[0].text.lower() == wanted):
            return found[0]
    if choice.isdecimal() and 1 <= int(choice) <= len(headings):
        return headings[int(choice) - 1]
    raise unknown(flag, choice, [one.text for one in headings if one.text])


def listed(headings: Sequence[Heading], most: int = 12) -> str:
    """The first `most` headings, for a message."""
    more = f" and {len(headings) - most} more" if len(headings) > most else ""
    return ", ".join(map(str, headings[:most])) + more
