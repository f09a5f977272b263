"""The bridge and the controller, with Autoware's real messages, on a curved road."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from eacc.msg import (
    ButtonPress,
    ControllerStatus,
    LeaderTrajectory,
    ObjectList,
    RoadAhead,
    Targets,
    WheelForceCommand,
)
from harness import Health
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from eacc_core.stack import messages
from eacc_ros import transport
from eacc_ros.launching import launch_plan

REASON = "autoware_msgs is not installed"
control = pytest.importorskip("autoware_control_msgs.msg", reason=REASON)
perception = pytest.importorskip("autoware_perception_msgs.msg", reason=REASON)
planning = pytest.importorskip("autoware_planning_msgs.msg", reason=REASON)
vehicle = pytest.importorskip("autoware_vehicle_msgs.msg", reason=REASON)

RADIUS, STEP, OVERHANG, LENGTH = 80.0, 0.1, 3.79, 6.0


def pose(distance, left=0.0):
    angle, radius = distance / RADIUS, RADIUS - left
    return {
        "position": {"x": radius * math.sin(angle), "y": RADIUS - radius * math.cos(angle)},
        "orientation": {"z": math.sin(angle / 2), "w": math.cos(angle / 2)},
    }


def predicted(number, distance, speed, left=0.0):
    item = transport.filled(
        perception.PredictedObject(),
        {
            "object_id": {"uuid": [number] * 16},
            "shape": {"dimensions": {"x": LENGTH, "y": 1.9}},
            "kinematics": {
                "initial_pose_with_covariance": {"pose": pose(distance, left)},
                "initial_twist_with_covariance": {"twist": {"linear": {"x": speed}}},
            },
        },
    )
    kind = type(item.kinematics.initial_pose_with_covariance.pose)
    path = transport.filled(
        perception.PredictedPath(confidence=1.0), {"time_step": {"nanosec": 5 * 10**8}}
    )
    path.path = [transport.filled(kind(), pose(distance + speed * i / 2, left)) for i in range(10)]
    item.kinematics.predicted_paths = [path]
    return item


class Autoware:
    """Plays perception, planning and the follower. The car does what the relayed command says."""

    def __init__(self, peer):
        self.peer, self.time, self.place, self.speed = peer, 100.0, 0.0, 12.0
        self.objects, self.mode = [], vehicle.ControlModeReport.AUTONOMOUS
        self.demand = {"velocity": 15.0, "acceleration": 0.5}
        self.silent, self.stop, self.cruise = None, math.inf, 15.0
        self.relayed = peer.listen(control.Control, "control_out", transport.LATCHED)
        self.statuses = peer.listen(ControllerStatus, "status")

    def send(self, kind, topic, fields):
        if topic != self.silent:
            self.peer.send(kind, topic, fields)

    def tick(self):
        peer, self.time = self.peer, round(self.time + STEP, 6)
        header = {"header": messages.header(self.time, "map")}
        state = {
            "pose": {"pose": pose(self.place)},
            "twist": {
                "twist": {"linear": {"x": self.speed}, "angular": {"z": self.speed / RADIUS}}
            },
        }
        self.send(Odometry, "odom", header | state | {"child_frame_id": "base_link"})
        self.send(vehicle.ControlModeReport, "control_mode", {"mode": self.mode})
        points = [
            {"pose": pose(place), "longitudinal_velocity_mps": self.cruise * (place < self.stop)}
            for place in range(4 * round(self.place / 4) - 4, round(self.place) + 160, 4)
        ]
        points = [transport.filled(planning.TrajectoryPoint(), point) for point in points]
        self.send(planning.Trajectory, "trajectory", header | {"points": points})
        self.send(perception.PredictedObjects, "objects", header | {"objects": self.objects})
        peer.spin(0.015)
        self.send(Clock, "clock", {"clock": messages.time_fields(self.time)})
        peer.spin(0.01)
        command = {"stamp": messages.time_fields(self.time), "longitudinal": self.demand}
        command["lateral"] = {"steering_tire_angle": 0.03125}
        peer.sender(control.Control, "control_in", transport.LATCHED)
        self.send(control.Control, "control_in", command)

    def step(self):
        self.tick()
        self.peer.until(lambda: abs(messages.seconds(self.relayed[-1].stamp) - self.time) < 1e-6)
        relayed = self.relayed[-1]
        assert relayed.lateral.steering_tire_angle == 0.03125
        assert relayed.longitudinal.acceleration <= self.demand["acceleration"]
        assert relayed.longitudinal.velocity <= self.demand["velocity"]
        self.speed = max(self.speed + relayed.longitudinal.acceleration * STEP, 0.0)
        self.place += self.speed * STEP
        return relayed.longitudinal


@pytest.fixture
def stack(peer, start):
    """Autoware, and the controller's process."""
    topics = {
        name: name
        for name in ("odom", "objects", "trajectory", "control_mode", "control_in", "control_out")
    }
    plans = launch_plan.AUTOWARE.nodes(topics | {"use_sim_time": "true", "set_speed": "12"})
    _, controller, _ = (start(plan.executable, plan.parameters) for plan in plans)
    autoware = Autoware(peer)
    statuses = autoware.statuses
    peer.until(
        lambda: autoware.relayed and statuses and statuses[-1].mode == "cruise", autoware.tick
    )
    return autoware, controller


