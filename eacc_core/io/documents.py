"""Reads YAML documents, and configs from them."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml

from eacc_core.config import checked
from eacc_core.declaration import Value
from eacc_core.errors import InputError, unknown
from eacc_core.io.files.text import decode, read_bytes
from eacc_core.io.resources import shipped
from eacc_core.io.vehicles import other_vehicles

#: The version of configs, scenarios and run outputs. A file with no `format` has version 1.
FORMAT = 1
#: Parameters of the nodes, and of ROS itself, that a parameter file may hold beside settings.
NODE_PARAMETERS = frozenset(
    {"use_sim_time", "autostart", "config", "record", "out", "realtime", "scenario"}
    | {"followers", "vehicle_id", "rate", "corridor_width", "slope_compensation"}
    | {"v2x_port", "address", "port", "framing", "payload_offset", "turn", "antenna"}
    | {"radar_speeds", "radar_x", "radar_y", "radar_yaw", "radar_lateral_speed", "publish_leader"}
    | {"find_leader", "start_type_description_service", "qos_overrides"}
)
#: No config or scenario is larger.
_MAX_BYTES = 10**6
#: Writing out its aliases may make a document this many times as long.
_ALIAS_GROWTH = 10
#: The characters that aliases may add beyond that, so that a short document can use them freely.
_ALIAS_ROOM = 20_000
#: A node in a ROS parameter file is looked for under at most so many namespaces.
_MAX_NAMESPACES = 8


def _size(node: yaml.Node, known: dict[int, float]) -> float:
    """About how long it is with its aliases written out. One that holds itself is infinite."""
    if isinstance(node, yaml.ScalarNode):
        return len(node.value) + 1
    if id(node) not in known:
        known[id(node)] = math.inf
        pairs = isinstance(node, yaml.MappingNode)
        inner = itertools.chain.from_iterable(node.value) if pairs else node.value
        known[id(node)] = 1 + sum(_size(one, known) for one in inner)
    return known[id(node)]


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which YAML readers otherwise drop in silence, and runaway aliases."""

    def construct_document(self, node: yaml.Node) -> Any:
        length = node.end_mark.index - node.start_mark.index
        if _size(node, {}) > _ALIAS_GROWTH * length + _ALIAS_ROOM:
            problem = "its aliases repeat each other past any use; write the values out"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)
        return super().construct_document(node)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in seen:
                    problem = f"{key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_documents(path: Path) -> list[dict[Any, Any]]:
    """The mappings in a YAML file, which `---` separates."""
    text = decode(read_bytes(path, _MAX_BYTES), path)
    try:
        documents = [item for item in yaml.load_all(text, _Loader) if item is not None]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{path}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not YAML: {str(error).splitlines()[0]}") from None
    for document in documents:
        if not isinstance(document, dict):
            raise InputError(f"{path} must hold `key: value` pairs")
        version = document.pop("format", FORMAT)
        if str(version) != str(FORMAT):
            raise InputError(f"{path} has format {version!r:.20}; this release reads {FORMAT}")
    return documents


def with_paths_from(path: Path, values: dict[str, Value]) -> dict[str, Value]:
    """Resolve the files that `values` names against the folder of `path`, where they are there."""
    files = {
        key: path.parent / str(values[key]) for key in ("sim.cycle", "motor.map") if key in values
    }
    return values | {key: str(file.resolve()) for key, file in files.items() if file.is_file()}


def preset_names() -> list[str]:
    return sorted(path.stem for path in shipped("config").glob("*.yaml"))


def _print_note(note: str) -> None:
    print(f"Note: {note}", file=sys.stderr)


def read_config(source: str, note: Callable[[str], None] = _print_note) -> dict[str, Value]:
    """The settings in a preset, a YAML file, a ROS parameter file or a run's `summary.json`.

    Another tool's description of a vehicle gives what it can, and `note` is told what that is.
    """
    path = Path(source).expanduser()
    if not path.is_file() and path.name == source and not path.suffix:
        if source not in preset_names():
            raise unknown("config", source, preset_names())
        path = shipped("config") / f"{source}.yaml"
    if found := other_vehicles.from_file(path):
        return found.settings(path, note)
    documents = read_documents(path)
    if len(documents) != 1:
        raise InputError(f"{path} " + ("holds several YAML documents" if documents else "is empty"))
    document = documents[0]
    if found := other_vehicles.from_document(document, [own for _, own in _nodes(document)]):
        return found.settings(path, note)
    try:
        if document.get("generator") == "eacc":
            document = document.get("settings", {})
        values = _from_nodes(document) if _nodes(document) else checked(document)
        return with_paths_from(path, values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _nodes(document: Mapping[Any, Any], name: str = "") -> list[tuple[str, Any]]:
    """The name and parameters of each node in a ROS parameter file.

    A name is the keys above the node, each after a line feed, since a key may hold slashes.
    """
    if "ros__parameters" in document:
        return [(name, document["ros__parameters"] or {})]
    if name.count("\n") > _MAX_NAMESPACES:
        return []
    inner = [(key, value) for key, value in document.items() if isinstance(value, Mapping)]
    return [node for key, value in inner for node in _nodes(value, f"{name}\n{key}")]


def _from_nodes(document: Mapping[Any, Any]) -> dict[str, Value]:
    """Wildcards first, then our own nodes. A stack's file may describe other nodes too."""
    nodes = [
        (name.replace("\n", "/").rpartition("/")[2], found) for name, found in _nodes(document)
    ]
    ours = [node for node in nodes if "*" in node[0] or "eacc" in node[0]]
    if not ours and len(nodes) > 1:
        raise InputError("it has several nodes, and none is `/**` or has `eacc` in its name")
    values: dict[str, Value] = {}
    for _, found in sorted(ours or nodes, key=lambda node: "*" not in node[0]):
        if not isinstance(found, Mapping):
            raise InputError("ros__parameters must hold `key: value` pairs")
        if found.get("config") in preset_names():
            values |= read_config(found["config"])
        elif found.get("config"):
            raise InputError("its `config` parameter names another file; give that file instead")
        values |= checked({key: found[key] for key in found if key not in NODE_PARAMETERS})
    return values
