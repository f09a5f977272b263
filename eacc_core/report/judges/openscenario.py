"""The counts, the verdict and the files of `eacc check FILE.xosc`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.experiments.judges.openscenario.ending import End
from eacc_core.experiments.judges.openscenario.trial import Outcome, Result
from eacc_core.experiments.judges.openscenario.variations import Variation
from eacc_core.report.html import page
from eacc_core.report.judges import traces
from eacc_core.report.summary import Figures, as_text, to_json

PAGE_FILE = "openscenario.html"
FIGURES_FILE = "openscenario.json"
#: Of each file's runs that ended badly, the terminal shows this many.
_MOST_LISTED = 5
_COLUMNS = {
    "runs": "Runs",
    "allowed": "Of",
    "excluded": "Excluded",
    "crashes": "eacc crashes",
    "careful_driver_crashes": "Careful driver",
    "avoidable": "Only eacc",
    "struck": "Struck at rest",
    "unfinished": "Unfinished",
}
_NOTES = (
    "Excluded combinations break the scenario's constraints.",
    "esmini's careful driver runs where the scenario activates a controller on the ego.",
    "A file fails if only eacc crashes in a run, or if a run is unfinished, unless its script "
    "stalls for the careful driver too.",
)


class FileResult(NamedTuple):
    """The outcomes of the runs of one file."""

    variation: Variation
    outcomes: Sequence[Outcome]

    @property
    def counts(self) -> dict[str, int | None]:
        theirs = [one.careful_driver for one in self.outcomes if one.careful_driver]
        return {
            "runs": len(self.outcomes),
            "allowed": len(self.variation.runs),
            "excluded": self.variation.excluded,
            "crashes": sum(one.ours.crashed for one in self.outcomes),
            "careful_driver_crashes": sum(one.crashed for one in theirs) if theirs else None,
            "avoidable": sum(one.avoidable for one in self.outcomes),
            "struck": sum(one.ours.was_struck for one in self.outcomes),
            "unfinished": sum(one.ours.end in (End.STALLED, End.CUT_OFF) for one in self.outcomes),
        }

    @property
    def passed(self) -> bool:
        return not any(map(_fails, self.outcomes))


def _fails(outcome: Outcome) -> bool:
    return outcome.avoidable or outcome.is_undecided


def _table(results: Sequence[FileResult]) -> list[list[str]]:
    names = [one.variation.path.name for one in results]
    if len(set(names)) < len(names):
        names = [str(one.variation.path) for one in results]
    rows = [["", *_COLUMNS.values(), "Verdict"]]
    for name, result in zip(names, results, strict=True):
        counts = ("-" if count is None else str(count) for count in result.counts.values())
        rows.append([name, *counts, "pass" if result.passed else "FAIL"])
    return rows


def _what_happened(outcome: Outcome) -> str:
    hit = outcome.ours.collision
    if outcome.ours.end is End.STALLED:
        return "the script never reached its end"
    if hit is None:
        return f"cut off at {outcome.ours.duration:g} s; sim.duration sets that"
    if outcome.ours.was_struck:
        return f"{hit.other} ran into the standing car at {hit.time:.1f} s"
    text = f"hit {hit.other} at {hit.time:.1f} s, closing at {hit.closing_speed:.1f} m/s"
    if outcome.careful_driver is None:
        return text
    return f"{text}; the careful driver {'avoids it' if outcome.avoidable else 'collides too'}"


def _bad_runs(result: FileResult) -> list[tuple[str, Outcome]]:
    """The runs that collided or were undecided, with a line for each. Failures come first."""
    bad = [one for one in result.outcomes if one.ours.collision or one.is_undecided]
    bad.sort(key=lambda one: not _fails(one))
    return [(f"{result.variation.described(one.run)}: {_what_happened(one)}", one) for one in bad]


def as_lines(results: Sequence[FileResult]) -> str:
    """Return the text for the terminal."""
    lines = [as_text(_table(results)), *_NOTES]
    for result in results:
        bad = [f"  {text}" for text, _ in _bad_runs(result)]
        if len(bad) > _MOST_LISTED:
            bad[_MOST_LISTED:] = [f"  and {len(bad) - _MOST_LISTED} more; --out DIR lists all"]
        if bad:
            lines += [f"{result.variation.path}:", *bad]
    return "\n".join(lines)


def _result_figures(result: Result) -> Figures:
    collision = result.collision and result.collision._asdict()
    return {"end": result.end.value, "duration": result.duration, "collision": collision}


def _figures(result: FileResult) -> Figures:
    runs = [
        {
            "run": one.run.number,
            "parameters": one.run.assigned,
            "eacc": _result_figures(one.ours),
            "careful_driver": one.careful_driver and _result_figures(one.careful_driver),
        }
        for one in result.outcomes
    ]
    path = str(result.variation.path)
    return {"file": path, **result.counts, "passed": result.passed, "results": runs}


def files(results: Sequence[FileResult], config: Config, about: Sequence[str]) -> Mapping[str, str]:
    """Return the text of each file, by its name. `about` says what the car was given."""
    bad = [
        (f"{result.variation.path.name}, {text}", one)
        for result in results
        for text, one in _bad_runs(result)
    ]
    bad.sort(key=lambda pair: not _fails(pair[1]))
    traced = bad[: traces.MOST_TRACES]
    others = bad[traces.MOST_TRACES :]
    parts = [*map(page.paragraph, about), page.table(_table(results)), *map(page.paragraph, _NOTES)]
    if bad:
        parts.append(page.heading("Runs that ended badly"))
        parts += [traces.as_html(text, one.trace) for text, one in traced]
        parts += [page.paragraph(text) for text, _ in others]
    parts.append(page.folded("Settings", page.settings(config.to_mapping())))
    figures = {
        "about": about,
        "files": [_figures(result) for result in results],
        "traces": {text: traces.as_figures(one.trace) for text, one in traced},
        "config": config.to_mapping(),
    }
    return {PAGE_FILE: page.page("eacc in esmini", parts), FIGURES_FILE: to_json(figures)}
