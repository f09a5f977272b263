"""Runs the programs of SUMO, the optional extra."""

from __future__ import annotations

import contextlib
import importlib.util
import io
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eacc_core.config import Config
from eacc_core.errors import InputError, require
from eacc_core.model.vehicle import acceleration_bounds
from eacc_core.settings import CAR_LENGTH

#: What to install, for the message when SUMO is missing.
PACKAGES = "eclipse-sumo==1.28.0 libsumo==1.28.0"


def sumo_installed() -> bool:
    return all(importlib.util.find_spec(module) for module in ("sumo", "libsumo"))


def run_tool(name: str, *arguments: object) -> str:
    """Run one of SUMO's programs, and return what it printed. Raises `InputError` if it fails."""
    home = require("sumo", "SUMO", PACKAGES).SUMO_HOME
    result = subprocess.run(
        [str(Path(home, "bin", name)), *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
        env=os.environ | {"SUMO_HOME": home},
    )
    if result.returncode:
        raise InputError(f"SUMO's {name} failed: {result.stderr.strip()}")
    return result.stdout


@contextlib.contextmanager
def started(*options: object) -> Iterator[Any]:
    """Yield libsumo, started with these options. A process can run one at a time."""
    with contextlib.redirect_stdout(io.StringIO()):
        libsumo = require("libsumo", "SUMO", PACKAGES)
    quiet = ("--no-step-log", "--no-warnings", "-X", "never", "--xml-validation.routes", "never")
    fixed = (
        "--step-method.ballistic",
        "--collision.mingap-factor",
        0,
        "--collision.action",
        "warn",
    )
    try:
        libsumo.start(list(map(str, ("sumo", *quiet, *fixed, *options))))
        try:
            yield libsumo
        finally:
            libsumo.close()
    except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
        raise InputError(f"SUMO failed: {error}") from None


@contextlib.contextmanager
def simulation(nodes: str, edges: str, routes: str, *options: object) -> Iterator[Any]:
    """Yield libsumo, started on a network and routes that are given as XML elements."""
    with tempfile.TemporaryDirectory() as scratch:
        files = {tag: Path(scratch, f"{tag}.xml") for tag in ("nodes", "edges", "routes", "net")}
        for tag, content in (("nodes", nodes), ("edges", edges), ("routes", routes)):
            files[tag].write_text(f"<{tag}>{content}</{tag}>")
        net = files["net"]
        traffic = files["routes"]
        sources = ("-n", files["nodes"], "-e", files["edges"])
        run_tool("netconvert", *sources, "-o", net, "-X", "never", "--no-internal-links")
        with started("-n", net, "-r", traffic, "--time-to-teleport", -1, *options) as libsumo:
            yield libsumo


def vehicle_type(name: str, config: Config, model: str, time_gap: float) -> str:
    """A faultless driver of one of SUMO's models, in our car."""
    braking = -config.vehicle.min_force / config.vehicle.mass
    return (
        f'<vType id="{name}" carFollowModel="{model}" tau="{time_gap}" length="{CAR_LENGTH}" '
        f'minGap="{config.gap.standstill}" maxSpeed="{config.set_speed}" sigma="0" speedDev="0" '
        f'accel="{acceleration_bounds(config)[1]}" decel="{min(4.5, braking)}" '
        f'emergencyDecel="{braking}"/>'
    )
