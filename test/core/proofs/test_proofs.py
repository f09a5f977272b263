import inspect
import textwrap

import pytest

pytest.importorskip("z3", reason="z3-solver is not installed")

import theorems
from symbolic import assume, counterexample, real

from eacc_core.guard import in_path, stopping, vehicle
from eacc_core.guard.actuator import Actuator
from eacc_core.guard.guard import Guard
from eacc_core.guard.own_motion import OwnMotion
from eacc_core.guard.source import Source
from eacc_core.guard.stop_lines import Line, StopLines

pytestmark = pytest.mark.slow

THEOREMS = {
    name: function
    for name, function in inspect.getmembers(theorems, inspect.isfunction)
    if function.__module__ == "theorems"
    and not name.startswith("_")
    and not inspect.signature(function).parameters
}

#: A function, its text before and after, and the words by which to find the theorem that fails.
BUGS = [
    (Guard.assess, "hold + config.safety.jitter", "hold", "may_be_late"),
    (Guard.assess, "- config.safety.margin", "", "may_be_late"),
    (OwnMotion._accept, "reading + error", "reading", "no_faster"),
    (Actuator.advance, " + car.actuator_delay", "", "no_force"),
    (stopping.WorstCar.phases, "self.acceleration(pending)", "self.acceleration(force)", "covers"),
    (stopping.WorstCar.lead_state, "lag * self.speed,", "0,", "no_sooner"),
    (stopping.greatest_acceleration, "force > 0", "force < 0", "no_acceleration"),
    (stopping.greatest_force, "return safe", "return middle", "search"),
    (stopping.advance, "if reached < 0", "if False", "ends_at_rest"),
    (vehicle.measured, "braking * safety.speed_lag", "0", "true_report_holds"),
    (in_path.soonest_stop, "one.least_stop", "one.nearest", "true_list"),
    (vehicle.can_follow, "-braking", "-braking / 2", "never_skipped"),
    (vehicle.Vehicle.take, "min([", "max([", "keeps_the_bound"),
    (Source._move_window, "if self._resumed <= reach", "if True", "window_holds"),
    (Line.least_distance, " - drift", "", "never_nearer"),
    (StopLines.room, "distance + safety.position_error", "distance", "before_red"),
]
NAMES = [function.__qualname__ for function, *_ in BUGS]


@pytest.fixture(autouse=True)
def few_bisections(monkeypatch):
    """Each doubles the paths, and all are alike."""
    monkeypatch.setattr(stopping, "_BISECTIONS", 4)


@pytest.mark.parametrize("name", THEOREMS)
def test_theorem(name):
    assert counterexample(THEOREMS[name]) is None


@pytest.mark.parametrize(("function", "right", "wrong", "words"), BUGS, ids=NAMES)
def test_a_planted_bug_gives_a_counterexample(monkeypatch, function, right, wrong, words):
    source = textwrap.dedent(inspect.getsource(function))
    assert right in source
    planted = {}
    exec(source.replace(right, wrong), function.__globals__, planted)
    monkeypatch.setattr(function, "__code__", planted[function.__name__].__code__)
    (theorem,) = (one for name, one in THEOREMS.items() if words in name)
    assert counterexample(theorem) is not None


def test_contradictory_assumptions_prove_nothing():
    def theorem():
        assume(real("x", 1) < 0)
        return False

    with pytest.raises(AssertionError, match="contradict"):
        counterexample(theorem)
