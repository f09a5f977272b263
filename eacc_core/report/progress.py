"""Progress bars. They go to standard error, and only a terminal gets them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from tqdm import tqdm


@contextlib.contextmanager
def progress_bar(total: float, unit: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes how much is done."""
    layout = "{percentage:3.0f}%|{bar}| {n:.0f}/{total:.0f} {unit} [{elapsed}<{remaining}]"
    with tqdm(total=total, unit=unit, bar_format=layout, disable=None, leave=False) as bar:

        def advance(done: float) -> None:
            bar.update(min(done, total) - bar.n)

        yield advance
