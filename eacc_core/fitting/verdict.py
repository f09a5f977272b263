"""Which of a fit's figures are known well enough to write down, and how to find the others."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from eacc_core.config import SETTINGS, Config
from eacc_core.declaration import Value
from eacc_core.errors import InputError
from eacc_core.fitting.estimate import Figure, Fit
from eacc_core.fitting.force_columns import Origin
from eacc_core.fitting.logs import ForceLog

#: The manoeuvre that tells the lag and the delay.
_STEPS = "step the force up and down by 1 m/s² or more, 20 times, and log the speed at 10 Hz"
#: The manoeuvre that tells the drag and the rolling resistance.
_COASTING = "coast from 25 to 5 m/s on a flat road, both ways"


class _Rule(NamedTuple):
    """When a figure counts as known, how it is rounded, and how to drive if it is not known."""

    digits: int
    #: A figure is known if its error is within this share of it, or within this amount.
    share: float
    amount: float
    manoeuvre: str

    def accepts(self, figure: Figure) -> bool:
        return figure.error <= max(self.share * abs(figure.value), self.amount)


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
#: Where nothing says that it is a command, this much may be a logger's offset between channels.
_QUICKEST_UNSTATED = 0.1
#: The range that a road vehicle's figure lies in, and what to say of one below and above it.
_POSSIBLE = {
    "rolling": (0.004, 0.04, "no tyre rolls that easily", "no tyre rolls that hard on a road"),
    "drag": (0.1, 10.0, "no car has so little drag", "no lorry has so much drag"),
}
#: The least braking that a config may have, in m/s².
_LEAST_BRAKING = 2.0
#: Braking below this, in m/s², was most likely not the car's hardest, and makes a weak promise.
_FULL_BRAKING = 5.0
#: With speeds in any unit but m/s, no car's mass, drag and rolling resistance all lie in these.
_CARS = {"mass": (600, 5000), "drag": (0.17, 1.5), "rolling": (0.003, 0.022)}


class FittedSetting(NamedTuple):
    """A setting and a remark on it. `value` is `None` if the log cannot tell it."""

    key: str
    value: float | str | None
    remark: str


def _shown(figure: Figure, digits: int) -> str:
    return f"{figure.value:.{digits}f} ± {max(figure.error, 10**-digits):.{digits}f}"


def _line(name: str, log: ForceLog, fit: Fit) -> FittedSetting:
    key = f"vehicle.{name}"
    figure = fit.figures[name]
    rule = _RULES[name]
    if name == "mass":
        unseen = _UNSEEN_FORCE * log.sampled_every * figure.value
        figure = Figure(figure.value, math.hypot(figure.error, unseen))
    setting = SETTINGS[key]
    is_timing = name.startswith("actuator")
    assert setting.limits
    shown = f"{_shown(figure, rule.digits)} {setting.unit}".rstrip()
    if is_timing and (doubt := _timing_doubt(figure, rule, log, fit)):
        return FittedSetting(key, None, doubt)
    if not rule.accepts(figure):
        is_telling = figure.error < setting.limits[1]
        gives = f"the log gives {shown}" if is_telling else "the log says nothing of it"
        return FittedSetting(key, None, f"not known: {gives}; {rule.manoeuvre}")
    if name in _POSSIBLE and (doubt := _impossible(name, figure.value)):
        return FittedSetting(key, None, f"not known: the log gives {shown}, and {doubt}")
    if not setting.limits[0] <= figure.value <= setting.limits[1]:
        cause = "check the log's units, clock and grade"
        return FittedSetting(key, None, f"not known: {shown} is outside {setting.allowed}; {cause}")
    remark = shown.partition(" ")[2]
    if is_timing:
        remark += f"; lag plus delay is {_shown(fit.figures['response'], 2)} s"
    return FittedSetting(key, round(figure.value, rule.digits), remark)


def _impossible(name: str, value: float) -> str:
    """Why no road vehicle has this figure, or an empty text."""
    least, greatest, too_low, too_high = _POSSIBLE[name]
    if value < least:
        return f"{too_low}. The force may leave out the car's own losses, as on a dynamometer"
    return f"{too_high}; check the log's grade and the force" if value > greatest else ""


def _timing_doubt(figure: Figure, rule: _Rule, log: ForceLog, fit: Fit) -> str:
    """Why the lag or the delay is not known, if it is not."""
    response = fit.figures["response"]
    is_command = log.origin is Origin.COMMANDED
    quickest = _QUICKEST if is_command else _QUICKEST_UNSTATED
    is_timed = response.error <= _RESPONSE_ERROR
    seems_measured = response.value + min(response.error, _QUICKEST) <= quickest
    if log.origin is Origin.MEASURED or seems_measured:
        return "not known: the force seems measured; log the commanded one"
    if log.sampled_every:
        return f"not known from a force every {log.sampled_every:.1f} s; log every command"
    if not is_timed:
        return f"not known: the force changes too gently; {_STEPS}"
    if rule.accepts(figure):
        return ""
    together = f"not known: lag plus delay is {_shown(response, 2)} s; to tell them apart, {_STEPS}"
    if not is_command:
        return together
    slowest = response.value + response.error
    return f"{together}. Until then a delay of {slowest:.2f} s and no lag is the safe side"


def braking_line(braking: float, mass: float, given: Value | None) -> FittedSetting:
    """The line for `vehicle.min_force`. `braking` is the log's hardest, in N, and negative."""
    key = "vehicle.min_force"
    seen = -braking / mass
    saw = f"the log's hardest braking is {braking:.0f} N, or {seen:.1f} m/s²"
    more = "; brake fully from 20 m/s on a closed track" if seen < _FULL_BRAKING else ""
    if given is not None:
        return FittedSetting(key, float(given), f"as you gave it; {saw}")
    if seen < _LEAST_BRAKING:
        least = f"not known, and only the least that eacc accepts: {saw}{more}"
        return FittedSetting(key, -_LEAST_BRAKING * mass, least)
    return FittedSetting(
        key, float(math.floor(braking)), f"no more than was seen: {seen:.1f} m/s²{more}"
    )


def verdict(log: ForceLog, fit: Fit, given: Mapping[str, Value]) -> list[FittedSetting]:
    """A line for each setting of the car's motion. Raises `InputError` if the mass is not known.

    `given` are the user's own settings, which stand where the log cannot tell.
    """
    lines = [_line(name, log, fit) for name in _RULES]
    is_a_car = all(low < fit.figures[name].value < high for name, (low, high) in _CARS.items())
    if log.unit_assumed and not is_a_car:
        raise InputError("the speeds state no unit, and in m/s they are no car's; use --speed-unit")
    mass = lines[0]
    if mass.value is None:
        raise InputError(f"the mass is {mass.remark}")
    lines.append(braking_line(fit.braking, float(mass.value), given.get("vehicle.min_force")))
    if "vehicle.max_force" not in given:
        lines.append(_driving_line(fit.driving))
    return lines


def _driving_line(driving: float) -> FittedSetting:
    """The line for `vehicle.max_force`. The log's greatest force counts only above the default."""
    key = "vehicle.max_force"
    if driving > Config().vehicle.max_force:
        return FittedSetting(key, float(round(driving)), "no more than was seen")
    saw = f"the log's greatest force is {driving:.0f} N; speed up fully once"
    return FittedSetting(key, None, f"not known: {saw}")
