"""Reads scenario files. docs/reference/scenarios.md describes the format."""

from __future__ import annotations

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from eacc_core.config import checked
from eacc_core.declaration import Setting
from eacc_core.driver.buttons import BUTTONS
from eacc_core.errors import InputError, unknown
from eacc_core.interface import Mode
from eacc_core.io.documents import read_documents, with_paths_from
from eacc_core.io.resources import shipped
from eacc_core.io.tables.samples import MAX_DURATION
from eacc_core.model.drive import Drive
from eacc_core.sim.evaluation.judge import EXPECTATIONS
from eacc_core.sim.objects.lateral_files import (
    LATERAL_KEYS,
    parse_id,
    parse_lateral,
    refuse_inside_bend,
)
from eacc_core.sim.occurrences import ALERTS
from eacc_core.sim.scenario import Event, Scenario, Vehicle
from eacc_core.sim.scenarios.fields import listed, mapping, number, speed_of, time_of
from eacc_core.sim.scenarios.road_files import parse_road_layout
from eacc_core.sim.scenarios.road_layout import RoadLayout

#: The most variants of one scenario. Each further name in `vary` multiplies them.
_MAX_VARIANTS = 1000
#: The deepest nesting of a document. A YAML alias can make one that contains itself.
_MAX_NESTING = 8
#: The fastest that a vehicle may reverse, in m/s.
_REVERSING = -10.0
#: With no lateral positions, a vehicle enters at least this far ahead, in m.
_LEAST_ENTRY_GAP = 0.1
#: No vehicle enters further from the car than this, in m.
_FURTHEST = 1e4
#: The road load of the shipped scenarios' car differs from the model's by this much.
_SHIPPED_PLANT = {"plant.drag_factor": 1.1, "plant.rolling_factor": 0.85, "plant.mass_factor": 1.05}
#: These shape the whole run, so an event cannot change them.
_FIXED = ("time_step", "sim.seed", "sim.disturbance", "sim.cycle", "motor.", "gap.", "vehicle.")
#: The expectations that take one of a few words.
_CHOICES = {"final_mode": tuple(mode.value for mode in Mode), "alert": ALERTS}


def shipped_scenarios() -> list[Scenario]:
    paths = sorted(shipped("scenarios").glob("*.yaml"))
    return [scenario for path in paths for scenario in read_scenarios(path, _SHIPPED_PLANT)]


def find_scenarios(source: str) -> list[Scenario]:
    """Return those in a file or folder, or the shipped one of that name with its variants."""
    path = Path(source).expanduser()
    if path.is_dir():
        files = sorted(path.glob("*.y*ml"))
        if not files:
            raise InputError(f"{path} is a folder with no scenario files")
        return [scenario for file in files for scenario in read_scenarios(file)]
    if path.exists() or path.suffix in (".yaml", ".yml") or path.name != source:
        return read_scenarios(path)
    scenarios = shipped_scenarios()
    found = [one for one in scenarios if source in (one.name, one.name.partition("[")[0])]
    if not found:
        raise unknown("scenario", source, {one.name.partition("[")[0] for one in scenarios})
    return found


def one_scenario(source: str) -> Scenario:
    """Return the scenario that `source` names. Raises `InputError` unless there is just one."""
    found = find_scenarios(source)
    if len(found) > 1:
        raise InputError(f"choose one scenario: {', '.join(one.name for one in found)}")
    return found[0]


def read_scenarios(path: Path, defaults: dict[str, float] | None = None) -> list[Scenario]:
    """Return every scenario and variant in a file. Their own settings override `defaults`."""
    scenarios = []
    for document in read_documents(path):
        name = document["name"] = str(document.get("name") or path.stem)
        try:
            scenarios += [parse_scenario(one, path, defaults) for one in _variants(document)]
        except InputError as error:
            raise InputError(f"{path}, scenario {name!r}: {error}") from None
    if not scenarios:
        raise InputError(f"{path} holds no scenario")
    return scenarios


def _substituted(item: Any, values: dict[str, Any], depth: int) -> Any:
    """A copy of `item`, with each `$name` replaced by its value."""
    if depth > _MAX_NESTING:
        raise InputError("it is nested too deeply")
    if isinstance(item, dict):
        return {key: _substituted(value, values, depth + 1) for key, value in item.items()}
    if isinstance(item, list):
        return [_substituted(value, values, depth + 1) for value in item]
    if isinstance(item, str) and re.fullmatch(r"\$\w+", item):
        if item[1:] not in values:
            raise unknown("variable", item[1:], map(str, values))
        return values[item[1:]]
    return item


