"""A process's memory, on Linux."""

from pathlib import Path


def resident_megabytes(process: int | str = "self", peak: bool = False) -> float:
    key = "VmHWM:" if peak else "VmRSS:"
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) * 1024 / 1e6
