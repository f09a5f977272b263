"""The driver's buttons and display, over DDS."""

import fcntl
import os
import select
import struct
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from eacc.msg import ButtonPress, DriverDisplay, WheelForceCommand
from harness import Health, Road
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from sensor_msgs.msg import Joy

from eacc_core.cli.main import main
from eacc_core.stack import messages
from eacc_ros import transport
from eacc_ros.launching import standalone
from eacc_ros.launching.launch_plan import NodePlan

DEMO = Path(__file__).resolve().parents[3] / "tools" / "demo.py"
SETTINGS = {"use_sim_time": True, "estimator": False, "set_speed": 20, "driver.speed_step": 1}


class Driver:
    """Presses buttons in the harness's car, and reads its display."""

    def __init__(self, peer, speed=15.0, gap=40.0):
        self.peer, self.count = peer, 0
        self.displays = peer.listen(DriverDisplay, "display")
        self.buttons = peer.sender(ButtonPress, "button", transport.PRESSES)
        self.road = Road(peer)
        self.road.speed, self.road.gap = speed, gap
        self.road.connect()
        peer.until(lambda: self.displays and self.buttons.get_subscription_count(), self.road.drive)

    def send(self, name, age=0.0):
        self.count += 1
        fields = messages.button_press(self.road.time - age, name, "test", self.count)
        self.peer.send(ButtonPress, "button", fields)
        return fields

    def press(self, *names):
        for name in names:
            self.send(name)
        self.peer.spin(0.05)
        return self.look()

    def look(self, steps=3):
        """Topics are not ordered among each other, so a press may miss the first step."""
        self.road.drive(steps)
        time = pytest.approx(self.road.time, abs=1e-6)
        self.peer.until(lambda: messages.seconds(self.displays[-1].header.stamp) == time)
        return self.displays[-1]

    def set_parameter(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        answer = self.peer.call(
            SetParameters, "eacc_controller/set_parameters", parameters=parameters
        )
        assert answer.results[0].successful
        return self.look()

    def change_state(self, transition):
        request = {"transition": Transition(id=transition)}
        assert self.peer.call(ChangeState, "eacc_controller/change_state", **request).success


def test_every_button_acts_once_and_the_drive_is_replayed(peer, start, tmp_path, capsys):
    pytest.importorskip("rosbags")
    controller = start("controller", SETTINGS | {"record": str(tmp_path / "bag")})
    health, driver = Health(peer, "eacc_controller"), Driver(peer)
    road = driver.road
    assert driver.press(*["faster"] * 12).set_speed == 32
    assert driver.press("slower").set_speed == 31
    assert driver.press("further", "further").gap_step == 2
    assert driver.press("closer").gap_step == 1

    shown = driver.set_parameter("controller", "nominal")
    assert (shown.set_speed, shown.gap_step) == (31, 1)
    shown = driver.set_parameter("set_speed", 20)
    assert (shown.set_speed, shown.gap_step) == (20, 1)

    assert (driver.press("cancel").mode, road.statuses[-1].mode) == ("standby", "standby")
    assert (road.commands[-1].mode, road.commands[-1].force) == (WheelForceCommand.OVERRIDDEN, 0)
    assert driver.press("resume").mode == "follow"
    shown = driver.press("cancel", "set")
    assert (shown.mode, shown.set_speed) == ("follow", 15)

    peer.send(ButtonPress, "button", driver.send("faster"))
    driver.send("cancel", age=5)
    driver.press("horn")
    assert "unknown button 'horn'" in " ".join(road.statuses[-1].problems)
    assert "copy" in health.until(DiagnosticStatus.WARN, "stale", road.drive)
    assert (driver.look().mode, driver.displays[-1].set_speed) == ("follow", 16)

    # A controller that stops in standby must not brake under the driver.
    driver.press("cancel")
    driver.change_state(Transition.TRANSITION_DEACTIVATE)
    peer.until(lambda: "the controller has stopped" in road.statuses[-1].problems)
    assert (road.commands[-1].mode, road.commands[-1].force) == (WheelForceCommand.OVERRIDDEN, 0)
    driver.send("resume")
    road.publish(2.0)
    peer.spin(0.1)
    driver.change_state(Transition.TRANSITION_ACTIVATE)
    peer.until(lambda: "`resume` was refused" in str(road.statuses[-1].problems), road.drive)
    assert driver.look().mode == "standby"
    assert driver.press("resume").mode == "follow"

    controller.terminate()
    assert controller.wait(40) == 0
    assert main(["replay", str(tmp_path / "bag"), "--tolerance", "0"]) == 0, capsys.readouterr()


def test_take_over_and_the_brake_lights_show_at_once(peer, start):
    start("controller", SETTINGS)
    driver = Driver(peer)
    assert (driver.look().alert, driver.displays[-1].brake_lights) == ("", False)
    driver.road.show_obstacle()
    peer.until(lambda: driver.displays[-1].alert == "take_over")
    shown = driver.displays[-1]
    assert (shown.mode, shown.brake_lights) == ("emergency", True)
    assert shown.alert_reason == "the brakes may not be enough"


def test_the_simulator_presses_a_scenarios_buttons_and_resume_answers_confirm(
    peer, start, tmp_path
):
    (tmp_path / "stop.yaml").write_text(
        "duration: 8\ntraffic: [{gap: 2.75, speed: 0, moves: [{at: 2, to: 8, rate: 1.5}]}]\n"
        "settings: {fault.driver_acceleration: 2}\n"
        "events: [{at: 4, press: resume}, {at: 6, press: cancel}]\n"
        "expect: {alert: confirm, final_mode: standby, final_speed: [4, 7]}\n"
    )
    # The whole drive takes a moment, so the listener must be connected and have room for all of it.
    displays = peer.listen(DriverDisplay, "display", QoSProfile(depth=200))
    settings = {"driver.restart_time": 1}
    start("controller", settings | {"use_sim_time": True})
    peer.until(lambda: peer.count_publishers("display"))
    simulator = start("simulator", settings | {"scenario": str(tmp_path / "stop.yaml")})
    peer.until(lambda: simulator.poll() is not None)
    assert simulator.returncode == 0, simulator.stdout.read()
    peer.until(lambda: any(one.mode == "standby" for one in displays))
    asking = [place for place, one in enumerate(displays) if one.alert == "confirm"]
    assert displays[asking[0]].alert_reason == "the car has stood for long"
    assert (displays[asking[-1]].mode, displays[asking[-1] + 5].mode) == ("hold", "follow")


def test_a_joystick_presses_on_rising_edges_and_names_a_missing_button(peer, start):
    start("joy_buttons", {"cancel_button": 0, "faster_button": 1, "set_button": 7})
    presses, health = peer.listen(ButtonPress, "button"), Health(peer, "eacc_joy_buttons")

    def send(*buttons):
        peer.send(Joy, "joy", {"header": messages.header(5.0), "buttons": list(buttons)})

    def problem():
        return health.until(DiagnosticStatus.ERROR, "set_button is 7", lambda: send(1, 0))

    peer.until(lambda: "subscribes" not in problem() and peer.count_publishers("button"))
    for buttons in ((1, 1), (1, 1), (0, 0), (0, 1), (1, 1)):
        send(*buttons)
    peer.until(lambda: presses and presses[-1].name == "cancel")
    sent = [(one.name, one.number, one.header.stamp.sec) for one in presses]
    assert sent == [("faster", 1, 5), ("faster", 2, 5), ("cancel", 3, 5)]


@pytest.fixture
def terminal():
    """Both ends of a pseudo-terminal."""
    ours, theirs = os.openpty()
    fcntl.ioctl(ours, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    yield ours, theirs
    os.close(ours)
    os.close(theirs)


def test_the_keyboard_presses_shows_and_restores_its_terminal(peer, terminal):
    ours, theirs = terminal
    before, screen = termios.tcgetattr(theirs), bytearray()
    presses = peer.listen(ButtonPress, "button")
    display = {"header": messages.header(7.0), "set_speed": 25.0, "alert": "take_over"}

    def play():
        peer.send(DriverDisplay, "display", display)
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 4096))

    plan = NodePlan("keyboard", peer.get_namespace(), {})
    with standalone.started(plan, stdin=theirs, stdout=theirs) as process:
        peer.until(lambda: b"90 km/h" in screen and b"TAKE OVER" in screen, play)
        assert termios.tcgetattr(theirs) != before
        # Ctrl-Right ends in C, and must not cancel.
        os.write(ours, b"\x1b[1;5Crs\x1b[A\x1b[B\x1b[D\x1bOCC")
        peer.until(lambda: presses and presses[-1].name == "cancel", play)
        os.write(ours, b"\x03")
        peer.until(lambda: process.poll() is not None, play)
    play()
    assert " ".join(one.name for one in presses) == "resume set faster slower closer further cancel"
    assert (process.returncode, termios.tcgetattr(theirs)) == (0, before)
    assert screen.endswith(b"\x1b[?25h\x1b[?1049l")


def test_the_demo_names_a_missing_terminal():
    command = [sys.executable, str(DEMO), "keyboard:=true"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert (result.returncode, "needs a terminal" in result.stderr) == (2, True)