def _variants(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """One copy for each combination in `vary`, with `$name` replaced by its value."""
    vary = document.pop("vary", {})
    if not isinstance(vary, dict) or not all(
        isinstance(one, list) and one for one in vary.values()
    ):
        raise InputError("vary must give a list of values for each name")
    if math.prod(map(len, vary.values())) > _MAX_VARIANTS:
        raise InputError(f"vary gives more than {_MAX_VARIANTS} variants")

    for combination in itertools.product(*vary.values()):
        values = dict(zip(vary, combination, strict=True))
        label = ",".join(f"{key}={value}" for key, value in values.items())
        yield _substituted(document, values, 0) | {
            "name": f"{document['name']}[{label}]".removesuffix("[]")
        }


def _traffic(items: list[Any], car_speed: float, layout: RoadLayout | None) -> tuple[Vehicle, ...]:
    keys = ("gap", "time_gap", "speed", "speed_kmh", "enters", "leaves", "moves", *LATERAL_KEYS)
    items = [mapping(item, "a vehicle", keys) for item in items]
    if not any(key in item for item in items for key in LATERAL_KEYS):
        return tuple(_vehicle(item, car_speed, _LEAST_ENTRY_GAP) for item in items)
    vehicles: dict[str, Vehicle] = {}
    for ordinal, item in enumerate(items, 1):
        vehicle = _vehicle(item, car_speed, -_FURTHEST)
        name = parse_id(item, ordinal)
        if name in vehicles:
            raise InputError(f"two vehicles have the id {name!r}")
        lateral = parse_lateral(item, vehicle.enters)
        if layout:
            refuse_inside_bend(name, lateral, layout)
        vehicles[name] = dataclasses.replace(vehicle, lateral=lateral, name=name)
    return tuple(vehicles.values())


def _vehicle(item: dict[str, Any], car_speed: float, least_gap: float) -> Vehicle:
    enters, leaves = time_of(item, "enters", 0.0), time_of(item, "leaves", math.inf)
    if leaves <= enters:
        raise InputError("a vehicle must enter before it leaves")
    if ("gap" in item) == ("time_gap" in item):
        raise InputError("a vehicle needs either gap or time_gap")
    gap = number(item, "gap", "m", (least_gap, _FURTHEST), 0.0)
    gap += car_speed * time_of(item, "time_gap", 0.0)
    return Vehicle(_speed_profile(item, enters), gap, enters, leaves)


def _speed_profile(item: dict[str, Any], enters: float) -> Drive:
    """A vehicle's speed against the time since it entered. A move cuts the one before short."""
    times = np.array([0.0, 2 * MAX_DURATION])
    speeds = np.full(2, speed_of(item, "speed", 0.0, _REVERSING))
    begun = enters
    for given in listed(item, "moves"):
        move = mapping(given, "a move", ("at", "to", "to_kmh", "rate"))
        if time_of(move, "at") < begun:
            raise InputError("moves must be in order, and none before its vehicle enters")
        begun = time_of(move, "at")
        target = speed_of(move, "to", least=_REVERSING)
        rate = number(move, "rate", "m/s²", (0.001, 15))
        start = begun - enters
        speed = float(np.interp(start, times, speeds))
        end = start + max(abs(target - speed) / rate, 1e-6)
        earlier = times < start
        times = np.append(times[earlier], [start, end, 2 * MAX_DURATION])
        speeds = np.append(speeds[earlier], [speed, target, target])
    return Drive("", times, speeds)


def _buttons(item: dict[str, Any]) -> tuple[str, ...]:
    pressed = item.get("press", [])
    names = pressed if isinstance(pressed, list) else [pressed]
    for name in names:
        if name not in BUTTONS:
            raise unknown("button", name, BUTTONS)
    return tuple(names)


def _event(item: Any, duration: float) -> Event:
    item = mapping(item, "an event", ("at", "set", "press"))
    settings = checked(item.get("set", {}))
    for key in settings:
        if key.startswith(_FIXED):
            raise InputError(f"{key} cannot change during a run")
    event = Event(time_of(item, "at"), settings, _buttons(item))
    if event.buttons and event.at > duration:
        raise InputError(f"the press at {event.at:g} s comes after the end, at {duration:g} s")
    return event


def _argument(name: str, value: Any) -> object:
    shape = EXPECTATIONS[name].shape
    if isinstance(shape, list):
        if not isinstance(value, list) or len(value) != 2:
            raise InputError(f"{name} must be a range such as {shape}")
        ends = [float(Setting(0.0, "", limits=(0, 1e6)).check(name, end)) for end in value]
        if ends[0] > ends[1]:
            raise InputError(f"{name} must give its lower end first")
        return ends
    assert isinstance(shape, bool | float | str)
    limits = (0, 1e6) if isinstance(shape, float) else None
    return Setting(shape, "", limits=limits, choices=_CHOICES.get(name, ())).check(name, value)


def parse_scenario(
    document: dict[str, Any], path: Path = Path(), defaults: dict[str, float] | None = None
) -> Scenario:
    """Return the scenario of one document. Raises `InputError` if it is not valid.

    File names in its settings are relative to `path`, and those settings override `defaults`.
    """
    keys = ("name", "duration", "speed", "speed_kmh", "traffic", "settings", "events", "expect")
    item = mapping(document, "a scenario", (*keys, "road", "defaults"))
    speed = speed_of(item, "speed", 0.0)
    duration = number(item, "duration", "s", (1, MAX_DURATION))
    expect = mapping(item.get("expect") or {}, "expect", EXPECTATIONS)
    layout = parse_road_layout(item["road"]) if "road" in item else None
    return Scenario(
        str(item["name"]),
        duration,
        speed,
        _traffic(listed(item, "traffic"), speed, layout),
        {**(defaults or {}), **with_paths_from(path, checked(item.get("settings") or {}))},
        tuple(_event(event, duration) for event in listed(item, "events")),
        {name: _argument(name, value) for name, value in expect.items()},
        layout=layout,
        defaults=with_paths_from(path, checked(item.get("defaults") or {})),
    )
