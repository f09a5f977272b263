"""Looks for the smallest gap, or time before red, by SciPy's differential evolution."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.experiments.parallel import Runner
from eacc_core.sim.evaluation.judge import LEAST_GAP
from eacc_core.sim.evaluation.road_rules import before_red
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenarios.episodes import DIMENSIONS, Maker
from eacc_core.sim.scenarios.files import parse_scenario

#: Episodes in a generation. Few, since most of the dimensions matter little.
_POPULATION = 40
#: The least that the optimiser takes.
_LEAST_POPULATION = 5
#: The margin of an episode that has no leader and crosses no line. The optimiser needs a number.
_NO_DANGER = 1e3
#: A point has the coordinates of an episode, and one more for its seed.
_COORDINATES = DIMENSIONS + 1


class Worst(NamedTuple):
    """The scenario document with the least margin, and how many episodes were tried."""

    document: dict[str, Any]
    episodes: int


def _episode(config: Config, make: Maker, point: Array) -> dict[str, Any]:
    """The last coordinate is the seed, so the search can also keep an unlucky run of frames."""
    return make(config, point.tolist(), int(point[-1] * 2**30))


def _margin(config: Config, make: Maker, point: Array) -> float:
    run = simulate(config, parse_scenario(_episode(config, make, point)))
    return min(float(run.gap.min()) - LEAST_GAP, before_red(run), _NO_DANGER)


def search(
    config: Config, make: Maker, episodes: int, run: Runner, progress: Callable[[float], None]
) -> Worst:
    """Return the worst of about `episodes` episodes. `progress` is told how many are done."""
    from scipy.optimize import differential_evolution

    population = max(min(_POPULATION, episodes), _LEAST_POPULATION)
    random = np.random.default_rng(config.sim.seed)
    done = 0

    def evaluate(function: Callable[[Array], float], points: Iterable[Array]) -> list[float]:
        nonlocal done
        margins = list(run([functools.partial(function, point) for point in points]))
        done += len(margins)
        progress(done)
        return margins

    found = differential_evolution(
        functools.partial(_margin, config, make),
        [(0.0, 1.0)] * _COORDINATES,
        init=random.random((population, _COORDINATES)),
        maxiter=max(episodes // population - 1, 0),
        # A low rate of crossover keeps most of what made an episode dangerous.
        recombination=0.3,
        tol=0,
        polish=False,
        seed=random,
        updating="deferred",
        workers=evaluate,
    )
    return Worst(_episode(config, make, found.x) | {"name": "worst-case"}, done)
