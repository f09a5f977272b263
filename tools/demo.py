"""`./run demo`: sim.launch.py through `ros2 launch`, or the same nodes where that is missing."""

from __future__ import annotations

import contextlib
import importlib.util
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from typing import IO

from eacc_core.config import SETTINGS
from eacc_core.errors import InputError, unknown
from eacc_ros import terminal
from eacc_ros.launching import launch_plan, standalone
from eacc_ros.launching.launch_plan import NodePlan


def launch(words: list[str]) -> int:
    """`ros2 launch` reports on its processes last, so the simulator's result is held back."""
    command = ["ros2", "launch", "eacc", "sim.launch.py", *words]
    result = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            for line in process.stdout or ():
                if own := re.fullmatch(r"\[simulator-\d+\] (?!\[[A-Z]+\])(.*\n)", line):
                    result.append(own[1])
                else:
                    print(line, end="", flush=True)
            return process.wait()
        finally:
            process.send_signal(signal.SIGINT)
            print("".join(result), end="")


def drive(nodes: list[NodePlan], keyboard: NodePlan) -> int:
    """The keyboard has the terminal, so what the other nodes print is held back until it ends."""
    with tempfile.TemporaryFile("a+", encoding="utf-8", errors="replace") as log:
        try:
            return _drive(nodes, keyboard, log)
        finally:
            log.seek(0)
            print(log.read(), end="")


def _drive(nodes: list[NodePlan], keyboard: NodePlan, log: IO[str]) -> int:
    quiet = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
    with contextlib.ExitStack() as stack:
        simulator, *others = [
            stack.enter_context(standalone.started(one, **quiet)) for one in nodes
        ]
        with terminal.restored(), standalone.started(keyboard) as keys:
            while simulator.poll() is None and keys.poll() is None:
                if any(process.poll() == 2 for process in others):
                    return 2
                time.sleep(0.1)
            failure = keys.returncode
        if failure:
            raise InputError(f"the keyboard ended with status {failure}")
        print("The drive is over.", flush=True)
        simulator.send_signal(signal.SIGTERM)
        status = simulator.wait()
        # A simulator that was still starting has nothing to say.
        return 0 if status == -signal.SIGTERM else status


def _arguments(words: list[str]) -> dict[str, str]:
    """The value of each `name:=value`, by its name."""
    known = [*launch_plan.SIM.arguments, *SETTINGS]
    given = {}
    for word in words:
        name, separator, value = word.partition(":=")
        if not separator:
            raise InputError(f"arguments are name:=value, not {word!r}")
        if name not in known:
            raise unknown("argument", name, known)
        given[name] = value
    return given


def demo(words: list[str]) -> int:
    plan = launch_plan.SIM
    if {"-h", "--help", "-s"} & set(words):
        print("usage: ./run demo [name:=value ...]    (any key from `eacc settings` is a name too)")
        for name, (default, meaning) in plan.descriptions.items():
            print(f"  {name:12} {meaning}" + (f" (default: {default})" if default else ""))
        return 0
    given = _arguments(words)
    nodes = plan.nodes(given)
    keyboard = next((node for node in nodes if node.executable == "keyboard"), None)
    if keyboard:
        if given.get("realtime", "").strip().lower() == "false":
            raise InputError("keyboard:=true drives in real time, so leave out realtime:=false")
        terminal.require()
    with standalone.private_domain() as domain:
        print(f"Driving over DDS on localhost, with ROS_DOMAIN_ID={domain}", flush=True)
        if keyboard:
            return drive([node for node in nodes if node is not keyboard], keyboard)
        # The project's launch/ folder imports as `launch`, so that name proves nothing.
        if shutil.which("ros2") and importlib.util.find_spec("launch_ros"):
            return launch(words)
        return standalone.run(nodes)


if __name__ == "__main__":
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        sys.exit(demo(sys.argv[1:]))
    except InputError as error:
        print(f"eacc: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
