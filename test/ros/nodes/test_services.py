"""No request ends a node. Each test puts many requests to one process."""

import math

import pytest
from eacc.msg import WheelForceCommand
from harness import Road
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetAvailableStates, GetAvailableTransitions, GetState
from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    GetParameterTypes,
    ListParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.lifecycle import TransitionCallbackReturn

from eacc_ros.launching.launch_plan import free_port
from eacc_ros.nodes.controller_node import ControllerNode

SIMULATED = {"use_sim_time": True, "estimator": False}
UNSET, UNKNOWN_TYPE = ParameterValue(), ParameterValue(type=99)


def number(value):
    return ParameterValue(type=ParameterType.PARAMETER_DOUBLE, double_value=value)


def text(value):
    return ParameterValue(type=ParameterType.PARAMETER_STRING, string_value=value)


def flag(value):
    return ParameterValue(type=ParameterType.PARAMETER_BOOL, bool_value=value)


BAD_VALUES = [
    UNSET,
    UNKNOWN_TYPE,
    number(math.nan),
    number(math.inf),
    text("é{0}%s\n"),
    flag(True),
    ParameterValue(type=ParameterType.PARAMETER_INTEGER, integer_value=-(2**63)),
    ParameterValue(type=ParameterType.PARAMETER_BYTE_ARRAY, byte_array_value=[b"\xff"]),
    ParameterValue(type=ParameterType.PARAMETER_BOOL_ARRAY, bool_array_value=[True]),
    ParameterValue(type=ParameterType.PARAMETER_INTEGER_ARRAY, integer_array_value=[1]),
    ParameterValue(type=ParameterType.PARAMETER_DOUBLE_ARRAY, double_array_value=[20.0]),
    ParameterValue(type=ParameterType.PARAMETER_STRING_ARRAY),
]


class Services:
    def __init__(self, peer, executable):
        self.peer, self.node = peer, f"eacc_{executable}"

    def call(self, kind, service, **fields):
        return self.peer.call(kind, f"{self.node}/{service}", **fields)

    def names(self, **fields):
        return list(self.call(ListParameters, "list_parameters", **fields).result.names)

    def get(self, *names):
        return list(self.call(GetParameters, "get_parameters", names=names).values)

    def set(self, *pairs):
        parameters = [Parameter(name=name, value=value) for name, value in pairs]
        results = self.call(SetParameters, "set_parameters", parameters=parameters).results
        return [result.successful for result in results]

    def set_atomically(self, *pairs):
        parameters = [Parameter(name=name, value=value) for name, value in pairs]
        service = "set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=parameters).result

    def change(self, **transition):
        return self.call(ChangeState, "change_state", transition=Transition(**transition)).success

    def state(self):
        return self.call(GetState, "get_state").current_state.label


@pytest.mark.parametrize(
    "executable", ["controller", "simulator", "beacon", "markers", "v2x", "autoware_bridge"]
)
def test_bad_parameter_requests_are_refused_and_change_nothing(peer, start, executable):
    if executable == "autoware_bridge":
        pytest.importorskip("autoware_control_msgs.msg", reason="autoware_msgs is not installed")
    if executable == "v2x":
        pytest.importorskip("pycrate_asn1dir", reason="the extra v2x is not installed")
    own = {"port": free_port()} if executable == "v2x" else {}
    process, node = start(executable, own), Services(peer, executable)
    names = node.names()
    before = node.get(*names)
    assert len(before) == len(names) > 2

    chosen = {"set_speed", "controller", "vehicle.front_overhang", "rate"} & set(names)
    for name in ("", "nothing", "config", *chosen):
        pairs = [(name, value) for value in BAD_VALUES]
        assert node.set(*pairs) == [False] * len(pairs), name
        for pair in pairs:
            result = node.set_atomically(pair)
            assert (result.successful, bool(result.reason)) == (False, True), pair
    assert node.set(*((name, UNSET) for name in names)) == [False] * len(names)
    assert node.set() == []
    node.set_atomically()

    for asked in ([], [""], ["nothing"], ["config", "nothing"]):
        assert node.get(*asked) == []
        assert not node.call(GetParameterTypes, "get_parameter_types", names=asked).types
        assert not node.call(DescribeParameters, "describe_parameters", names=asked).descriptors
    assert len(node.call(GetParameterTypes, "get_parameter_types", names=names).types) == len(names)
    described = node.call(DescribeParameters, "describe_parameters", names=names).descriptors
    assert [descriptor.name for descriptor in described] == names
    assert node.names(prefixes=["nothing", ".."], depth=2**64 - 1) == []

    assert (node.names(), node.get(*names)) == (names, before)
    process.terminate()
    assert "Traceback" not in process.communicate(timeout=40)[0]
    assert process.returncode == 0


