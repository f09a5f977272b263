"""Drives a full-throttle planner against the worst that the safety promise allows."""

import argparse

import yaml

from eacc_core import Config

from .episode import Episode, Outcome, run_episodes
from .planner import reckless_controller, reckless_settings

#: An episode that comes within this distance of a boundary, in m, counts as testing it.
NEAR = 1.0


def parse_config(assignments: list[str]) -> Config:
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise ValueError(f"--set takes KEY=VALUE, not {assignment!r}")
        if key in reckless_settings(Config()):
            raise ValueError(f"the adversary sets {key} itself")
        values[key] = yaml.safe_load(value)
    # Each episode replaces these two. Until then they must not clash with the values given.
    return Config.from_mapping({"set_speed": 1.0, "gap.standstill": 20.0, **values})


def print_summary(outcomes: list[Outcome]) -> None:
    nearest = min(outcomes, key=lambda each: each.least_gap)
    figures = {
        "episodes": len(outcomes),
        "collisions": sum(each.collided for each in outcomes),
        "inside the margin": sum(each.inside_margin for each in outcomes),
        "red runs": sum(each.ran_red for each in outcomes),
        "least gap": f"{nearest.least_gap:.3f} m (seed {nearest.seed})",
        f"within {NEAR:g} m of the margin": sum(
            each.least_gap < each.margin + NEAR for each in outcomes
        ),
        f"within {NEAR:g} m of a red line": sum(
            each.least_red_distance < NEAR for each in outcomes
        ),
        "seeds inside the margin": [each.seed for each in outcomes if each.inside_margin],
        "seeds that ran a red": [each.seed for each in outcomes if each.ran_red],
    }
    for name, figure in figures.items():
        print(f"{name}: {figure}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="adversary", description=__doc__)
    parser.add_argument("--episodes", type=int, default=300, metavar="N")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="the first seed")
    parser.add_argument("--workers", type=int, default=1, metavar="W")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--trace", type=int, metavar="SEED", help="print one episode in full")
    arguments = parser.parse_args()
    if arguments.episodes < 1 or arguments.workers < 1:
        parser.error("--episodes and --workers must be at least 1")
    try:
        config = parse_config(arguments.set)
    except (ValueError, yaml.YAMLError) as error:
        parser.error(str(error))
    if arguments.trace is not None:
        outcomes = [Episode(arguments.trace, config).run(reckless_controller, trace=True)]
    else:
        seeds = range(arguments.seed, arguments.seed + arguments.episodes)
        outcomes = run_episodes(seeds, config, workers=arguments.workers)
    print_summary(outcomes)
    return int(any(each.failed for each in outcomes))
