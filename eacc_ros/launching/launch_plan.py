"""Which nodes each launch file starts, and how. It needs no `launch`, so the demo shares it."""

from __future__ import annotations

import dataclasses
import re
import socket
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from eacc_core.config import SETTINGS, Config, checked, refuse_baseline
from eacc_core.declaration import Setting, Value
from eacc_core.errors import InputError
from eacc_core.io.documents import read_config
from eacc_core.sim.platoon import MAX_FOLLOWERS
from eacc_core.sim.scenarios.files import one_scenario
from eacc_core.stack.autoware.corridor import with_corridor
from eacc_core.stack.autoware.relay import AUTOWARE_PARAMETERS, GATE_PARAMETERS, behind_gate
from eacc_core.stack.joystick import JOY_PARAMETERS, Joystick
from eacc_core.stack.radar import RADAR_PARAMETERS, Radar
from eacc_core.v2x.parameters import V2X_PARAMETERS


@dataclass(frozen=True)
class NodePlan:
    executable: str
    namespace: str
    parameters: Mapping[str, Value]
    remappings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class LaunchPlan:
    """The launch ends when its first node does."""

    arguments: Mapping[str, Setting]
    build: Callable[[dict[str, Value], dict[str, Value]], list[NodePlan]]

    @property
    def descriptions(self) -> dict[str, tuple[str, str]]:
        """Each argument's default and meaning. A setting's default is empty: the config decides."""
        return {
            name: ("" if name in _SHORT else str(setting.default).lower(), setting.meaning)
            for name, setting in self.arguments.items()
        }

    def nodes(self, given: Mapping[str, str]) -> list[NodePlan]:
        """Check the arguments before anything starts. Any setting's full key is one too."""
        given = {name: value for name, value in given.items() if value != ""}
        own = {
            name: setting.check(name, given.get(name, setting.default))
            for name, setting in self.arguments.items()
            if name not in _SHORT
        }
        settings = read_config(str(own["config"])) if own.get("config") else {}
        for name, value in given.items():
            if name in SETTINGS or (name in _SHORT and name in self.arguments):
                settings |= checked({_SHORT.get(name, name): value})
        if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", str(own["namespace"]), re.ASCII):
            raise InputError("namespace must be names of letters, digits and _, joined by /")
        if own.get("record") and Path(_absolute(own["record"])).exists():
            raise InputError(f"cannot record: {own['record']} exists already")
        refuse_baseline(Config.from_mapping(settings))
        return self.build(own, settings)


_SHORT = {"controller": "controller", "set_speed": "set_speed", "motor": "motor.map"} | {
    name: f"sim.{name}" for name in ("cycle", "duration", "preview", "disturbance", "seed")
}
_COMMON = {
    "config": Setting("", "A preset's name, a config file or a ROS parameter file"),
    "namespace": Setting("", "Namespace of the nodes and their topics"),
    "controller": SETTINGS["controller"],
    "set_speed": SETTINGS["set_speed"],
    "record": Setting("", "A new folder, to record the controller to as an MCAP bag"),
    "markers": Setting(False, "Publish markers for RViz"),
}
_STACK = _COMMON | {"use_sim_time": Setting(False, "Take the time from /clock")}
_SIMULATION = (
    _COMMON
    | {name: SETTINGS[key] for name, key in _SHORT.items()}
    | {
        "scenario": Setting("", "A scenario's name or file, in place of the cycle"),
        "out": Setting("out", "Folder for trace.csv, summary.json and report.html"),
        "realtime": Setting(False, "Run at wall speed, and not as fast as the controller answers"),
    }
)

#: From base_link to the front bumper of Autoware's sample vehicle, in m.
_SAMPLE_OVERHANG = 3.79
_AUTOWARE_TOPICS = {
    "odom": "/localization/kinematic_state",
    "objects": "/perception/object_recognition/objects",
    "trajectory": "/planning/trajectory",
    "control_mode": "/vehicle/status/control_mode",
    "control_in": "/control/trajectory_follower/control_cmd",
    "control_out": "/control/eacc/control_cmd",
}
_V2X_TOPICS = {"fix": "fix", "odom": "odom"}
_RADAR_TOPICS = {"tracks": "tracks", "odom": "odom"}
_JOY_TOPICS = {"joy": "joy"}


def _topics(defaults: dict[str, str]) -> dict[str, Setting]:
    return {name: Setting(topic, f"The topic for `{name}`") for name, topic in defaults.items()}


def _absolute(path: Value) -> str:
    return str(Path(str(path)).expanduser().absolute()) if path else ""


