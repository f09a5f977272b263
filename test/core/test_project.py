"""What holds the tree together."""

import ast
import importlib
import re
import subprocess
import sys
from collections import Counter

import pytest

import eacc_core
from eacc_core._moved import moved_modules

LAYERS = [
    "model",
    "inputs",
    "guard",
    "perception",
    "planning",
    "supervision",
    "driver",
    "io",
    "stack",
    "v2x",
    "sim",
    "fitting",
    "experiments",
    "report",
    "cli",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_one_way(checkout):
    for rank, layer in enumerate(LAYERS):
        banned = (
            "rclpy",
            "eacc.",
            "eacc_ros",
            *(f"eacc_core.{later}." for later in LAYERS[rank + 1 :]),
        )
        paths = list((checkout / "eacc_core" / layer).rglob("*.py"))
        assert paths
        assert [
            (path.name, name) for path in paths for name in imports(path) if name.startswith(banned)
        ] == []


def test_the_control_step_reads_no_file(checkout):
    banned = ("eacc_core.planners", "eacc_core.io.resources", "pathlib", "os", "yaml")
    for layer in ("inputs", "guard", "perception", "planning", "supervision", "driver"):
        for path in (checkout / "eacc_core" / layer).rglob("*.py"):
            assert [name for name in imports(path) if name.startswith(banned)] == []
            assert not re.search(r"\b(open|loadtxt)\(", path.read_text(encoding="utf-8"))


def test_only_the_choice_of_parts_reads_the_supervisor_flag(checkout):
    readers = {
        path.name
        for path in (checkout / "eacc_core").rglob("*.py")
        if "config.supervisor" in path.read_text(encoding="utf-8")
    }
    assert readers == {"parts.py", "envelope.py"}


def test_controller_loads_no_heavy_library():
    code = "import sys, eacc_core; eacc_core.CruiseController(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"cvxpy", "matplotlib", "rclpy", "rosbags"} & set(loaded.stdout.split())


def test_versions_agree(checkout):
    assert f"<version>{eacc_core.__version__}</version>" in (checkout / "package.xml").read_text()


def test_no_folder_is_crowded(checkout):
    folders = Counter(
        path.parent
        for top in ("eacc_core", "eacc_ros", "benchmarks", "examples", "launch", "test", "tools")
        for path in (checkout / top).rglob("*.py")
    )
    assert {str(folder): count for folder, count in folders.items() if count > 14} == {}


def test_a_moved_module_is_found_by_its_former_name(checkout):
    for former, present in moved_modules().items():
        assert (checkout / present.replace(".", "/")).with_suffix(".py").is_file()
        if former.startswith("eacc_core"):
            assert importlib.import_module(former) is importlib.import_module(present)
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("eacc_core.sim.nothing")
