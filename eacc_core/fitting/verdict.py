"""Which of a fit's figures are known well enough to write down, and how to find the others."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from eacc_core.config import SETTINGS, Config
from eacc_core.declaration import Value
from eacc_core.errors import InputError
from eacc_core.fitting.estimate import Figure, Fit
from eacc_core.fitting.logs import ForceLog

_STEPS = "step the force up and down by 1 m/s² or more, 20 times, and log the speed at 10 Hz"
_COASTING = "coast from 25 to 5 m/s on a flat road, both ways"


class _Rule(NamedTuple):
    digits: int
    #: A figure is known if its error is within this share of it, or within this amount.
    share: float
    amount: float
    manoeuvre: str


_RULES = {
    "mass": _Rule(0, 0.1, 0.0, "speed up and slow down briskly, several times"),
    "drag": _Rule(3, 0.2, 0.0, _COASTING),
    "rolling": _Rule(4, 0.0, 0.003, _COASTING),
    "actuator_lag": _Rule(2, 0.0, 0.2, _STEPS),
    "actuator_delay": _Rule(2, 0.0, 0.2, _STEPS),
}
#: The errors of the lag and the delay cancel in their sum, which the promise rests on. That must be
#: known within this, in s.
_RESPONSE_ERROR = 0.06
#: What the force does between samples makes the mass seem up to this share more, for each second.
_UNSEEN_FORCE = 0.07
#: No actuator answers faster, in s. A force that seems to was measured at the wheels.
_QUICKEST = 0.03
#: The least braking that a config may have, in m/s², and what a promise worth having needs.
_LEAST_BRAKING, _FULL_BRAKING = 2.0, 5.0
#: With speeds in any unit but m/s, no car's mass, drag and rolling resistance all lie in these.
_CARS = {"mass": (600, 5000), "drag": (0.17, 1.5), "rolling": (0.003, 0.022)}


class Line(NamedTuple):
    """`value` is `None` for a figure that the log cannot tell."""

    key: str
    value: float | None
    remark: str


def _shown(figure: Figure, digits: int) -> str:
    return f"{figure.value:.{digits}f} ± {max(figure.error, 10**-digits):.{digits}f}"


def _line(name: str, log: ForceLog, fit: Fit) -> Line:
    key, figure, rule = f"vehicle.{name}", fit.figures[name], _RULES[name]
    if name == "mass":
        unseen = _UNSEEN_FORCE * log.sampled_every * figure.value
        figure = Figure(figure.value, math.hypot(figure.error, unseen))
    setting, response = SETTINGS[key], fit.figures["response"]
    assert setting.limits
    shown = f"{_shown(figure, rule.digits)} {setting.unit}".rstrip()
    timing = name.startswith("actuator")
    if timing and not (log.commanded and response.value + response.error > _QUICKEST):
        return Line(key, None, "not known: the force seems measured; log the commanded one")
    if timing and log.sampled_every:
        seldom = f"a force every {log.sampled_every:.1f} s"
        return Line(key, None, f"not known from {seldom}; log every command")
    timed = response.error <= _RESPONSE_ERROR
    if not figure.error <= max(rule.share * abs(figure.value), rule.amount) or (
        timing and not timed
    ):
        if timing and timed:
            slowest = response.value + response.error
            return Line(
                key,
                None,
                f"not known: lag plus delay is {_shown(response, 2)} s; to tell them apart, "
                f"{_STEPS}. Until then a delay of {slowest:.2f} s and no lag is the safe side",
            )
        return Line(key, None, f"not known: the log gives {shown}; {rule.manoeuvre}")
    if not setting.limits[0] <= figure.value <= setting.limits[1]:
        cause = "check the log's units, clock and grade"
        return Line(key, None, f"not known: {shown} is outside {setting.allowed}; {cause}")
    together = f"; lag plus delay is {_shown(response, 2)} s" * timing
    return Line(key, round(figure.value, rule.digits), shown.partition(" ")[2] + together)


def _braking(fit: Fit, mass: float, given: Value | None) -> Line:
    key, seen = "vehicle.min_force", -fit.braking / mass
    saw = f"the log's hardest braking is {fit.braking:.0f} N, or {seen:.1f} m/s²"
    more = "; brake fully from 20 m/s on a closed track" * (seen < _FULL_BRAKING)
    if given is not None:
        return Line(key, float(given), f"as you gave it; {saw}")
    if seen < _LEAST_BRAKING:
        least = f"not known, and only the least that eacc accepts: {saw}{more}"
        return Line(key, -_LEAST_BRAKING * mass, least)
    return Line(
        key, float(math.floor(fit.braking)), f"no more than was seen: {seen:.1f} m/s²{more}"
    )


def verdict(log: ForceLog, fit: Fit, given: Mapping[str, Value]) -> list[Line]:
    """`given` are the user's own settings, which stand where the log cannot tell."""
    lines = [_line(name, log, fit) for name in _RULES]
    if log.unit_assumed and not all(
        low < fit.figures[n].value < high for n, (low, high) in _CARS.items()
    ):
        raise InputError("the speeds state no unit, and in m/s they are no car's; use --speed-unit")
    if (mass := lines[0].value) is None:
        raise InputError(f"the mass is {lines[0].remark}")
    lines.append(_braking(fit, mass, given.get("vehicle.min_force")))
    if "vehicle.max_force" not in given:
        enough = fit.driving > Config().vehicle.max_force
        saw = f"the log's greatest force is {fit.driving:.0f} N; speed up fully once"
        remark = "no more than was seen" if enough else f"not known: {saw}"
        lines.append(
            Line("vehicle.max_force", float(round(fit.driving)) if enough else None, remark)
        )
    return lines
