"""Runs the programs of SUMO, the optional extra."""

from __future__ import annotations

import importlib.util
import os
import subprocess
from pathlib import Path

from eacc_core.errors import InputError, require

PACKAGES = "eclipse-sumo==1.28.0 libsumo==1.28.0"


def sumo_installed() -> bool:
    return all(importlib.util.find_spec(module) for module in ("sumo", "libsumo"))


def run_tool(name: str, *arguments: object) -> str:
    """Return what it printed."""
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
