"""Rewrites a scenario in memory, so that a cruise controller can be judged on it.

The runner must know when certain things have happened. Each gets a cue: a parameter that an added
event sets to true.
"""

from __future__ import annotations

import copy
import enum
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from eacc_core.errors import InputError, unknown
from eacc_core.experiments.judges.openscenario.constraints import Parameters, declarations
from eacc_core.experiments.judges.openscenario.documents import attribute, child
from eacc_core.experiments.judges.openscenario.ending import Timing
from eacc_core.experiments.judges.openscenario.expressions import number_of, value_of

#: A stop condition of these kinds follows the script. Any other judges the ego's driving.
_SCRIPTED = ("SimulationTimeCondition", "StoryboardElementStateCondition", "ParameterCondition")
#: With any of these actions, the lane ahead is not the ego's path.
_LEAVES_THE_LANE = ("FollowTrajectoryAction", "LateralAction")
#: The element that names the OpenDRIVE file.
_ROAD = "RoadNetwork/LogicFile"
#: A condition that never holds.
_NEVER = '<SimulationTimeCondition value="1e12" rule="greaterThan"/>'
#: A condition that holds from the start.
_ALWAYS = '<SimulationTimeCondition value="0" rule="greaterOrEqual"/>'
#: esmini's own model of the careful driver of UN R157.
_CAREFUL_DRIVER = """
<ObjectController><Controller name="ALKS_R157SM_Controller"><Properties>
  <Property name="model" value="ReferenceDriver"/>
</Properties></Controller></ObjectController>"""


class Cue(enum.Enum):
    """A moment of the script that the runner must know of."""

    #: The scenario has activated the ego's controller.
    HANDED_OVER = "eacc_handed_over"
    #: It has put a vehicle at a set distance from the ego,
    GAP_SET = "eacc_gap_set"
    #: and that vehicle has begun to change its speed.
    GAP_RELEASED = "eacc_gap_released"
    #: The scripted part of its stop trigger has fired.
    ENDED = "eacc_ended"


class Staged(NamedTuple):
    """A rewritten scenario, and what the runner needs to know about it."""

    scenario: Element
    ego: str
    cues: frozenset[Cue]
    #: Whether the scenario activates a controller on the ego, as the careful driver needs.
    has_controller: bool
    has_careful_driver: bool
    keeps_its_lane: bool
    timing: Timing

    @property
    def road(self) -> Path | None:
        element = self.scenario.find(_ROAD)
        return None if element is None else Path(attribute(element, "filepath"))

    def xml(self, other_road: Path | None = None) -> str:
        scenario = self.scenario
        if other_road:
            scenario = copy.deepcopy(scenario)
            child(scenario, _ROAD).set("filepath", str(other_road))
        return tostring(scenario, encoding="unicode")


def find_ego(scenario: Element, wanted: str | None) -> str:
    """Return the name of the entity to drive: `wanted`, or else the one called Ego."""
    names = [attribute(one, "name") for one in scenario.iterfind("Entities/ScenarioObject")]
    if wanted is not None:
        if wanted not in names:
            raise unknown("entity", wanted, names)
        return wanted
    for name in names:
        if name.lower() == "ego":
            return name
    raise InputError(f"no entity is called Ego; give --ego with one of {', '.join(names):.200}")


def stage(
    original: Element,
    folder: Path,
    assigned: Mapping[str, str],
    ego: str,
    careful_driver: bool = False,
) -> Staged:
    """Return a rewritten copy, with the `assigned` parameters. `folder` holds its file."""
    scenario = copy.deepcopy(original)
    for declared in declarations(scenario):
        declared.set("value", assigned.get(attribute(declared, "name"), declared.get("value", "")))
    _make_paths_absolute(scenario, folder)
    script = _Script(scenario, ego)
    _set_controller(scenario, ego, careful_driver)
    activations = script.story_events(ego, "ActivateControllerAction")
    triggers = {Cue.HANDED_OVER: _begun(activations)}
    triggers |= _gap_triggers(script)
    triggers[Cue.ENDED] = _take_stop_trigger(script.storyboard)
    timing = script.timing(triggers[Cue.ENDED])
    triggers = {cue: groups for cue, groups in triggers.items() if groups}
    _add_cues(scenario, triggers)
    return Staged(
        scenario=scenario,
        ego=ego,
        cues=frozenset(triggers),
        has_controller=script.does(ego, "ActivateControllerAction"),
        has_careful_driver=careful_driver,
        keeps_its_lane=not any(script.does(ego, kind) for kind in _LEAVES_THE_LANE),
        timing=timing,
    )


