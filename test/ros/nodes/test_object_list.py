"""Lists of objects through the controller, its recording and the markers."""

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from eacc.msg import ObjectList, Targets
from harness import Health, Road
from visualization_msgs.msg import Marker, MarkerArray

from eacc_core.cli.main import main
from eacc_core.stack import messages
from eacc_ros import transport


class ListedRoad(Road):
    """Its leader, and a neighbour, come in a list. Lateral speeds are left unset."""

    def __init__(self, peer):
        super().__init__(peer)
        self.sources = ["sensor"]

    def report(self, source, gap, speeds):
        size = {"width": 1.8, "length": 4.0}
        objects = [
            {"id": "beside", "x": 10.0, "y": 3.6, "vx": self.speed},
            {"id": "ahead" if speeds[0] else "obstacle", "x": gap, "vx": speeds[0], **size},
        ]
        path = [{"x": 0.0}, {"x": 100.0}]
        fields = {"header": messages.header(self.time, "base_link"), "path": path}
        self.peer.send(ObjectList, "object_list", fields | {"objects": objects})

    def show_obstacle(self):
        """Lists of a standing one, only ever between steps, until they have confirmed it."""
        self.sources = []
        for frame in range(1, 8):
            self.publish(0.05)
            self.peer.spin(0.1)
            if frame % 4:
                self.report("sensor", 15.0 - 0.05 * frame * self.speed, [0.0])
                self.peer.spin(0.1)
        self.peer.until(lambda: any(command.immediate for command in self.commands))
        self.publish(0.05)


def test_a_list_is_followed_drawn_reacted_to_timed_out_and_replayed(peer, start, tmp_path, capsys):
    pytest.importorskip("rosbags")
    settings = {"use_sim_time": True, "estimator": False, "vehicle.front_overhang": 3.0}
    node = start("controller", settings | {"record": str(tmp_path / "bag")})
    start("markers", settings)
    chosen, drawn = peer.listen(Targets, "targets"), peer.listen(MarkerArray, "markers")
    reports, health = peer.listen(DiagnosticArray, "/diagnostics"), Health(peer, "eacc_controller")
    road = ListedRoad(peer).connect()

    def shown(name):
        markers = [one for array in drawn[-1:] for one in array.markers]
        return [one for one in markers if one.ns == name and one.action == Marker.ADD]

    peer.until(lambda: chosen and chosen[-1].governing and shown("target"), road.drive)
    assert [(one.id, one.role) for one in chosen[-1].targets] == [("ahead", "leader")]
    assert (chosen[-1].governing, road.statuses[-1].gap) == ("ahead", pytest.approx(40, abs=0.2))
    beside, ahead = shown("object")
    assert (ahead.pose.position.x, beside.pose.position.y) == (3 + 40 + 2, 3.6)
    assert ahead.color.r > ahead.color.b
    assert beside.color.r == beside.color.b
    assert (len(shown("path")), shown("leader")) == (1, [])
    values = {
        (pair.key, pair.value) for one in reports for each in one.status for pair in each.values
    }
    assert {("objects", "2"), ("targets", "ahead: leader")} <= values

    second = peer.create_publisher(ObjectList, "object_list", transport.OUTPUT)
    health.until(DiagnosticStatus.WARN, "several publishers", road.drive)
    peer.destroy_publisher(second)

    road.show_obstacle()
    peer.until(lambda: road.statuses[-1].problems and not shown("object"), road.drive)
    assert road.commands[-1].force < 0
    assert road.statuses[-1].mode in ("degraded", "emergency")
    node.terminate()
    assert node.wait(20) == 0
    assert main(["replay", str(tmp_path / "bag"), "--tolerance", "1e-6"]) == 0, capsys.readouterr()
