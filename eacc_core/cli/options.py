"""The flags that several commands share. Each is a short form of a setting."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Callable, Mapping

from eacc_core.config import SETTINGS, Config, checked
from eacc_core.declaration import Value
from eacc_core.errors import InputError
from eacc_core.io.documents import preset_names, read_config
from eacc_core.model.drive import Drive
from eacc_core.sim.evaluation.measured import conditions_of

#: Each flag's setting, and how the help shows its value. An empty text shows the choices.
_FLAGS = {
    "--controller": ("controller", ""),
    "--cycle": ("sim.cycle", "NAME|FILE"),
    "--preview": ("sim.preview", "SECONDS"),
    "--disturbance": ("sim.disturbance", ""),
    "--seed": ("sim.seed", "N"),
    "--duration": ("sim.duration", "SECONDS"),
    "--motor": ("motor.map", "FILE"),
    "--speed-unit": ("trace.speed_unit", "m/s|km/h|mph|ft/s|knots"),
    "--speed-column": ("trace.speed_column", "NAME|N"),
    "--time-step": ("trace.time_step", "SECONDS"),
    "--sheet": ("trace.sheet", "NAME|N"),
    "--topic": ("trace.topic", "NAME"),
    "--time-column": ("trace.time_column", "NAME|N"),
    "--vehicle": ("trace.vehicle", "ID"),
    "--rows": ("trace.rows", "FIRST-LAST"),
    "--battery-columns": ("trace.battery_columns", "POWER|CURRENT+VOLTAGE"),
    "--ratio": ("motor.ratio", "PER_METRE"),
}
#: The flags that say how to read a recorded drive.
TRACE_FLAGS = tuple(flag for flag, (key, _) in _FLAGS.items() if key.startswith("trace."))
#: How far `set_speed` is put above a drive that would outrun it, in m/s.
_HEADROOM = 1.0
#: It is put no higher than this, in m/s.
_GREATEST_SET_SPEED = 70.0


def add_config(parser: argparse.ArgumentParser, *flags: str) -> None:
    """Add `--config`, `--set` and these `flags`."""
    parser.add_argument(
        "--config",
        metavar="NAME|FILE",
        action="append",
        help=f"A preset ({', '.join(preset_names())}), a YAML or ROS parameter file, or a "
        "vehicle of Autoware, SUMO or FASTSim. "
        "Give it again to lay one over another",
    )
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        nargs="+",
        action="extend",
        default=[],
        help="Change settings; `eacc settings` lists them",
    )
    add_flags(parser, *flags)


def add_flags(parser: argparse.ArgumentParser, *flags: str) -> None:
    for flag in flags:
        key, metavar = _FLAGS[flag]
        declared = SETTINGS[key]
        default = f" (default: {declared.default})" if declared.default else ""
        metavar = metavar or "|".join(declared.choices)
        parser.add_argument(flag, dest=key, metavar=metavar, help=declared.meaning + default)


def given_settings(options: argparse.Namespace) -> dict[str, Value]:
    """All that the user set. `--set` overrides the config files, and a flag overrides both."""
    if not hasattr(options, "from_files"):
        # Read once, so that each note is given once.
        options.from_files = list(map(read_config, getattr(options, "config", None) or ()))
    values: dict[str, Value] = {}
    for settings in options.from_files:
        values |= settings
    return values | _on_command_line(options)


def _on_command_line(options: argparse.Namespace) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for assignment in getattr(options, "set", ()):
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {assignment!r}")
        values |= checked({key.strip().removesuffix(":"): value.strip()})
    for flag, (key, _) in _FLAGS.items():
        if (value := getattr(options, key, None)) is not None:
            values[key] = SETTINGS[key].check(flag, value)
    return values


def as_parameters(message: str) -> str:
    """Reword a message for ROS, where the trace flags are parameters."""
    for flag in TRACE_FLAGS:
        message = message.replace(flag, f"the parameter {_FLAGS[flag][0]}")
    return message


def load_config(options: argparse.Namespace, base: Mapping[str, Value] | None = None) -> Config:
    """The user's settings, laid over `base` and the defaults."""
    return Config.from_mapping({**(base or {}), **given_settings(options)})


def count(greatest: int) -> Callable[[str], int]:
    """An argument type for a whole number from 1."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and 1 <= int(text) <= greatest):
            raise argparse.ArgumentTypeError(f"must be a whole number from 1 to {greatest}")
        return int(text)

    return parse


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", metavar="N", type=count(1024), default=0, help="Processes (default: all cores)"
    )


def keeping_up(config: Config, options: argparse.Namespace, drive: Drive) -> tuple[Config, Drive]:
    """Raise `set_speed` above the drive's top speed, with a note, unless the user chose one."""
    fastest = min(round(float(drive.speeds.max()) + _HEADROOM, 1), _GREATEST_SET_SPEED)
    if "set_speed" in given_settings(options) or fastest <= config.set_speed:
        return config, drive
    notes = (*drive.notes, f"set_speed is {fastest:g} m/s, so that the car can keep up")
    return config.updated({"set_speed": fastest}), dataclasses.replace(drive, notes=notes)


def as_recorded(config: Config, options: argparse.Namespace, drive: Drive) -> tuple[Config, Drive]:
    """Take the temperature and the charge from the log, with a note, unless they are set."""
    config, notes = conditions_of(config, drive, _on_command_line(options))
    return config, dataclasses.replace(drive, notes=(*drive.notes, *notes))
