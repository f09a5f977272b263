"""Starts a launch plan's executables where `ros2 launch` is not installed."""

from __future__ import annotations

import contextlib
import fcntl
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_prefix

from eacc_core.errors import InputError
from eacc_ros.launching.launch_plan import NodePlan

#: Domains above 101 have ports that clash with Linux's ephemeral ones. Users favour low ones.
_DOMAINS = range(60, 102)
#: The exit status of a node that refuses its input.
_REFUSED = 2


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """Keep this process and its children on localhost, in a domain that no other run has."""
    for domain in _DOMAINS:
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        with contextlib.ExitStack() as held:
            try:
                path = Path(tempfile.gettempdir(), f"eacc-domain-{domain}.lock")
                fcntl.flock(held.enter_context(path.open("a")), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                continue
            for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
                os.environ.pop(name, None)
            os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
            if os.environ.get("ROS_DISTRO") == "humble":
                os.environ["ROS_LOCALHOST_ONLY"] = "1"
            yield domain
            return
    raise InputError("every private ROS domain is in use by other runs")


@contextlib.contextmanager
def started(node: NodePlan, **options: Any) -> Iterator[subprocess.Popen[Any]]:
    """Run a node with its parameter file, and stop it afterwards as a launch would."""
    executable = Path(get_package_prefix("eacc"), "lib", "eacc", node.executable)
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", encoding="utf-8") as file:
        parameters = {"/**": {"ros__parameters": dict(node.parameters)}}
        yaml.dump(parameters, file, Dumper=_Dumper, allow_unicode=True)
        file.flush()
        remappings = {"__ns": "/" + node.namespace.strip("/"), **node.remappings}
        command = [sys.executable, str(executable), "--ros-args"]
        if node.parameters:
            command += ["--params-file", file.name]
        command += [word for old, new in remappings.items() for word in ("-r", f"{old}:={new}")]
        with subprocess.Popen(command, **options) as process:
            try:
                yield process
            finally:
                process.send_signal(signal.SIGTERM)
                try:
                    process.wait(10)
                except subprocess.TimeoutExpired:
                    process.kill()


class _Dumper(yaml.SafeDumper):
    """Quotes all text, since ROS reads more bare words as numbers and booleans than YAML does."""


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style="'")
)


def run(nodes: list[NodePlan]) -> int:
    """Run until the first node ends, or another refuses its input. Return that exit status."""
    with contextlib.ExitStack() as stack:
        first, *others = [stack.enter_context(started(node)) for node in nodes]
        while all(process.poll() != _REFUSED for process in others):
            with contextlib.suppress(subprocess.TimeoutExpired):
                return first.wait(0.2)
        return _REFUSED
