import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from eacc.msg import SpeedPlan, WheelForceCommand
from harness import Road
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from eacc_core.stack import messages

# The harness's car ignores the commands, which an estimator would take for a load.
SIMULATED = {"use_sim_time": True, "estimator": False}


@pytest.fixture
def road(peer, start):
    start("controller", SIMULATED)
    return Road(peer).connect()


def set_parameter(peer, name, value):
    parameter = Parameter(name, value=value).to_parameter_msg()
    return peer.call(
        SetParameters, "eacc_controller/set_parameters", parameters=[parameter]
    ).results[0]


def test_follows_and_tells_its_plan(peer, road):
    plans = peer.listen(SpeedPlan, "plan")
    # A busy machine may drop the first messages, and the track then needs time to settle.
    peer.until(lambda: plans and abs(road.statuses[-1].gap - 40) < 0.02, road.drive)
    command, status = road.drive(3)
    assert command.mode == WheelForceCommand.FOLLOW
    assert (status.gap, status.plan_source) == (pytest.approx(40, abs=0.1), "v2v")
    assert len(plans[-1].speeds) == 36
    road.grade = 0.05
    assert road.drive(8)[0].force - command.force == pytest.approx(588, abs=30)


def test_goes_on_without_v2v_and_brakes_without_any_source(road):
    road.sources, road.gap = ["sensor"], 110.0
    command, status = road.drive(10)
    assert (command.mode, list(status.problems)) == (WheelForceCommand.FOLLOW, ["v2v is silent"])
    road.sources = []
    command, status = road.drive(9)
    assert (command.mode, list(status.problems)) == (WheelForceCommand.DEGRADED, ["no leader data"])
    assert command.force < -1000
    road.sources = ["v2i"]
    assert road.drive(10)[0].mode == WheelForceCommand.FOLLOW


@pytest.mark.parametrize("fault", [{"odometry": False}, {"speed": math.nan, "sources": []}])
def test_brakes_and_says_why_when_odometry_fails(peer, road, fault):
    diagnostics = peer.listen(DiagnosticArray, "/diagnostics")
    peer.until(lambda: diagnostics, road.drive)
    vars(road).update(fault)
    command, _ = road.drive(8)
    assert command.force < -1000
    peer.until(lambda: "odometry" in diagnostics[-1].status[0].message)
    assert diagnostics[-1].status[0].level == DiagnosticStatus.ERROR


def test_refuses_a_foreign_frame(road):
    road.changes = {"header": messages.header(road.time, "utm")}
    _, status = road.drive(2)
    assert status.dropped_reports >= 2
    assert "'utm'" in status.problems[-1]
    road.changes = {}
    assert list(road.drive(7)[1].problems) == []


def test_resumes_after_the_clock_pauses_or_jumps(peer, start):
    start("controller", SIMULATED)
    road = Road(peer, time=-0.2).connect()
    count = len(road.commands)
    peer.spin(0.6)
    assert len(road.commands) == count
    for jump in (60, -60):
        road.publish(jump)
        command, status = road.drive(7)
        assert (command.mode, list(status.problems)) == (WheelForceCommand.FOLLOW, [])


def test_brakes_at_once_between_steps(road):
    road.drive()
    road.show_obstacle()
    assert (road.commands[-1].mode, road.commands[-1].force) == (WheelForceCommand.EMERGENCY, -7800)


def test_yields_to_the_driver(peer, road):
    for overridden, mode in ((True, "overridden"), (False, "follow")):
        peer.until(
            lambda mode=mode: road.drive()[1].mode == mode,
            lambda overridden=overridden: peer.send(Bool, "override", {"data": overridden}),
        )
        assert (road.commands[-1].force == 0) == overridden


def test_takes_the_car_back_from_a_silent_override_and_says_so(peer, road):
    diagnostics = peer.listen(DiagnosticArray, "/diagnostics")
    peer.until(
        lambda: road.drive()[1].mode == "overridden",
        lambda: peer.send(Bool, "override", {"data": True}),
    )
    assert road.drive(7)[0].mode == WheelForceCommand.FOLLOW
    peer.until(lambda: diagnostics and "override" in diagnostics[-1].status[0].message, road.drive)
    values = {pair.key: pair.value for pair in diagnostics[-1].status[0].values}
    assert values["limit"] in ("planner", "comfort")


