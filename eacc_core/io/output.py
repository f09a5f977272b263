"""Writes a set of output files whole or not at all, and never over files that are not ours."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from eacc_core.errors import InputError

#: How each kind of our files starts, or what it says near its start.
_SIGNATURES = {
    ".csv": (
        b"time,speed,gap,leader_speed,force,acceleration,wheel_force,",
        b"follower,preview,",
        b"time,vehicle,message,latitude,",
        b"time,intersection,group,colour,earliest_end,",
        b"intersection,lane,groups,turns,",
    ),
    ".json": (b'"generator": "eacc"',),
    ".html": (b'<meta name="generator" content="eacc">',),
    ".yaml": (b"# Written by eacc",),
    ".yml": (b"# Written by eacc",),
}


def _is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(300)
    return any(signature in start for signature in _SIGNATURES.get(path.suffix, ()))


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Fail before the work is done if its results could not be written."""
    try:
        for name in names:
            if os.path.lexists(folder / name) and not _is_ours(folder / name):
                raise InputError(f"{folder / name} was not written by eacc; choose another folder")
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    if not existing.is_dir():
        raise InputError(f"cannot write to {folder}: {existing} is not a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"cannot write to {folder}: permission denied")


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Write them to a scratch folder first, so that a failure leaves the old ones as they are."""
    check_writable(folder, files)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".eacc-", dir=folder) as scratch:
            for name, text in files.items():
                Path(scratch, name).write_text(text, encoding="utf-8", errors="replace")
            for name in files:
                Path(scratch, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
