"""A terminal that gives each key at once, and shows one page."""

from __future__ import annotations

import contextlib
import os
import re
import select
import termios
from collections.abc import Iterator, Sequence

from eacc_core.errors import InputError

#: The styles of a line, as ANSI escape codes.
PLAIN = ""
BOLD = "\x1b[1m"
RED = "\x1b[1;37;41m"
YELLOW = "\x1b[30;43m"
#: What `read_keys` gives once the terminal has gone. It is also Ctrl-D.
END_OF_INPUT = "\x04"

#: The file descriptor of standard input.
_INPUT = 0
#: The file descriptor of standard output.
_OUTPUT = 1
#: Switches to the alternate screen, with no cursor and no wrapping of lines.
_ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l"
#: Undoes `_ENTER`.
_LEAVE = "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l"
#: Moves the cursor to the top left.
_HOME = "\x1b[H"
#: Resets the style, and clears the rest of the line.
_END_LINE = "\x1b[0m\x1b[K"
#: Clears the rest of the screen.
_CLEAR_BELOW = "\x1b[J"
#: An escape sequence is one key, so that its letters press nothing.
_KEY = re.compile(r"\x1b[\[O][0-9;]*.?|.", re.DOTALL)
#: The name of each arrow key, by both forms of its escape sequence.
_ARROWS = {
    f"\x1b{form}{letter}": name
    for form in "[O"
    for letter, name in zip("ABCD", ("up", "down", "right", "left"), strict=True)
}
#: The index of the local flags in termios's attributes.
_FLAGS = 3
#: The index of the control characters.
_CHARACTERS = 6


def require() -> None:
    """Raise `InputError` unless the process has a terminal."""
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
    """Read keys unbuffered, and draw on the alternate screen.

    Ctrl-C and Ctrl-Z come as keys, so that neither leaves the terminal in this state.
    """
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