def test_drives_on_as_before_after_a_refusal(peer, start, tmp_path):
    start("controller", SIMULATED | {"motor.map": str(tmp_path / "gone.csv")})
    node, road, slow = Services(peer, "controller"), Road(peer).connect(), number(5.0)
    assert not node.change(id=Transition.TRANSITION_CONFIGURE)
    assert (
        "gone.csv" in node.set_atomically(("set_speed", slow), ("controller", text("eco"))).reason
    )
    for spoiler in (("controller", text("space")), ("autostart", flag(False)), ("x", slow)):
        assert not node.set_atomically(("set_speed", slow), spoiler).successful
    assert not node.set_atomically(("set_speed", UNSET), ("set_speed", slow)).successful
    command, status = road.drive(6)
    assert (command.mode, list(status.problems)) == (WheelForceCommand.FOLLOW, [])
    assert command.acceleration > -0.5

    results = node.set(("controller", UNKNOWN_TYPE), ("set_speed", slow), ("controller", UNSET))
    assert results == [False, True, False]
    assert road.drive(6)[0].acceleration < -1


def test_every_transition_in_every_state(peer, start):
    process, node = start("controller", SIMULATED), Services(peer, "controller")
    road = Road(peer).connect()
    graph = node.call(GetAvailableTransitions, "get_transition_graph").available_transitions
    states = node.call(GetAvailableStates, "get_available_states").available_states
    assert "finalized" in [state.label for state in states]
    ids = {0, 99, 255} | {edge.transition.id for edge in graph}
    labels = {"fly"} | {edge.transition.label for edge in graph}

    for state, way_on in (
        ("active", "deactivate"),
        ("inactive", "cleanup"),
        ("unconfigured", "configure"),
        ("inactive", "activate"),
        ("active", "shutdown"),
        ("finalized", None),
    ):
        open_now = [edge.transition for edge in graph if edge.start_state.label == state]
        listed = node.call(GetAvailableTransitions, "get_available_transitions")
        assert [edge.transition for edge in listed.available_transitions] == open_now
        assert not any(node.change(id=one) for one in ids - {one.id for one in open_now})
        assert not any(node.change(label=one) for one in labels - {one.label for one in open_now})
        assert node.state() == state
        if state == "active":
            peer.until(lambda: road.drive()[0].mode == WheelForceCommand.FOLLOW)
        else:
            peer.until(lambda: road.commands[-1].mode == WheelForceCommand.INACTIVE)
        assert way_on is None or node.change(label=way_on)
    process.terminate()
    assert "Traceback" not in process.communicate(timeout=40)[0]
    assert process.returncode == 0


@pytest.mark.parametrize("before", [[], ["configure"]])
def test_shuts_down_before_it_has_driven(peer, start, before):
    start("controller", {"autostart": False})
    node = Services(peer, "controller")
    assert all(node.change(label=label) for label in [*before, "shutdown"])
    assert node.state() == "finalized"


def test_a_transition_that_raises_leaves_no_inputs_behind():
    class Failing(ControllerNode):
        def on_activate(self, state):
            raise OSError

    node = Failing()
    try:
        assert list(node.subscriptions) == []
        assert node.trigger_configure() == TransitionCallbackReturn.SUCCESS
        assert list(node.subscriptions)
    finally:
        node.destroy_node()
