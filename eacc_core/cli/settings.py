"""List every setting, with its value, range and meaning."""

from __future__ import annotations

import argparse

from eacc_core.cli import options as shared
from eacc_core.config import SETTINGS, Config, describes_world


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_config(parser)
    parser.add_argument(
        "--markdown", action="store_true", help="Print the tables of docs/reference/settings.md"
    )


def _rows(config: Config, world: bool) -> list[tuple[str, str, str, str]]:
    return [
        (
            key,
            str(value).lower() if isinstance(value, bool) else str(value),
            SETTINGS[key].allowed,
            SETTINGS[key].meaning,
        )
        for key, value in config.to_mapping().items()
        if describes_world(key) == world
    ]


def markdown(config: Config) -> str:
    lines = []
    for title, world in (("Controller", False), ("Simulator", True)):
        lines += ["", f"## {title}", "", "| Key | Default | Range | Meaning |", "|---|---|---|---|"]
        lines += ["| `{}` | {} | {} | {} |".format(*row) for row in _rows(config, world)]
    return "\n".join(lines[1:])


def run(options: argparse.Namespace) -> bool:
    config = shared.load_config(options)
    if options.markdown:
        print(markdown(config))
    else:
        for key, value, allowed, meaning in _rows(config, False) + _rows(config, True):
            print(f"{f'{key}={value}':36} {meaning} [{allowed}]")
    return True
