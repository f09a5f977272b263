"""The runs that a file asks for: one for a scenario, and many for a parameter variation."""

from __future__ import annotations

import itertools
import math
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from eacc_core.errors import InputError, naming, unknown
from eacc_core.experiments.judges.openscenario.constraints import Parameters, declarations
from eacc_core.experiments.judges.openscenario.documents import attribute, child, read_document
from eacc_core.experiments.judges.openscenario.expressions import number_of, value_of

#: Each combination is checked against the constraints, and this many take about a minute.
_MAX_COMBINATIONS = 10**6
_NUMBER_TYPES = ("double", "int", "integer", "unsignedInt", "unsignedShort")
Assignment = dict[str, str]


class Run(NamedTuple):
    """One combination of parameter values."""

    #: From 1, among all combinations, with the last parameter changing fastest.
    number: int
    assigned: Assignment


class Variation(NamedTuple):
    """A file's scenario, and the runs that it asks for."""

    path: Path
    scenario_path: Path
    scenario: Element
    #: The combinations that the scenario's constraints allow, and how many they do not.
    runs: list[Run]
    excluded: int
    #: The parameters that take more than one value.
    varied: list[str]

    def described(self, run: Run) -> str:
        values = (f"{name}={run.assigned[name]}" for name in self.varied if name in run.assigned)
        return " ".join([f"run {run.number}", *values])


def read_variation(path: Path) -> Variation:
    """Read a scenario, or a variation of one. Raises `InputError` if it is not valid."""
    scenario_path = path
    scenario = read_document(path)
    axes = []
    with naming(path):
        distribution = scenario.find("ParameterValueDistribution")
        if distribution is not None:
            named = attribute(child(distribution, "ScenarioFile"), "filepath")
            scenario_path = path.parent / named.strip().replace("\\", "/")
            scenario = read_document(scenario_path)
            axes = _axes(distribution)
        if scenario.find("Storyboard") is None:
            raise InputError(f"{scenario_path} has no <Storyboard>, so it is not a scenario")
        parameters = Parameters(scenario)
        for axis in axes:
            _check_values(axis, scenario, parameters)
        total = math.prod(map(len, axes))
        if total > _MAX_COMBINATIONS:
            raise InputError(f"it has {total:,} combinations; the limit is {_MAX_COMBINATIONS:,}")
        runs = _allowed_runs(axes, parameters)
    return Variation(path, scenario_path, scenario, runs, total - len(runs), _varied(axes))


def _allowed_runs(axes: list[list[Assignment]], parameters: Parameters) -> list[Run]:
    runs = []
    violated = ""
    for number, parts in enumerate(itertools.product(*axes), start=1):
        assigned = {name: value for part in parts for name, value in part.items()}
        violated = parameters.violated(assigned)
        if not violated:
            runs.append(Run(number, assigned))
    if not runs:
        raise InputError(f"the constraints on {violated} leave nothing to run")
    return runs


def _varied(axes: list[list[Assignment]]) -> list[str]:
    values: dict[str, set[str]] = {}
    for assignment in itertools.chain(*axes):
        for name, value in assignment.items():
            values.setdefault(name, set()).add(value)
    return [name for name, taken in values.items() if len(taken) > 1]


def _check_values(axis: list[Assignment], scenario: Element, parameters: Parameters) -> None:
    """esmini would read "1,5" as 1, and a word as 0."""
    types = {one.get("name"): one.get("parameterType") for one in declarations(scenario)}
    for assignment in axis:
        for name, value in assignment.items():
            if name not in parameters.defaults:
                raise unknown("parameter", name, parameters.defaults)
            is_text = isinstance(value_of(value, parameters.defaults), str)
            if is_text and types[name] in _NUMBER_TYPES:
                raise InputError(f"{name} must be a number, not {value!r:.40}")


def _axes(distribution: Element) -> list[list[Assignment]]:
    """Each axis lists its choices. A run takes one choice from each."""
    if distribution.find("Stochastic") is not None:
        raise InputError("a <Stochastic> variation is not supported; use a <Deterministic> one")
    axes = []
    for element in child(distribution, "Deterministic"):
        if element.tag == "DeterministicSingleParameterDistribution":
            name = attribute(element, "parameterName")
            axes.append([{name: value} for value in _values(element, name)])
        elif element.tag == "DeterministicMultiParameterDistribution":
            axes.append([_value_set(one) for one in element.iter("ParameterValueSet")])
        else:
            raise InputError(f"<{element.tag}> is not a deterministic distribution")
        if not axes[-1]:
            raise InputError(f"a <{element.tag}> has no values")
    return axes


def _value_set(element: Element) -> Assignment:
    return {attribute(one, "parameterRef"): attribute(one, "value") for one in element}


def _values(element: Element, name: str) -> list[str]:
    if element.find("DistributionSet") is not None:
        return [attribute(one, "value") for one in element.iter("Element")]
    steps = element.find("DistributionRange")
    if steps is None:
        raise InputError(f"{name} needs a <DistributionSet> or a <DistributionRange>")
    step = number_of(attribute(steps, "stepWidth"), {})
    lower = number_of(attribute(child(steps, "Range"), "lowerLimit"), {})
    upper = number_of(attribute(child(steps, "Range"), "upperLimit"), {})
    if step <= 0 or upper < lower:
        raise InputError(f"the range of {name} must rise, in steps above 0")
    if (upper - lower) / step > _MAX_COMBINATIONS:
        raise InputError(f"the range of {name} has more than {_MAX_COMBINATIONS:,} values")
    count = math.floor((upper - lower) / step + 1e-9) + 1
    return [f"{round(lower + index * step, 10):.12g}" for index in range(count)]
