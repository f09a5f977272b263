"""Runs `eacc simulate` on WLTC and on ten times WLTC at 10 Hz, and reads a day at 10 Hz."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from eacc_core.io.cycles import load_cycle


def measure(laps: int, *options: str) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    cycle = load_cycle("wltc")
    times = np.arange(18000 * laps + 1) / 10
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.csv")
        table = np.column_stack([times, cycle.speeds_at(times % 1800)])
        np.savetxt(trace, table, "%.3f", ",", header="time (s),speed (m/s)", comments="")
        command = [sys.executable, "-m", "eacc_core", "simulate", "--cycle", str(trace), *options]
        command += ["--set", "set_speed=38", "--out", str(Path(folder, "out"))]
        started = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise RuntimeError(f"eacc simulate ended with {status}")
    seconds = time.perf_counter() - started
    megabytes = usage.ru_maxrss * 1024 / 1e6
    print(
        f"{laps:3} x WLTC {' '.join(options):14} {seconds:6.1f} s {megabytes:6.0f} MB", flush=True
    )
    return seconds, megabytes


if __name__ == "__main__":
    once = measure(1)
    ten_times = measure(10)
    ratios = np.array(ten_times) / once
    measure(48, "--duration", "10")
    print(f"ten times the length: {ratios[0]:.1f}x the time, {ratios[1]:.1f}x the memory")
    sys.exit(bool(ratios.max() > 11))
