"""Runs mutmut on the guard: `./run python tools/mutants.py`. It takes about seven minutes of CPU.

It fails if a mutant survives that is not listed as equivalent, or if a listed one is gone.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
EQUIVALENT = ROOT / "test" / "core" / "guard" / "equivalent_mutants.yaml"


def python(*words: str) -> str:
    done = subprocess.run([sys.executable, "-m", *words], cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def described(mutant: str) -> str:
    """Describe a mutant by its function and its changed lines, since its number may change."""
    module, _, function = mutant.rpartition("__mutmut")[0].rpartition(".")
    name = function.removeprefix("x_").removeprefix("xǁ").replace("ǁ", ".")
    lines = python("mutmut", "show", mutant).splitlines()
    added = [line[1:].strip() for line in lines if line[:1] == "+" and line[:3] != "+++"]
    return f"{module.rpartition('.')[2]}.{name}: {' '.join(added)}"


def main() -> int:
    python("pip", "install", "-r", "requirements/mutation.txt")
    shutil.rmtree(ROOT / ".eacc" / "mutants", ignore_errors=True)
    python("mutmut", "run")
    results = [line.split(": ") for line in python("mutmut", "results", "--all=true").splitlines()]
    alive = [name.strip() for name, verdict in results if verdict != "killed"]
    survivors = {described(name) for name in alive}
    reasons = yaml.safe_load(EQUIVALENT.read_text(encoding="utf-8"))
    listed = {mutant for mutants in reasons.values() for mutant in mutants}
    for mutant in sorted(survivors - listed):
        print(f"survived: {mutant}")
    for mutant in sorted(listed - survivors):
        print(f"listed, but no survivor: {mutant}")
    print(f"{len(results)} mutants, {len(results) - len(alive)} killed, {len(listed)} equivalent.")
    return int(survivors != listed)


if __name__ == "__main__":
    sys.exit(main())
