"""`./run demo`: sim.launch.py through `ros2 launch`, or the same nodes where that is missing."""

from __future__ import annotations

import importlib.util
import re
import shutil
import signal
import subprocess
import sys

from eacc_core.config import SETTINGS
from eacc_core.errors import InputError, unknown
from eacc_ros import launch_plan, standalone


def launch(words: list[str]) -> int:
    """`ros2 launch` reports on its processes last, so the simulator's result is held back."""
    command, result = ["ros2", "launch", "eacc", "sim.launch.py", *words], []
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


def demo(words: list[str]) -> int:
    plan = launch_plan.SIM
    if {"-h", "--help", "-s"} & set(words):
        print("usage: ./run demo [name:=value ...]    (any key from `eacc settings` is a name too)")
        for name, (default, meaning) in plan.descriptions.items():
            print(f"  {name:12} {meaning}" + (f" (default: {default})" if default else ""))
        return 0
    given = {}
    for word in words:
        name, separator, value = word.partition(":=")
        if not separator:
            raise InputError(f"arguments are name:=value, not {word!r}")
        if name not in plan.arguments and name not in SETTINGS:
            raise unknown("argument", name, [*plan.arguments, *SETTINGS])
        given[name] = value
    nodes = plan.nodes(given)
    with standalone.private_domain() as domain:
        print(f"Driving over DDS on localhost, with ROS_DOMAIN_ID={domain}", flush=True)
        # The project's launch/ folder imports as `launch`, so that name proves nothing.
        if shutil.which("ros2") and importlib.util.find_spec("launch_ros"):
            return launch(words)
        return standalone.run(nodes)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(demo(sys.argv[1:]))
    except InputError as error:
        print(f"eacc: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
