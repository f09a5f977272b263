"""Parses the command line, and turns errors into exit statuses."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from eacc_core import __version__
from eacc_core.cli import (
    campaign,
    check,
    compare,
    cycles,
    fit,
    paper,
    replay,
    settings,
    simulate,
    traffic,
    v2x,
)
from eacc_core.errors import InputError

#: In the order of the help.
_COMMANDS = (simulate, fit, check, campaign, compare, paper, traffic, replay, v2x, cycles, settings)
#: The status that a shell gives to a command ended by SIGINT.
_INTERRUPTED = 130
#: The same for SIGPIPE.
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    """Raises `InputError`, so that a bad flag is reported in one line, like other bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="eacc",
        description="Ecological adaptive cruise control for electric cars.",
        epilog="Exit status: 0 done, 1 the run failed its checks, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"eacc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2]
        about = module.__doc__
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    parser = _parser()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        try:
            options = parser.parse_args(arguments)
            return 0 if options.run(options) else 1
        finally:
            sys.stdout.flush()
    except InputError as error:
        print("eacc:", *str(error).splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("eacc: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        # Python would try to flush what is left again at its exit, and print a traceback.
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _BROKEN_PIPE
        print(
            f"eacc: {error.filename or 'cannot write'}: {error.strerror or error}", file=sys.stderr
        )
        return 2
