"""What the car saw and did in a run that went badly."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from eacc_core.experiments.judges.car import Frame
from eacc_core.report.figures import canvas
from eacc_core.report.html import page
from eacc_core.report.summary import Figures

#: A report draws this many runs, and its JSON holds the frames of as many.
MOST_TRACES = 12
#: Of each, the last frames: half a minute at 10 Hz.
_MOST_FRAMES = 300


def as_figures(trace: Sequence[Frame]) -> list[Figures]:
    """Return the last frames of a run, as data for JSON."""
    return [
        frame._asdict() | {"objects": [dataclasses.asdict(one) for one in frame.objects]}
        for frame in trace[-_MOST_FRAMES:]
    ]


def as_html(title: str, trace: Sequence[Frame]) -> str:
    """Return a folded plot of the last frames of a run."""
    frames = trace[-_MOST_FRAMES:]
    labels = ["Speed (m/s)", "Force (kN)", "x (m)", "y (m)"]
    figure, (speeds, forces, ahead, aside) = canvas.panels(labels, "Time (s)", height=1.3)
    times = [frame.time for frame in frames]
    speeds.plot(times, [frame.speed for frame in frames], color="black", label="eacc")
    forces.step(times, [frame.force / 1000 for frame in frames], color="black", where="post")
    for name in dict.fromkeys(one.id for frame in frames for one in frame.objects):
        track = [next((one for one in frame.objects if one.id == name), None) for frame in frames]
        for axes, field in ((speeds, "vx"), (ahead, "x"), (aside, "y")):
            values = [getattr(one, field) if one else math.nan for one in track]
            axes.plot(times, values, label=canvas.literal(name))
    canvas.legend(speeds)
    return page.folded(title, page.image(figure, f"Speeds, force and positions in {title}"))
