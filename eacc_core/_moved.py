"""Lets a program import a module by the name that it had in an earlier release.

Only a module that is not found otherwise gets here, so the list is seldom read.
"""

from __future__ import annotations

import importlib
import importlib.abc
import importlib.machinery
import sys
from pathlib import Path
from types import ModuleType

_LIST = Path(__file__).parent / "data" / "moved_modules.txt"


def moved_modules() -> dict[str, str]:
    """The present name of each module, by its former one."""
    lines = _LIST.read_text(encoding="utf-8").splitlines()
    return dict(line.split() for line in lines if not line.startswith("#"))


class _MovedModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """The import hook. It comes last, after every ordinary finder."""

    def find_spec(
        self, name: str, path: object = None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name.startswith(("eacc_core.", "eacc_ros.")) and name in moved_modules():
            return importlib.machinery.ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Python hands on whatever stands in `sys.modules` afterwards."""
        sys.modules[module.__name__] = importlib.import_module(moved_modules()[module.__name__])


def install() -> None:
    """Make the former names importable."""
    sys.meta_path.append(_MovedModules())
