"""All of `eacc check FILE.xosc` that needs no esmini."""

import math
from xml.etree.ElementTree import fromstring

import pytest
from scenario_texts import (
    ACTIVATE,
    EGO_SLOWS,
    ROAD,
    SET_GAP,
    after,
    one_of,
    scenario,
    speed,
    steps,
    together,
    write,
)

from eacc_core.errors import InputError
from eacc_core.experiments.judges.openscenario import sight
from eacc_core.experiments.judges.openscenario.ending import End, Ending, Timing
from eacc_core.experiments.judges.openscenario.esmini import Body
from eacc_core.experiments.judges.openscenario.expressions import value_of
from eacc_core.experiments.judges.openscenario.short_road import KEPT_LENGTH, start_of_road
from eacc_core.experiments.judges.openscenario.staging import Cue, stage
from eacc_core.experiments.judges.openscenario.variations import read_variation

PARAMETERS = {"a": "-6", "b": "${$a / 2}", "word": "car", "on": "true", "loop": "$loop"}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("${-($a + 2) * $b}", -12),
        ("${sign($a) * min(1.0, abs($b)) + pow(2, 3)}", 7),
        ("${$on and not false}", 1),
        ("$word", "car"),
    ],
)
def test_expressions(text, value):
    assert value_of(text, PARAMETERS) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("${1 / 0}", "division by zero"),
        ("${$word + 1}", "car"),
        ("$wort", "did you mean 'word'"),
        ("$loop", "defined by itself"),
        ("${2 +}", "cannot work out"),
        ("${len(1)}", "no part of"),
    ],
)
def test_bad_expressions(text, cause):
    with pytest.raises(InputError, match=cause):
        value_of(text, PARAMETERS)


def test_a_variation_is_the_product_of_its_axes(tmp_path):
    pairs = together({"Speed": 10, "Lane": -1}, {"Speed": 20, "Lane": -2})
    variation = read_variation(write(tmp_path, pairs, steps("Ahead", 0.1, 0.3, 0.1)))
    assert [tuple(run.assigned.values()) for run in variation.runs] == [
        (*pair, ahead) for pair in (("10", "-1"), ("20", "-2")) for ahead in ("0.1", "0.2", "0.3")
    ]


def test_combinations_that_break_a_constraint_are_dropped(eacc, tmp_path):
    # The other's speed must be from 0 to below Speed - 1, or else equal to Speed.
    path = write(tmp_path, one_of("Speed", 10, 20), one_of("OtherSpeed", -1, 0, 9, 10))
    assert eacc("check", path, "--list")[1].splitlines() == [
        f"{path}: 5 allowed, 3 excluded",
        "run 2 Speed=10 OtherSpeed=0",
        "run 4 Speed=10 OtherSpeed=10",
        "run 6 Speed=20 OtherSpeed=0",
        "run 7 Speed=20 OtherSpeed=9",
        "run 8 Speed=20 OtherSpeed=10",
    ]


@pytest.mark.parametrize(
    ("axes", "flags", "cause"),
    [
        ([], [], "github.com/esmini/esmini/releases"),
        ([], ["--esmini", "nowhere"], "no esmini library at nowhere"),
        ([], ["--esmini", "many.xosc"], "cannot load"),
        ([], ["--ego", "Egon"], "choose from Ego, Other"),
        ([], ["--run", "2"], "no run 2"),
        ([], ["--run", "1", "--sample", "1"], "not both"),
        ([], ["--grid", "cut-in"], "--grid is for r157"),
        ([one_of("Sped", 1)], [], "did you mean 'Speed'"),
        ([one_of("Speed", "1,5")], [], "must be a number, not '1,5'"),
        ([one_of("Speed")], [], "has no values"),
        ([one_of("OtherSpeed", -1)], [], "constraints on OtherSpeed"),
        ([steps("Speed", 1, 2, 0)], [], "must rise"),
        ([steps("Speed", 1, 2000, 1), steps("Ahead", 1, 2000, 1)], [], "4,000,000 combinations"),
        (["<Broken"], [], "broken XML"),
    ],
)
def test_bad_input_gets_one_line(eacc, tmp_path, axes, flags, cause):
    status, text = eacc("check", write(tmp_path, *axes), *flags)
    assert status == 2
    assert cause in text


def test_only_a_scripted_stop_is_kept(tmp_path):
    assert stage(fromstring(scenario()), tmp_path, {}, "Ego").cues == set()
    original = fromstring(scenario(stops=[EGO_SLOWS, after("${100 / $Speed}")]))
    staged = stage(original, tmp_path, {"Speed": "5"}, "Ego")
    assert (staged.cues, staged.timing.last_time) == ({Cue.ENDED}, 20)
    assert "SpeedCondition" not in staged.xml()


def test_cues_come_from_the_script(tmp_path):
    def cues(*events):
        return stage(fromstring(scenario(events)), tmp_path, {}, "Ego").cues

    assert cues(("Ego", 3, ACTIVATE)) == {Cue.HANDED_OVER}
    assert cues(("Other", 3, ACTIVATE), ("Other", 0, SET_GAP)) == set()
    assert cues(("Other", 0, SET_GAP), ("Other", 3, speed(0, 6))) == {Cue.GAP_SET, Cue.GAP_RELEASED}


def test_only_a_long_road_is_cut(tmp_path):
    for length in (2000, 10000):
        (tmp_path / f"{length}.xodr").write_text(ROAD.format(length=length, shape="<line/>"))
    assert start_of_road(tmp_path / "2000.xodr") is None
    cut = fromstring(start_of_road(tmp_path / "10000.xodr"))
    assert [float(one.get("length")) for one in cut.iterfind(".//*[@length]")] == [KEPT_LENGTH] * 2


def body(name, x, y, heading=0.0, speed=0.0, height=1.5):
    vx, vy = speed * math.cos(heading), speed * math.sin(heading)
    return Body(name, x, y, heading, speed, vx, vy, 4.0, 2.0, height, 3.5)


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        (math.pi / 2, (26, 3, 5, 0, 2, 4)),
        (-math.pi / 2, (26, 3, -5, 0, 2, 4)),
        (0, (27, 3, 0, -5, 4, 2)),
    ],
)
def test_an_object_is_given_by_the_face_that_it_shows(heading, expected):
    northward = body("ego", 100, 0, math.pi / 2)
    seen = sight.as_tracked(northward, body("other", 97, 30, heading, 5))
    assert (seen.x, seen.y, seen.vx, seen.vy, seen.width, seen.length) == pytest.approx(expected)


def test_a_leader_hides_only_what_is_wholly_behind_it():
    others = [body("leader", 30, 0), body("hidden", 60, 0), body("aside", 60, 2)]
    others.append(body("lorry", 70, 0, height=4))
    seen = sight.seen(body("ego", 0, 0), others)
    assert [one.id for one in seen] == ["leader", "aside", "lorry"]


def test_no_run_ends_while_the_ego_closes_in():
    closing = {"ego": body("ego", 0, 0, speed=5), "other": body("other", 30, 0)}
    standing = closing | {"ego": body("ego", 0, 0)}
    scripted = Ending("ego", Timing(has_end=True))
    assert scripted.reached(1, standing, script_ended=False) is None
    assert scripted.reached(2, closing, script_ended=True) is None
    assert scripted.reached(3, standing, script_ended=True) is End.PLAYED
    for has_end, end in ((False, End.PLAYED), (True, End.STALLED)):
        ending = Ending("ego", Timing(has_end, delays=2))
        moments = [(10, closing), (16, standing), (17, standing)]
        assert [ending.reached(*moment, False) for moment in moments] == [None, None, end]