def test_what_runs_in_a_vehicle_loads_no_simulator():
    nodes = "controller", "beacon", "markers", "autoware", "joy_buttons", "radar"
    modules = ", ".join(f"eacc_ros.nodes.{node}_node" for node in nodes)
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "eacc_core.controller" in loaded
    assert not {"eacc_core.sim", "eacc_core.experiments", "eacc_core.report"} & set(loaded)


def test_parameters_change_while_it_runs(peer, start):
    start("controller", SIMULATED | {"set_speed": 20})
    road = Road(peer).connect()
    assert set_parameter(peer, "controller", "nominal").successful
    assert set_parameter(peer, "set_speed", 5).successful
    assert road.drive(6)[0].acceleration < -1.4
    for name, value in (
        ("set_speed", -1),
        ("set_speed", "fast"),
        ("controller", "x"),
        ("horizon", 20),
    ):
        assert not set_parameter(peer, name, value).successful
    names = ["vehicle.mass"]
    (mass,) = peer.call(
        DescribeParameters, "eacc_controller/describe_parameters", names=names
    ).descriptors
    assert "kg" in mass.additional_constraints
    assert mass.floating_point_range[0].from_value == 100


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"vehicle.mass": -5}, "100 to 60000 kg"), ({"set_sped": 9}, "set_speed")],
)
def test_refuses_to_start_with_a_bad_parameter(start, parameters, cause):
    process = start("controller", parameters)
    output = process.communicate(timeout=40)[0]
    assert process.returncode == 2
    assert cause in output
    assert "Traceback" not in output


def test_waits_for_a_lifecycle_manager_if_asked(peer, start):
    def change(transition):
        request = {"transition": Transition(id=transition)}
        assert peer.call(ChangeState, "eacc_controller/change_state", **request).success

    commands = peer.listen(WheelForceCommand, "wheel_force")
    start("controller", {"autostart": False})
    change(Transition.TRANSITION_CONFIGURE)
    peer.spin(0.6)
    assert commands == []
    change(Transition.TRANSITION_ACTIVATE)
    peer.until(lambda: commands)
    assert commands[-1].mode == WheelForceCommand.DEGRADED
    change(Transition.TRANSITION_DEACTIVATE)
    peer.until(lambda: commands[-1].mode == WheelForceCommand.INACTIVE)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_gives_a_last_marked_command(peer, start, number):
    process = start("controller", SIMULATED)
    road = Road(peer).connect()
    process.send_signal(number)
    peer.until(lambda: road.commands[-1].mode == WheelForceCommand.INACTIVE)
    assert road.commands[-1].force < 0
    assert "Traceback" not in process.communicate(timeout=40)[0]
    assert process.returncode == 0


def test_the_battery_changes_the_plan_and_its_silence_is_reported(peer, start):
    start("controller", SIMULATED | {"controller": "eco"})
    road, plans = Road(peer), peer.listen(SpeedPlan, "plan")
    road.speed, road.gap, road.grade = 15.0, 40.0, -0.06
    road.connect().drive(5)

    def sending(kind, topic, fields, words):
        def has_words():
            peer.send(kind, topic, fields)
            return words in "; ".join(road.drive()[1].problems)

        peer.until(has_words)

    free = np.array(plans[-1].speeds)
    sending(BatteryState, "battery_state", {"percentage": 90.0}, "not from 0 to 1")
    sending(Float64, "charge_limit", {"data": -1.0}, "ignored charge_limit")
    peer.send(BatteryState, "battery_state", {"percentage": 1.0})
    road.drive(5)
    assert np.abs(np.array(plans[-1].speeds) - free).max() > 0.2
    assert list(road.drive(25)[1].problems) == ["battery_state is silent", "charge_limit is silent"]
