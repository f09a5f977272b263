"""The error that every reader of user input raises."""

from __future__ import annotations

import contextlib
import difflib
import importlib
import os
from collections.abc import Iterable, Iterator
from types import ModuleType

#: The message for an unknown name lists the choices if there are no more than this.
_MOST_LISTED = 16


class InputError(ValueError):
    """Bad input. The message is one line that names the cause."""


@contextlib.contextmanager
def naming(path: os.PathLike[str] | str) -> Iterator[None]:
    """Put the file's name before any error that does not have it."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Describe an unknown name, with the likeliest spelling or else the choices."""
    choices = list(known)
    text = str(name).lower()
    close = [choice for choice in choices if choice.rpartition(".")[2] == text.rpartition(".")[2]]
    close = close or difflib.get_close_matches(text, choices, n=1)
    if close:
        return InputError(f"unknown {kind} {name!r}; did you mean {close[0]!r}?")
    listing = f"; choose from {', '.join(choices)}" if len(choices) <= _MOST_LISTED else ""
    return InputError(f"unknown {kind} {name!r}{listing}")


def require(module: str, purpose: str, package: str) -> ModuleType:
    """Import a dependency that only `purpose` needs, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"{purpose} needs `pip install {package}` ({error})") from None