def test_stops_behind_a_braking_car_and_ignores_the_next_lane(stack):
    autoware, _ = stack
    chosen = autoware.peer.listen(Targets, "targets")
    place, speed, gaps, speeds = 45.0, 12.0, [], []
    for step in range(220):
        speed = max(speed - 3 * STEP * (step > 50), 0.0)
        place += speed * STEP
        autoware.objects = [
            predicted(1, 25 + 0.3 * step, 3.0, left=3.5),
            predicted(2, place, speed),
        ]
        autoware.step()
        gaps.append(place - LENGTH / 2 - autoware.place - OVERHANG)
        speeds.append(autoware.speed)
    assert speeds[50] > 10.5
    assert speeds[-1] == 0
    assert {(one.id, one.role) for each in chosen for one in each.targets} == {
        ("02" * 16, "leader")
    }
    assert not autoware.peer.count_publishers("leader/sensor")
    assert 2 <= min(gaps) <= gaps[-1] <= 3.5
    assert {(one.plan_source, *one.problems) for one in autoware.statuses[-90:]} == {("",)}


def test_slows_for_the_trajectorys_stop_point_and_leaves_when_it_is_lifted(stack):
    autoware, _ = stack
    autoware.stop = 100.0
    hardest = min(autoware.step().acceleration for _ in range(230))
    assert (autoware.speed, hardest > -2.5) == (0, True)
    assert 99.5 < autoware.place < 101.5
    autoware.stop = math.inf
    assert [autoware.step() for _ in range(30)][-1].acceleration == 0.5


def test_the_stop_point_that_moves_with_a_leader_is_no_line_but_a_true_one_is(stack):
    autoware, _ = stack
    roads, place, true_stop = autoware.peer.listen(RoadAhead, "road_ahead"), 70.0, 220.0
    autoware.objects = [predicted(1, place, 12.0)]
    autoware.peer.until(lambda: roads and autoware.statuses[-1].mode == "follow", autoware.tick)
    lines = []
    for step in range(290):
        place += 12.0 * STEP
        measured = 12.0 + 0.2 * math.sin(step)
        autoware.objects = [predicted(1, place, measured)]
        rss_stop = place - LENGTH / 2 + (measured - 1) ** 2 / 2.4 - 5 - OVERHANG
        autoware.stop = min(rss_stop, true_stop)
        autoware.step()
        lines += [autoware.place + line.distance for line in roads[-1].stop_lines]
    assert lines
    assert min(lines) > true_stop - 1
    assert autoware.speed == 0
    assert true_stop - 0.5 < autoware.place < true_stop + 1.5


def test_the_bare_node_still_publishes_the_leader_within_corridor_width(peer, start):
    settings = {"use_sim_time": True, "vehicle.front_overhang": OVERHANG, "corridor_width": 4.0}
    node = start("autoware_objects", settings)
    autoware, health = Autoware(peer), Health(peer, "eacc_autoware_objects")
    leaders = peer.listen(LeaderTrajectory, "leader/sensor")
    lists = peer.listen(ObjectList, "object_list")
    peer.until(lambda: lists and leaders and leaders[-1].road_clear, autoware.tick)
    autoware.speed, autoware.objects = 0.0, [predicted(1, 50.0, 0.0, left=2.6)]
    peer.until(lambda: lists[-1].objects and not leaders[-1].road_clear, autoware.tick)
    assert leaders[-1].position.x == pytest.approx(50 - LENGTH / 2, abs=0.3)
    assert leaders[-1].vehicle_id == lists[-1].objects[0].id == "01" * 16

    autoware.objects = [predicted(1, math.nan, 0.0)]
    health.until(DiagnosticStatus.WARN, "not finite", autoware.tick)
    assert lists[-1].objects
    node.terminate()
    assert "give it safety.side_margin:=1.05" in node.communicate()[0]


