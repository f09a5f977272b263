"""A scenario's parameters, and the constraints on their values. esmini does not enforce those."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from eacc_core.errors import InputError, unknown
from eacc_core.experiments.judges.openscenario.documents import attribute
from eacc_core.experiments.judges.openscenario.expressions import value_of

#: For each rule, the signs of value - limit that meet it.
_RULES = {
    "equalTo": (0,),
    "notEqualTo": (-1, 1),
    "lessThan": (-1,),
    "lessOrEqual": (-1, 0),
    "greaterThan": (1,),
    "greaterOrEqual": (0, 1),
}


def declarations(scenario: Element) -> list[Element]:
    return scenario.findall("ParameterDeclarations/ParameterDeclaration")


class Parameters:
    """The declared parameters of a scenario: their defaults and their constraints."""

    def __init__(self, scenario: Element) -> None:
        self.defaults: dict[str, str] = {}
        #: A value must meet every rule of at least one of its groups.
        self._groups: dict[str, list[list[tuple[str, str]]]] = {}
        for declared in declarations(scenario):
            name = attribute(declared, "name")
            self.defaults[name] = attribute(declared, "value")
            groups = [list(map(_constraint, group)) for group in declared.iter("ConstraintGroup")]
            if groups:
                self._groups[name] = groups
        #: A variation repeats few values many times, so each check is cached by its inputs.
        self._inputs = {name: self._inputs_of(name) for name in self._groups}
        self._is_met: dict[tuple[str, ...], bool] = {}

    def violated(self, assigned: Mapping[str, str]) -> str:
        """The name of the first parameter that breaks its constraints, or "" if none does."""
        values = {**self.defaults, **assigned}
        has_references = "$" in "".join(assigned.values())
        for name, groups in self._groups.items():
            key = (name, *map(values.__getitem__, self._inputs[name]))
            if has_references or key not in self._is_met:
                are_met = (all(_meets(name, *one, values) for one in group) for group in groups)
                self._is_met[key] = any(are_met)
            if not self._is_met[key]:
                return name
        return ""

    def _inputs_of(self, name: str) -> list[str]:
        """The parameter, those that its limits refer to, and those that they refer to in turn."""
        inputs = [name]
        texts = [self.defaults[name], *(limit for one in self._groups[name] for _, limit in one)]
        while texts:
            for found in re.findall(r"\$(\w+)", texts.pop()):
                if found in self.defaults and found not in inputs:
                    inputs.append(found)
                    texts.append(self.defaults[found])
        return inputs


def _constraint(element: Element) -> tuple[str, str]:
    rule = attribute(element, "rule")
    if rule not in _RULES:
        raise unknown("rule", rule, _RULES)
    return rule, attribute(element, "value")


def _meets(name: str, rule: str, written_limit: str, values: Mapping[str, str]) -> bool:
    value = value_of(values[name], values)
    limit = value_of(written_limit, values)
    if isinstance(value, str) or isinstance(limit, str):
        if rule not in ("equalTo", "notEqualTo"):
            raise InputError(f"{name}: {rule} needs numbers, not {value!r:.40} and {limit!r:.40}")
        return (value == limit) == (rule == "equalTo")
    if math.isclose(value, limit):
        return 0 in _RULES[rule]
    return (1 if value > limit else -1) in _RULES[rule]
