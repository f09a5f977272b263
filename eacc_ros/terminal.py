"""A terminal that gives each key at once, and shows one page."""

from __future__ import annotations

import contextlib
import os
import re
import select
import termios
from collections.abc import Iterator, Sequence

from eacc_core.errors import InputError

PLAIN, BOLD, RED, YELLOW = "", "\x1b[1m", "\x1b[1;37;41m", "\x1b[30;43m"
#: What `read_keys` gives once the terminal has gone. It is also Ctrl-D.
END_OF_INPUT = "\x04"

_INPUT, _OUTPUT = 0, 1
#: To the alternate screen, with no cursor and no wrapping of lines, and back.
_ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l"
_LEAVE = "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l"
_HOME, _END_LINE, _CLEAR_BELOW = "\x1b[H", "\x1b[0m\x1b[K", "\x1b[J"
#: An escape sequence is one key, so that its letters press nothing.
_KEY = re.compile(r"\x1b[\[O][0-9;]*.?|.", re.DOTALL)
_ARROWS = {
    f"\x1b{form}{letter}": name
    for form in "[O"
    for letter, name in zip("ABCD", ("up", "down", "right", "left"), strict=True)
}
#: The places of the local flags and the control characters in termios's attributes.
_FLAGS, _CHARACTERS = 3, 6


def require() -> None:
    if not (os.isatty(_INPUT) and os.isatty(_OUTPUT)):
        raise InputError("the keyboard needs a terminal as both standard input and output")


def _write(text: str) -> None:
    data = text.encode()
    # A terminal that has gone is noticed by `read_keys`.
    with contextlib.suppress(OSError):
        while data:
            data = data[os.write(_OUTPUT, data) :]


@contextlib.contextmanager
def restored() -> Iterator[None]:
    """Put the terminal back as it was, even if another process changed it and was killed."""
    require()
    saved = termios.tcgetattr(_INPUT)
    try:
        yield
    finally:
        with contextlib.suppress(termios.error):
            if termios.tcgetattr(_INPUT) != saved:
                _write(_LEAVE)
                termios.tcsetattr(_INPUT, termios.TCSAFLUSH, saved)


@contextlib.contextmanager
def taken_over() -> Iterator[None]:
    """Ctrl-C and Ctrl-Z come as keys, so that neither leaves the terminal in this state."""
    with restored():
        attributes = termios.tcgetattr(_INPUT)
        attributes[_FLAGS] &= ~(termios.ECHO | termios.ICANON | termios.ISIG)
        attributes[_CHARACTERS][termios.VMIN] = 1
        attributes[_CHARACTERS][termios.VTIME] = 0
        termios.tcsetattr(_INPUT, termios.TCSAFLUSH, attributes)
        _write(_ENTER)
        yield


def read_keys() -> list[str]:
    """The keys since the last call: characters in lower case, or the names of arrows."""
    if not select.select([_INPUT], [], [], 0)[0]:
        return []
    try:
        text = os.read(_INPUT, 1024).decode(errors="replace")
    except OSError:
        text = ""
    return [_ARROWS.get(key, key.lower()) for key in _KEY.findall(text or END_OF_INPUT)]


def show(lines: Sequence[tuple[str, str]]) -> None:
    """Draw lines, each a style and a text, as far as they fit."""
    try:
        columns, rows = os.get_terminal_size(_OUTPUT)
    except OSError:
        return
    # A terminal that does not know its size gives zeros.
    fitting = [style + text[: columns or None] + _END_LINE for style, text in lines[: rows or None]]
    _write(_HOME + "\r\n".join(fitting) + _CLEAR_BELOW)
