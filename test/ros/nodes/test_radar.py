"""The converter, with the real radar_msgs."""

import importlib.util
import math

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from eacc.msg import ObjectList
from harness import Health
from nav_msgs.msg import Odometry

from eacc_core import Config, EgoState
from eacc_core.errors import InputError
from eacc_core.inputs.validation import RefusedError
from eacc_core.stack import messages
from eacc_core.stack.radar import Radar, RadarConverter
from eacc_ros import transport
from eacc_ros.launching import launch_plan

INSTALLED = importlib.util.find_spec("radar_msgs") is not None
needs_radar_msgs = pytest.mark.skipif(not INSTALLED, reason="radar_msgs is not installed")


def tracks(stamp, *fields, frame="radar"):
    from radar_msgs.msg import RadarTrack, RadarTracks

    message = RadarTracks(tracks=[transport.filled(RadarTrack(), one) for one in fields])
    return transport.filled(message, {"header": messages.header(stamp, frame)})


def odometry(stamp, speed, yaw_rate=0.0):
    ego = EgoState(stamp, speed, yaw_rate=yaw_rate)
    return transport.filled(Odometry(), messages.odometry(ego, 0.0))


def converter(radar, *states):
    found = RadarConverter(Config.from_mapping({"vehicle.front_overhang": 3.8}), radar)
    for state in states:
        found.add_odometry(odometry(*state))
    return found


@needs_radar_msgs
@pytest.mark.parametrize("yaw", [0.0, 0.3])
def test_a_post_stands_still_for_a_car_that_brakes_in_a_bend(yaw):
    """The track is what a radar at (3.5, 0.6) makes of a post at (40, 5), by differences."""

    def seen(time):
        turn, travel = 0.1 * time, 15.0 * time
        x = (40 - travel) * math.cos(turn) + 5 * math.sin(turn) - 3.5
        y = 5 * math.cos(turn) - (40 - travel) * math.sin(turn) - 0.6
        return x * math.cos(yaw) + y * math.sin(yaw), y * math.cos(yaw) - x * math.sin(yaw)

    (x, y), (next_x, next_y) = seen(0.0), seen(1e-5)
    velocity = {"x": (next_x - x) / 1e-5, "y": (next_y - y) / 1e-5}
    track = {"position": {"x": x, "y": y}, "velocity": velocity, "size": {"x": 1.0, "y": 0.5}}
    braking = converter(Radar(True, 3.5, 0.6, yaw, True), (9.9, 15.5, 0.1), (10.2, 14.0, 0.1))
    (one,) = braking.convert(tracks(10.0, track))["objects"]
    found = [one[name] for name in ("x", "y", "vx", "vy", "width", "length")]
    assert found == pytest.approx([40 - 0.5 - 3.8, 5, 0, 0, 0.5, 1], abs=1e-3)


@needs_radar_msgs
@pytest.mark.parametrize(("lateral", "used"), [(0.0, True), (1.0, False)])
def test_ground_speeds_stay_and_what_is_not_measured_is_unknown(lateral, used):
    track = {"position": {"x": 30.0}, "velocity": {"x": 9.0, "y": lateral}}
    ground = converter(Radar(False, 3.8, 0.0, 0.0, used), (10.0, 15.0))
    (one,) = ground.convert(tracks(10.0, track))["objects"]
    assert (one["x"], one["vx"], one["has_vy"]) == (pytest.approx(30), 9, False)


@needs_radar_msgs
@pytest.mark.parametrize(
    ("stamp", "frames", "words"),
    [
        (11.0, ["radar"], "no usable odometry"),
        (10.0, ["odom"], "not the radar's"),
        (10.0, ["base_link"], "must be 0"),
        (10.0, ["left", "right"], "several radars"),
    ],
)
def test_refuses_tracks_that_it_cannot_place(stamp, frames, words):
    found = converter(Radar(True, 3.8, 0.0, 0.0, True), (10.0, 15.0))
    for frame in frames[:-1]:
        found.convert(tracks(stamp, frame=frame))
    for _ in range(2):
        with pytest.raises(RefusedError, match=words):
            found.convert(tracks(stamp, frame=frames[-1]))


@needs_radar_msgs
def test_the_node_converts_and_never_cuts_a_long_list(peer, start):
    (plan,) = launch_plan.RADAR.nodes({"radar_speeds": "relative", "radar_x": "1"})
    start(plan.executable, plan.parameters)
    lists, health = peer.listen(ObjectList, "object_list"), Health(peer, "eacc_radar")
    track = {"position": {"x": 30.0}, "velocity": {"x": -4.0}, "uuid": {"uuid": [7] * 16}}

    def send(count):
        now = transport.now(peer)
        peer.sender(Odometry, "odom").publish(odometry(now, 15.0))
        message = tracks(now, *[track] * count)
        peer.sender(type(message), "tracks").publish(message)
        peer.spin(0.05)

    health.until(DiagnosticStatus.ERROR, "257 objects", lambda: send(257))
    assert not lists
    peer.until(lambda: lists, lambda: send(256))
    one = lists[-1].objects[-1]
    assert (len(lists[-1].objects), one.id, one.x, one.vx) == (256, "07" * 16, 31, 11)
    health.until(DiagnosticStatus.ERROR, "tracks is silent")


def test_the_kind_of_speed_must_be_given():
    with pytest.raises(InputError, match="relative or ground"):
        launch_plan.RADAR.nodes({})


@pytest.mark.skipif(INSTALLED, reason="radar_msgs is installed")
def test_says_what_to_install(start):
    node = start("radar", {"radar_speeds": "ground"})
    assert "needs radar_msgs; install" in node.communicate(timeout=40)[0]
    assert node.returncode == 2