class _Script:
    """Finds who does what in a storyboard."""

    def __init__(self, scenario: Element, ego: str) -> None:
        self.storyboard = child(scenario, "Storyboard")
        self.ego = ego
        local = self.storyboard.iter("ParameterDeclaration")
        self._parameters = {attribute(one, "name"): attribute(one, "value") for one in local}
        self._parameters |= Parameters(scenario).defaults
        self.entities = [attribute(one, "name") for one in scenario.iter("ScenarioObject")]

    def refers_to(self, element: Element, entity: str) -> bool:
        name = element.get("entityRef", "")
        if name.removeprefix("$") in self._parameters:
            return name == entity or value_of(name, self._parameters) == entity
        return name == entity

    def story_events(self, entity: str, kind: str) -> list[Element]:
        return [one for one in self._events(entity) if one.find(f".//{kind}") is not None]

    def does(self, entity: str, kind: str) -> bool:
        first = (one for one in self.storyboard.iter("Private") if self.refers_to(one, entity))
        at_start = any(one.find(f".//{kind}") is not None for one in first)
        return at_start or bool(self.story_events(entity, kind))

    def timing(self, stops: list[Element]) -> Timing:
        """`stops` are the scripted groups of the stop trigger."""
        parts = [*self.storyboard.findall("Story"), *stops]

        def numbers(tag: str, key: str) -> list[float]:
            written = (one.get(key, "0") for part in parts for one in part.iter(tag))
            return [number_of(one, self._parameters) for one in written]

        last_time = max(numbers("SimulationTimeCondition", "value"), default=0.0)
        return Timing(bool(stops), last_time, sum(numbers("Condition", "delay")))

    def _events(self, entity: str) -> Iterator[Element]:
        for group in self.storyboard.iter("ManeuverGroup"):
            if any(self.refers_to(one, entity) for one in group.iterfind("Actors/EntityRef")):
                yield from group.iter("Event")


def _make_paths_absolute(scenario: Element, folder: Path) -> None:
    """esmini gets the scenario as text, and so does not know where its paths start."""
    parameters = Parameters(scenario).defaults
    for place, key in (("CatalogLocations/*/Directory", "path"), ("RoadNetwork/*", "filepath")):
        for element in scenario.iterfind(f"{place}[@{key}]"):
            written = element.attrib[key]
            if written.startswith("$"):
                written = parameters.get(written[1:], written)
            path = folder.resolve() / written.replace("\\", "/")
            if os.path.exists(path):
                element.set(key, str(path))


def _set_controller(scenario: Element, ego: str, careful_driver: bool) -> None:
    """Give the ego the careful driver, or no controller.

    With none, esmini steers it and takes its speed from outside.
    """
    for entity in scenario.iterfind("Entities/ScenarioObject"):
        if entity.get("name") == ego:
            for controller in entity.findall("ObjectController"):
                entity.remove(controller)
            if careful_driver:
                entity.append(fromstring(_CAREFUL_DRIVER))


def _gap_triggers(script: _Script) -> dict[Cue, list[Element]]:
    """The conditions for a vehicle's being set at a distance, and for its change of speed.

    The scenario keeps the ego's speed in between, since Euro NCAP's leader must brake at the
    protocol's gap, which the car would widen.
    """
    placed = []
    released = []
    for entity in script.entities:
        changes = script.story_events(entity, "SpeedAction")
        for event in script.story_events(entity, "LongitudinalDistanceAction"):
            distance = child(event, ".//LongitudinalDistanceAction")
            if changes and script.refers_to(distance, script.ego):
                placed.append(_in_state(event, "completeState"))
                released += _begun(changes)
    return {Cue.GAP_SET: placed, Cue.GAP_RELEASED: released}


def _take_stop_trigger(storyboard: Element) -> list[Element]:
    """Let the scenario play on, and return the groups of conditions that follow the script.

    Euro NCAP's scenarios stop as soon as the ego slows, which suits emergency braking alone.
    """
    groups = storyboard.findall("StopTrigger/ConditionGroup")
    for trigger in storyboard.findall("StopTrigger"):
        storyboard.remove(trigger)
    SubElement(storyboard, "StopTrigger").append(_group(fromstring(_NEVER)))
    return [group for group in groups if len(group) and all(map(_is_scripted, group))]


def _is_scripted(condition: Element) -> bool:
    return any(condition.find(f"ByValueCondition/{kind}") is not None for kind in _SCRIPTED)


def _begun(events: list[Element]) -> list[Element]:
    return [_in_state(one, state) for one in events for state in ("runningState", "completeState")]


def _in_state(event: Element, state: str) -> Element:
    condition = Element("StoryboardElementStateCondition", storyboardElementType="event")
    condition.attrib |= {"storyboardElementRef": attribute(event, "name"), "state": state}
    return _group(condition)


def _group(by_value: Element) -> Element:
    group = Element("ConditionGroup")
    condition = SubElement(group, "Condition", name="eacc", delay="0", conditionEdge="none")
    SubElement(condition, "ByValueCondition").append(by_value)
    return group


def _add_cues(scenario: Element, triggers: Mapping[Cue, list[Element]]) -> None:
    if not triggers:
        return
    if scenario.find("ParameterDeclarations") is None:
        scenario.insert(1, Element("ParameterDeclarations"))
    story = Element("Story", name="eacc_story")
    act = SubElement(story, "Act", name="eacc_act")
    group = SubElement(act, "ManeuverGroup", name="eacc_group", maximumExecutionCount="1")
    SubElement(group, "Actors", selectTriggeringEntities="false")
    maneuver = SubElement(group, "Maneuver", name="eacc_maneuver")
    SubElement(act, "StartTrigger").append(_group(fromstring(_ALWAYS)))
    for cue, conditions in triggers.items():
        declared = {"name": cue.value, "parameterType": "boolean", "value": "false"}
        SubElement(child(scenario, "ParameterDeclarations"), "ParameterDeclaration", declared)
        event = SubElement(maneuver, "Event", name=f"{cue.value}_event", priority="parallel")
        action = SubElement(SubElement(event, "Action", name=f"{cue.value}_set"), "GlobalAction")
        change = SubElement(action, "ParameterAction", parameterRef=cue.value)
        SubElement(change, "SetAction", value="true")
        SubElement(event, "StartTrigger").extend(conditions)
    # The stop trigger stays last.
    child(scenario, "Storyboard").insert(-1, story)
