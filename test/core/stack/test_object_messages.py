"""Lists of objects on their way to the controller. Messages are built as a bag holds them."""

import math

import pytest

from eacc_core import CruiseController, EgoState, Mode, ObjectList, TrackedObject
from eacc_core.inputs.validation import RefusedError
from eacc_core.io.bags import serialised, type_store
from eacc_core.stack import messages, object_messages
from eacc_core.stack.inbox import Inbox
from eacc_core.stack.recording import TOPICS

pytest.importorskip("rosbags")

SPEED = 15.0


def message(topic, fields):
    return type_store().deserialize_cdr(serialised(TOPICS[topic], fields), TOPICS[topic])


def drive(sent, yaw_rate=0.0, steps=15):
    """`sent` gives the fields of the list at each step, or `None`."""
    inbox = Inbox(CruiseController())
    for step in range(steps):
        now = 100 + step / 5
        ego = EgoState(now, SPEED, yaw_rate=yaw_rate)
        inbox.receive(now, "odom", message("odom", messages.odometry(ego, 3.0 * step)))
        if (fields := sent(step)) is not None:
            fields = {"header": messages.header(now, "base_link")} | fields
            inbox.receive(now, "object_list", message("object_list", fields))
        command = inbox.step(now)
    return command


@pytest.mark.parametrize(
    ("given", "vy"),
    [({}, math.nan), ({"vy": 0.5}, 0.5), ({"has_vy": True}, 0), ({"vy": math.nan}, math.nan)],
)
def test_a_lateral_speed_that_is_left_unset_is_unknown(given, vy):
    (one,) = object_messages.from_message(message("object_list", {"objects": [given]})).objects
    assert one.vy == pytest.approx(vy, nan_ok=True)


def test_a_list_survives_its_message():
    seen = ObjectList(7.5, [TrackedObject("a", 40.0, -1.0, 9.0, 0.0, 1.8, 4.0)], [(0, 0), (9, 1)])
    fields = object_messages.to_fields(seen)
    assert object_messages.from_message(message("object_list", fields)) == seen


def test_a_list_that_does_not_fit_is_refused_and_not_cut():
    with pytest.raises(RefusedError, match="257 objects"):
        object_messages.to_fields(ObjectList(0.0, [TrackedObject("", 9.0, 0.0, 0.0)] * 257))


def test_the_odometrys_yaw_rate_bends_the_path():
    objects = [
        {"id": "straight on", "x": 50.0, "vx": SPEED},
        {"id": "in the bend", "x": 100 * math.sin(0.5), "y": 100 - 100 * math.cos(0.5), "vx": 13.2},
    ]
    for yaw_rate, leader in ((0.0, "straight on"), (SPEED / 100, "in the bend")):
        command = drive(lambda _: {"objects": objects}, yaw_rate, steps=3)
        assert command.status.targets == ((leader, "leader"),)


@pytest.mark.parametrize(
    ("later", "words"),
    [
        (None, "silent|no leader|no fresh"),
        ({"header": messages.header(101.5, "odom")}, "its frame 'odom'"),
        ({"header": {}}, "stale"),
        ({"objects": [{"id": "7", "x": math.nan}]}, "the x of object '7'"),
        ({"path": [{"x": math.inf}, {}]}, "its path"),
    ],
)
def test_silence_and_unreadable_lists_stop_the_car_with_a_message(later, words):
    assert drive(lambda _: {}, steps=5).mode is Mode.CRUISE
    command = drive(lambda step: {} if step < 5 else later, steps=20)
    assert command.mode is Mode.DEGRADED
    assert any(word in "; ".join(command.status.problems) for word in words.split("|"))


def test_a_list_that_waits_for_a_step_is_not_overtaken_by_the_next():
    inbox = Inbox(CruiseController())
    inbox.receive(100.0, "odom", message("odom", messages.odometry(EgoState(100.0, SPEED), 0.0)))
    inbox.step(100.0)
    # The first comes ahead of the clock.
    for now, stamp in ((100.0, 100.1), (100.15, 100.15)):
        inbox.receive(
            now, "object_list", message("object_list", {"header": messages.header(stamp)})
        )
    command = inbox.step(100.2)
    assert (command.mode, command.status.dropped_reports) == (Mode.CRUISE, 0)


@pytest.mark.slow
def test_a_simulated_drive_in_a_bend_is_replayed_with_the_same_forces(eacc):
    assert eacc("simulate", "--scenario", "bend-leader-stops", "--record", "bag")[0] == 0
    status, text = eacc("replay", "bag", "--tolerance", 0.001)
    assert (status, text.split()[0]) == (0, "0")
