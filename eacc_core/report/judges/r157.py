"""The counts, the verdict and the files of `eacc check r157`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.experiments.judges.r157.cases import Case
from eacc_core.experiments.judges.r157.trial import Outcome, keeps_its_lane
from eacc_core.report.html import page
from eacc_core.report.judges import traces
from eacc_core.report.judges.crash_map import crash_map
from eacc_core.report.summary import Figures, as_text, to_json

MAP_FILE = "r157.html"
FIGURES_FILE = "r157.json"
#: A grid passes with one crash in this many cases that the careful driver avoids.
_CASES_PER_TOLERATED_CRASH = 500
#: The terminal lists this many faults. The JSON file has all.
_MOST_LISTED = 10
_HEADINGS = ["", "Cases", "Of", "eacc crashes", "Careful driver crashes", "Only eacc", "Verdict"]


class GridResult(NamedTuple):
    """The outcomes of the cases that were driven, out of the `size` that the grid has."""

    name: str
    size: int
    outcomes: Sequence[Outcome]

    @property
    def counts(self) -> dict[str, int]:
        return {
            "cases": len(self.outcomes),
            "of": self.size,
            "crashes": sum(one.crashed for one in self.outcomes),
            "careful_driver_crashes": sum(one.careful_driver_crashed for one in self.outcomes),
            "avoidable": sum(one.avoidable for one in self.outcomes),
        }

    @property
    def passed(self) -> bool:
        needless = any(one.braked_needlessly for one in self.outcomes)
        return (
            self.counts["avoidable"] * _CASES_PER_TOLERATED_CRASH <= len(self.outcomes)
            and not needless
        )


def described(name: str, case: Case) -> str:
    return " ".join([name, *(f"{key}={value:g}" for key, value in case._asdict().items())])


def _table(results: Sequence[GridResult]) -> list[list[str]]:
    rows = [
        [one.name, *map(str, one.counts.values()), "pass" if one.passed else "FAIL"]
        for one in results
    ]
    return [_HEADINGS, *rows]


def _faults(results: Sequence[GridResult]) -> list[tuple[str, Outcome]]:
    faults = []
    for result in results:
        for one in result.outcomes:
            if one.avoidable or one.braked_needlessly:
                what = "only eacc crashes" if one.avoidable else "needless braking"
                faults.append((f"{described(result.name, one.case)}: {what}", one))
    return faults


def _notes(results: Sequence[GridResult]) -> list[str]:
    notes = [
        f"A grid passes if only eacc crashes in at most 1 case in {_CASES_PER_TOLERATED_CRASH}."
    ]
    keeping = [one for result in results for one in result.outcomes if keeps_its_lane(one.case)]
    if keeping:
        braked = sum(one.braked_needlessly for one in keeping)
        notes.append(
            f"It must not brake for a car that keeps its lane: it does in {braked} of "
            f"{len(keeping)} such cases."
        )
    return notes


def as_lines(results: Sequence[GridResult]) -> str:
    """Return the text for the terminal."""
    faults = [f"  {text}" for text, _ in _faults(results)]
    if len(faults) > _MOST_LISTED:
        faults[_MOST_LISTED:] = [f"  and {len(faults) - _MOST_LISTED} more, in {FIGURES_FILE}"]
    return "\n".join([as_text(_table(results)), *_notes(results), *faults])


def _figures(result: GridResult) -> Figures:
    cases = [
        one.case._asdict()
        | {
            "crash": one.crashed,
            "careful_driver_crash": one.careful_driver_crashed,
            "needless_braking": one.braked_needlessly,
        }
        for one in result.outcomes
    ]
    return {**result.counts, "passed": result.passed, "results": cases}


def files(results: Sequence[GridResult], config: Config, about: Sequence[str]) -> Mapping[str, str]:
    """Return the text of each file, by its name. `about` says what the car was given."""
    traced = _faults(results)[: traces.MOST_TRACES]
    parts = [*map(page.paragraph, about), page.table(_table(results))]
    parts += map(page.paragraph, _notes(results))
    for result in results:
        parts.append(page.heading(result.name.capitalize()))
        parts.append(page.image(crash_map(result.outcomes), f"Who crashes where: {result.name}"))
    if traced:
        parts.append(page.heading("Where eacc does worse"))
        parts += [traces.as_html(text, one.trace) for text, one in traced]
    parts.append(page.folded("Settings", page.settings(config.to_mapping())))
    figures = {
        "about": about,
        "grids": {result.name: _figures(result) for result in results},
        "traces": {text: traces.as_figures(one.trace) for text, one in traced},
        "config": config.to_mapping(),
    }
    title = "eacc beside the careful driver of UN R157"
    return {MAP_FILE: page.page(title, parts), FIGURES_FILE: to_json(figures)}
