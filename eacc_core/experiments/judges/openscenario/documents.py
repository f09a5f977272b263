"""Reads OpenSCENARIO and OpenDRIVE files as trees."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

from eacc_core.errors import InputError, naming
from eacc_core.io.files.text import read_bytes
from eacc_core.io.files.xml_files import elements

#: Scenarios with recorded trajectories reach a few MB.
_MAX_BYTES = 2 * 10**7


def read_tree(path: Path) -> Element:
    """Return the root of an XML file. Raises `InputError` if it cannot be read."""
    #: By depth, the elements whose parent has not yet ended.
    waiting: dict[int, list[Element]] = defaultdict(list)
    with naming(path):
        for name, attributes, text, parents in elements(read_bytes(path, _MAX_BYTES), path):
            element = Element(name, attributes)
            element.text = text
            element.extend(waiting.pop(len(parents) + 1, []))
            waiting[len(parents)].append(element)
        if not waiting[0]:
            raise InputError("it is empty")
        (root,) = waiting[0]
    return root


def read_document(path: Path) -> Element:
    root = read_tree(path)
    if root.tag.lower() != "openscenario":
        raise InputError(f"{path} holds <{root.tag}>, and not <OpenSCENARIO>")
    return root


def attribute(element: Element, name: str) -> str:
    if name not in element.attrib:
        raise InputError(f"a <{element.tag}> has no `{name}`")
    return element.attrib[name]


def child(element: Element, path: str) -> Element:
    found = element.find(path)
    if found is None:
        raise InputError(f"a <{element.tag}> has no <{path}>")
    return found