def _controller(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    parameters = settings | {"use_sim_time": own.get("use_sim_time", True)}
    parameters["autostart"] = own.get("autostart", True)
    parameters["record"], namespace = _absolute(own["record"]), str(own["namespace"])
    drawn = settings | {"use_sim_time": parameters["use_sim_time"]}
    markers = [NodePlan("markers", namespace, drawn)] if own["markers"] else []
    return [NodePlan("controller", namespace, parameters), *markers]


def free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _v2x(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    parameters = settings | {key: own[key] for key in ("use_sim_time", *V2X_PARAMETERS)}
    topics = {name: str(own[name]) for name in _V2X_TOPICS}
    return [NodePlan("v2x", str(own["namespace"]), parameters, topics)]


def _radar(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    Radar.from_parameters(own)
    parameters = settings | {key: own[key] for key in ("use_sim_time", *RADAR_PARAMETERS)}
    topics = {name: str(own[name]) for name in _RADAR_TOPICS}
    return [NodePlan("radar", str(own["namespace"]), parameters, topics)]


def _joy(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    Joystick(own)
    if settings:
        raise InputError(f"the joystick takes no settings, such as {next(iter(settings))}")
    parameters = {key: own[key] for key in ("use_sim_time", *JOY_PARAMETERS)}
    topics = {name: str(own[name]) for name in _JOY_TOPICS}
    return [NodePlan("joy_buttons", str(own["namespace"]), parameters, topics)]


def _simulation(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    if own["scenario"]:
        scenario = one_scenario(str(own["scenario"]))
        settings = {**scenario.defaults, **settings, **scenario.settings}
    followers, namespace = int(own.get("followers", 0)), str(own["namespace"])
    simulator = settings | {key: own[key] for key in ("scenario", "realtime")}
    simulator |= {"out": _absolute(own["out"]), "followers": followers}
    nodes = [NodePlan("simulator", namespace, simulator)]
    if own.get("keyboard"):
        simulator |= {"realtime": True, "interactive": True}
        nodes.append(NodePlan("keyboard", namespace, {}))
    if own.get("v2x"):
        simulator["v2x_port"] = port = free_port()
        nodes.append(NodePlan("v2x", namespace, settings | {"port": port, "use_sim_time": True}))
    if not followers:
        return nodes + _controller(own, settings)
    for car in (f"car{place + 1}" for place in range(followers)):
        record = own["record"] and f"{own['record']}/{car}"
        inner = {"namespace": f"{namespace}/{car}".lstrip("/"), "record": record}
        nodes += _controller(own | inner, settings)
    return nodes


def _autoware(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    preset = read_config("autoware")
    if own["config"] == "autoware":
        # Its forces are for the default mass and the stock gate.
        settings = {key: value for key, value in settings.items() if value != preset.get(key)}
    defaults: dict[str, Value] = {"vehicle.front_overhang": _SAMPLE_OVERHANG}
    defaults["vehicle.actuator_delay"] = preset["vehicle.actuator_delay"]
    settings = defaults | settings | {"estimator": preset["estimator"]}
    gate = (float(own[name]) for name in GATE_PARAMETERS)
    settings |= behind_gate(Config.from_mapping(settings).vehicle, *gate)
    if width := float(own["corridor_width"]):
        corridor = with_corridor(
            Config.from_mapping(settings), width, "safety.side_margin" in settings
        )
        settings["safety.side_margin"] = corridor.safety.side_margin
    topics = {name: str(own[name]) for name in _AUTOWARE_TOPICS}
    controller, *markers = _controller(own, settings)
    bridge = settings | {key: own[key] for key in ("use_sim_time", *AUTOWARE_PARAMETERS)}
    return [
        NodePlan("autoware_bridge", controller.namespace, bridge | {"find_leader": False}, topics),
        dataclasses.replace(controller, remappings={"odom": topics["odom"]}),
        NodePlan("autoware_objects", controller.namespace, bridge, topics),
        *markers,
    ]


CONTROLLER = LaunchPlan(
    _STACK | {"autostart": Setting(True, "Activate at once; false waits for a lifecycle manager")},
    _controller,
)
SIM = LaunchPlan(
    _SIMULATION
    | {"v2x": Setting(False, "Send V2X as real bytes by UDP, through the v2x node")}
    | {"keyboard": Setting(False, "Drive from the keyboard, in real time; for `./run demo` alone")},
    _simulation,
)
PLATOON = LaunchPlan(
    _SIMULATION | {"followers": Setting(3, "Cars in the platoon", "", (1, MAX_FOLLOWERS))},
    _simulation,
)
AUTOWARE = LaunchPlan(
    _STACK
    | {"namespace": dataclasses.replace(_COMMON["namespace"], default="eacc")}
    | {"config": dataclasses.replace(_COMMON["config"], default="autoware")}
    | AUTOWARE_PARAMETERS
    | {"publish_leader": dataclasses.replace(AUTOWARE_PARAMETERS["publish_leader"], default=False)}
    | GATE_PARAMETERS
    | _topics(_AUTOWARE_TOPICS),
    _autoware,
)
RADAR = LaunchPlan(
    {name: _STACK[name] for name in ("config", "namespace", "use_sim_time")}
    | RADAR_PARAMETERS
    | _topics(_RADAR_TOPICS),
    _radar,
)
JOY = LaunchPlan(
    {name: _STACK[name] for name in ("namespace", "use_sim_time")}
    | JOY_PARAMETERS
    | _topics(_JOY_TOPICS),
    _joy,
)
V2X = LaunchPlan(
    {name: _STACK[name] for name in ("config", "namespace", "use_sim_time")}
    | V2X_PARAMETERS
    | _topics(_V2X_TOPICS),
    _v2x,
)