def test_does_not_block_parking(stack):
    autoware, _ = stack
    autoware.speed, autoware.demand = 0.0, {"velocity": 1.0, "acceleration": 0.25}
    autoware.objects = [predicted(1, autoware.place + OVERHANG + LENGTH / 2 + 1.2, 0.0)]
    assert [autoware.step() for _ in range(15)][-1].acceleration < 0
    autoware.cruise = 1.39
    autoware.peer.until(lambda: autoware.step().acceleration == 0.25)
    assert {autoware.step().acceleration for _ in range(10)} == {0.25}


def test_warns_when_nothing_hears_the_relayed_commands(peer, start):
    start("autoware_bridge")
    assert Health(peer, "eacc_autoware_bridge").until(DiagnosticStatus.ERROR, "nothing subscribes")


def test_autowares_stop_request_wins(stack):
    autoware, _ = stack
    autoware.demand = {"velocity": 0.0, "acceleration": -3.0}
    assert {autoware.step().acceleration for _ in range(50)} == {-3.0}
    assert autoware.speed == 0


def test_passes_through_in_manual_mode_and_when_ours_is_stale(stack):
    autoware, controller = stack

    def settled():
        return [autoware.step() for _ in range(10)][-1].acceleration

    autoware.speed = 14.0
    assert settled() < 0
    autoware.mode = vehicle.ControlModeReport.MANUAL
    assert settled() == 0.5
    assert autoware.statuses[-1].mode == "overridden"
    autoware.mode = vehicle.ControlModeReport.AUTONOMOUS
    assert settled() < 0
    controller.kill()
    assert settled() == 0.5


def test_standby_stops_the_car_with_an_error_until_the_driver_takes_over(peer, stack):
    autoware, health = stack[0], Health(peer, "eacc_autoware_bridge")
    peer.until(peer.sender(ButtonPress, "button").get_subscription_count, autoware.tick)
    peer.send(ButtonPress, "button", messages.button_press(autoware.time, "cancel", "test", 1))
    health.until(DiagnosticStatus.ERROR, "standby", autoware.step)
    assert [autoware.step() for _ in range(3)][-1].acceleration == -1.5
    autoware.mode = vehicle.ControlModeReport.MANUAL
    health.until(DiagnosticStatus.OK, "does not control the speed", autoware.step)
    assert autoware.step().acceleration == 0.5


@pytest.fixture
def bridge(peer, start):
    """The bridge alone: Autoware, a tick in which a controller brakes too, and the diagnostics."""
    start("autoware_bridge", {"use_sim_time": True})
    autoware, health = Autoware(peer), Health(peer, "eacc_autoware_bridge")

    def tick():
        fields = {"mode": WheelForceCommand.FOLLOW, "acceleration": -1.0}
        header = {"header": messages.header(autoware.time)}
        autoware.send(WheelForceCommand, "wheel_force", header | fields)
        autoware.tick()

    return autoware, tick, health


def test_reports_each_silent_input_and_recovers(bridge):
    autoware, tick, health = bridge
    for topic, level in (
        ("odom", DiagnosticStatus.WARN),
        ("trajectory", DiagnosticStatus.WARN),
        ("objects", DiagnosticStatus.WARN),
        ("wheel_force", DiagnosticStatus.WARN),
        ("control_mode", DiagnosticStatus.ERROR),
        ("control_in", DiagnosticStatus.ERROR),
    ):
        autoware.silent = None
        health.until(DiagnosticStatus.OK, "relaying", tick)
        autoware.silent = topic
        health.until(level, f"{topic} is silent", tick)
    health.until(DiagnosticStatus.ERROR, "sending nothing", tick)


def test_leaves_the_car_to_the_driver_while_the_mode_is_not_known(peer, bridge):
    autoware, tick, _ = bridge
    overrides, relayed = peer.listen(Bool, "override"), autoware.relayed
    for last_mode in (vehicle.ControlModeReport.AUTONOMOUS, vehicle.ControlModeReport.MANUAL):
        autoware.silent, autoware.mode = None, vehicle.ControlModeReport.AUTONOMOUS
        peer.until(lambda: relayed and relayed[-1].longitudinal.acceleration == -1, tick)
        peer.until(lambda: overrides and not overrides[-1].data, tick)
        autoware.mode = last_mode
        tick()
        autoware.silent = "control_mode"
        peer.until(lambda: overrides[-1].data, tick)
        overrides.clear()
        peer.until(lambda: len(overrides) >= 25, tick)
        assert all(override.data for override in overrides)
        assert relayed[-1].longitudinal.acceleration == 0.5
