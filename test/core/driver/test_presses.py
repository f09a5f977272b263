"""Buttons as messages, from a joystick, in scenario files and in bags."""

from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from eacc_core import Config, Mode
from eacc_core.errors import InputError
from eacc_core.io.bags import open_bag
from eacc_core.report.recorded_drive import RecordedDrive, recorded_events
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenarios.files import find_scenarios, parse_scenario
from eacc_core.stack.joystick import JOY_PARAMETERS, Joystick
from eacc_core.stack.messages import time_fields
from eacc_core.stack.replay import recorded_reasons, replay
from eacc_core.stack.topics.presses import BACKLOG, Presses


def press(stamp, name="faster", sender="wheel", number=0):
    header = SimpleNamespace(stamp=SimpleNamespace(**time_fields(stamp)))
    return SimpleNamespace(header=header, name=name, sender=sender, number=number)


def step(presses, now, *messages):
    for message in messages:
        presses.receive(message)
    return presses.step(now, 0.2)


def test_each_press_is_applied_once_and_in_order():
    presses = Presses()
    alike = [press(10), press(10, number=1), press(10, sender="stalk"), press(10, "set")]
    assert (step(presses, 10, *alike), presses.problems) == (["faster"] * 3 + ["set"], ())
    assert step(presses, 10.2) == []
    assert step(presses, 10.4, *alike) == []
    assert "a copy" in presses.problems[0]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (press(8.9), "stale"),
        (press(0), "no stamp"),
        (press(11.1), "future"),
        (press(10, "fastr"), "did you mean 'faster'"),
    ],
)
def test_a_refused_press_is_reported_for_a_while(message, cause):
    presses = Presses()
    assert step(presses, 10, message, press(9.1, "set")) == ["set"]
    reported = []
    for count in range(15):
        reported.append(cause in "".join(presses.problems))
        step(presses, 10 + count / 5)
    assert (reported[8], reported[-1]) == (True, False)


def test_a_flood_is_cut_short_and_reported():
    presses = Presses()
    flood = [press(10, number=number) for number in range(2 * BACKLOG)]
    names = step(presses, 10, *flood, press(10, "cancel"))
    assert (len(names), names[-1], "dropped" in presses.problems[0]) == (BACKLOG, "cancel", True)


def joystick(**indices):
    return Joystick(dict.fromkeys(JOY_PARAMETERS, -1) | indices)


def test_a_joystick_presses_on_rising_edges_and_cancel_wins():
    pad = joystick(cancel_button=0, resume_button=1)
    states = ([1, 0], [1, 0], [0, 1], [0, 1], [0, 0], [1, 1], [0, 0], [1, 1, 0])
    assert [pad.presses(one) for one in states] == [
        [], [], ["resume"], [], [], ["resume", "cancel"], [], []
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("indices", "cause"),
    [({}, "at least one"), ({"set_button": 2, "closer_button": 2}, "closer_button are both 2")],
)
def test_a_joystick_refuses_a_bad_mapping(indices, cause):
    with pytest.raises(InputError, match=cause):
        joystick(**indices)


DRIVE = {
    "name": "buttons",
    "duration": 6,
    "speed": 15,
    "settings": {"set_speed": 15, "driver.speed_step": 1},
    "traffic": [{"gap": 120, "speed": 15}],
    "events": [
        {"at": 0.4, "press": ["faster", "faster", "further"]},
        {"at": 1, "set": {"controller": "nominal"}},
        {"at": 2, "press": "cancel", "set": {"fault.driver_acceleration": -2}},
        {"at": 3, "press": "resume"},
        {"at": 4, "set": {"set_speed": 15}},
        {"at": 5, "press": "slower"},
    ],
}


def test_the_drivers_choices_last_until_an_event_sets_them():
    run = simulate(Config(), parse_scenario(DRIVE))
    rows = np.searchsorted(run.time, [0.1, 0.5, 3.5, 4.5, 5.5])
    assert run.set_speed[rows].tolist() == [15, 17, 17, 15, 14]
    time_gaps = (run.min_gap - run.config.gap.standstill) / run.speed
    assert time_gaps[rows] / run.config.gap.min_time == pytest.approx([1] + 4 * [1.3])
    standby = run.in_mode(Mode.STANDBY)
    assert (run.time[standby][[0, -1]].tolist(), run.overridden.tolist()) == ([2, 2.8], [*standby])
    assert np.diff(run.speed)[standby[:-1]][-1] == pytest.approx(-0.4, abs=0.03)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"events": [{"at": 1, "press": "cancle"}]}, "did you mean 'cancel'"),
        ({"events": [{"at": 1, "press": {"set": 1}}]}, "unknown button"),
        ({"events": [{"at": 7, "press": "set"}]}, "after the end"),
        ({"expect": {"alert": "takeover"}}, "did you mean 'take_over'"),
    ],
)
def test_a_bad_press_or_alert_in_a_file_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        parse_scenario(DRIVE | change)


def test_a_drive_with_presses_is_replayed_exactly(eacc, tmp_path):
    pytest.importorskip("rosbags")
    (tmp_path / "drive.yaml").write_text(yaml.safe_dump(DRIVE))
    eacc("simulate", "--scenario", "drive.yaml", "--record", "bag")
    assert eacc("replay", "bag", "--tolerance", 0.001)[1].startswith("0 of 31 commands differ")
    with open_bag(tmp_path / "bag") as bag:
        speeds = [pair.config.set_speed for pair in replay(bag, {"set_speed": 20.0})]
    assert (speeds[0], speeds[10], speeds[-1]) == (20, 22, 21)


def test_an_alert_is_an_event_of_a_run_and_of_its_bag(eacc, tmp_path):
    pytest.importorskip("rosbags")
    (event,) = simulate(Config(), find_scenarios("long-stop")[0]).occurrences
    assert (event.kind, event.text, event.end) == ("confirm", "the car has stood for long", 9.8)
    eacc("simulate", "--scenario", "long-stop", "--duration", 5, "--record", "bag")
    with open_bag(tmp_path / "bag") as bag:
        never_asking = list(replay(bag, {"driver.restart_time": 0.0}))
        (recorded,) = recorded_events(RecordedDrive(never_asking, recorded_reasons(bag)))
    assert (recorded.kind, recorded.start) == ("confirm", pytest.approx(event.start))
