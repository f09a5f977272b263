"""Looks for the episode with the smallest gap, by SciPy's differential evolution."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.parallel import Runner
from eacc_core.sim.episodes import DIMENSIONS, episode_at
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario_files import parse_scenario

#: Episodes in a generation. Few, since most of the dimensions matter little.
_POPULATION = 40
#: The least that the optimiser takes.
_LEAST_POPULATION = 5


class Worst(NamedTuple):
    gap: float
    document: dict[str, Any]
    episodes: int


def _episode(config: Config, point: Array) -> dict[str, Any]:
    """The last share picks the noise, so the search can also keep an unlucky run of frames."""
    return episode_at(config, point.tolist(), int(point[-1] * 2**30))


def _least_gap(config: Config, point: Array) -> float:
    return float(simulate(config, parse_scenario(_episode(config, point))).gap.min())


def search(config: Config, episodes: int, run: Runner, progress: Callable[[float], None]) -> Worst:
    from scipy.optimize import differential_evolution

    population = max(min(_POPULATION, episodes), _LEAST_POPULATION)
    random, done = np.random.default_rng(config.sim.seed), 0

    def evaluate(function: Callable[[Array], float], points: Iterable[Array]) -> list[float]:
        nonlocal done
        gaps = list(run([functools.partial(function, point) for point in points]))
        done += len(gaps)
        progress(done)
        return gaps

    found = differential_evolution(
        functools.partial(_least_gap, config),
        [(0.0, 1.0)] * (DIMENSIONS + 1),
        init=random.random((population, DIMENSIONS + 1)),
        maxiter=max(episodes // population - 1, 0),
        # A low rate of crossover keeps most of what made an episode dangerous.
        recombination=0.3,
        tol=0,
        polish=False,
        seed=random,
        updating="deferred",
        workers=evaluate,
    )
    return Worst(float(found.fun), _episode(config, found.x) | {"name": "worst-case"}, done)
