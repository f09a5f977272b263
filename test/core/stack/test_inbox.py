"""The time-outs of the controller's optional inputs. Messages are built as a bag holds them."""

import math

import numpy as np
import pytest

from eacc_core import Config, CruiseController, EgoState, LeaderReport, Mode, RoadAhead
from eacc_core.io.bags import serialised, type_store
from eacc_core.stack import messages, road_messages
from eacc_core.stack.inbox import Inbox
from eacc_core.stack.recording import TOPICS

pytest.importorskip("rosbags")


def drive(seconds, sent, jump=0.0, **settings):
    """Cruise on a clear road. `sent` gives the further messages of each step."""
    inbox, commands = Inbox(CruiseController(Config.from_mapping(settings))), []
    for step in range(5 * seconds):
        now = 100 + step / 5 + jump * (step > 2)
        clear = messages.leader_trajectory(LeaderReport(now, "sensor", math.inf), 0.0, 0.0)
        usual = {"odom": messages.odometry(EgoState(now, 15.0), 3.0 * step), "leader/sensor": clear}
        for topic, fields in (usual | sent(step)).items():
            kind = TOPICS[topic]
            inbox.receive(now, topic, type_store().deserialize_cdr(serialised(kind, fields), kind))
        commands.append(inbox.step(now))
    return commands


def override(values):
    return lambda step: {"override": {"data": values[step]}} if step in values else {}


def overridden_steps(commands):
    return sum(command.mode is Mode.OVERRIDDEN for command in commands)


def test_override_expires_once_the_pedal_is_let_go_and_says_so_for_a_while():
    commands = drive(10, override(dict.fromkeys(range(10), True)))
    assert overridden_steps(commands) == 14
    assert "override has timed out" in commands[14].status.problems[0]
    assert (commands[-1].mode, commands[-1].status.problems) == (Mode.CRUISE, ())


@pytest.mark.parametrize("jump", [0, 60, -60])
def test_override_sent_on_change_is_never_ended_in_silence(jump):
    commands = drive(30, override({0: True, 140: False}), jump)
    assert overridden_steps(commands) == 5
    assert all("not repeated" in command.status.problems[0] for command in commands[5:140])
    assert commands[-1].status.problems == ()


def test_a_long_time_out_suits_a_publisher_that_sends_on_change():
    commands = drive(30, override({0: True, 140: False}), **{"safety.override_timeout": 1e6})
    assert overridden_steps(commands) == 140
    assert not any(command.status.problems for command in commands)


def test_a_steady_publisher_of_override_is_missed():
    commands = drive(10, override(dict.fromkeys(range(25), False)))
    assert commands[-1].status.problems == ("override is silent",)


def test_a_road_is_used_and_its_silence_reported():
    fields = road_messages.to_fields(RoadAhead(100.0, [(0.0, 9.0)]))
    commands = drive(11, lambda step: {} if step else {"road_ahead": fields})
    assert (commands[9].status.limit, commands[9].status.problems) == ("speed_limit", ())
    assert commands[-1].status.problems == ("road_ahead is silent",)


def test_a_road_from_one_source_too_many_is_always_reported():
    def one_more_source(step):
        road = RoadAhead(100 + step / 5, [(0.0, 20.0)], source=str(step))
        return {"road_ahead": road_messages.to_fields(road)} if step < 12 else {}

    reported = [bool(command.status.problems) for command in drive(3, one_more_source)]
    assert reported[:12] == 8 * [False] + 4 * [True]


@pytest.mark.parametrize(
    ("spacing", "grade", "first"),
    [
        (10.0, 0.01, ""),
        (0.0, 0.01, "spacing"),
        (math.nan, 0.01, "spacing"),
        (10.0, math.nan, "grades"),
    ],
)
def test_grades_that_are_not_used_are_reported(spacing, grade, first):
    profile = {"header": messages.header(100.0), "spacing": spacing, "grades": np.full(99, grade)}
    commands = drive(11, lambda step: {} if step else {"grade_ahead": profile})
    problems = "".join(commands[1].status.problems)
    assert first in problems if first else not problems
    assert commands[-1].status.problems == ("grade_ahead is stale",)
