"""Declares the settings as ROS parameters."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Mapping
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from eacc_core.config import SETTINGS, Config, checked
from eacc_core.declaration import Setting, Value
from eacc_core.errors import unknown
from eacc_core.io.documents import NODE_PARAMETERS, read_config

#: Node options that let `declare` see every given parameter, misspelt ones too.
NODE_OPTIONS: dict[str, Any] = {"automatically_declare_parameters_from_overrides": True}

#: The parameter `config`, which every node has.
_CONFIG = Setting("", "A preset's name or a config file; other parameters override it")
#: The first parts of the settings' keys, such as `vehicle`.
_SECTIONS = {key.partition(".")[0] for key in SETTINGS if "." in key}


def declare(
    node: Any,
    own: Mapping[str, Setting],
    live: Collection[str] = (),
    only: Collection[str] = SETTINGS,
) -> tuple[Config, dict[str, Any]]:
    """Declare the settings (or `only` some) and the node's `own` parameters.

    Only those in `live` can change later. Return the config, and the values of `own`.
    """
    own = {"config": _CONFIG, **own}
    given = _take_given(node, own)
    values = {name: own[name].check(name, given.pop(name, own[name].default)) for name in own}
    base = read_config(str(values["config"])) if values["config"] else {}
    config = Config.from_mapping(base | checked(given))

    settings = {key: value for key, value in config.to_mapping().items() if key in only}
    for name, value in (settings | values).items():
        descriptor = _descriptor(own.get(name) or SETTINGS[name], value, name in live)
        node.declare_parameter(name, value, descriptor, ignore_override=True)
    return config, values


def _take_given(node: Any, own: Mapping[str, Setting]) -> dict[str, Any]:
    """The values that the node was started with. They are undeclared, to be declared in full."""
    given = {}
    for name, parameter in node.get_parameters_by_prefix("").items():
        if name in SETTINGS or name in own:
            given[name] = parameter.value
            node.undeclare_parameter(name)
        elif name.partition(".")[0] not in NODE_PARAMETERS:
            _refuse_or_warn(node, name, [*SETTINGS, *own])
    return given


def _refuse_or_warn(node: Any, name: str, known: list[str]) -> None:
    """A stack may give all its nodes parameters that are not ours. A near miss is a mistake."""
    ours = "." in name and name.partition(".")[0] in _SECTIONS
    if ours or difflib.get_close_matches(name, known, cutoff=0.8):
        raise unknown("parameter", name, known)
    node.get_logger().warning(f"ignoring parameter {name!r}")


def _descriptor(setting: Setting, value: Value, live: bool) -> Any:
    # Dynamic typing lets `set_speed:=20` stand for 20.0.
    descriptor = ParameterDescriptor(
        description=setting.meaning,
        additional_constraints=setting.allowed,
        read_only=not live,
        dynamic_typing=live,
    )
    if setting.limits and isinstance(value, float):
        low, high = map(float, setting.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif setting.limits:
        low, high = map(int, setting.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    return descriptor
