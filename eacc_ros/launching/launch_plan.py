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
    """One node to start."""

    executable: str
    namespace: str
    parameters: Mapping[str, Value]
    remappings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class LaunchPlan:
    """A launch file's arguments, and how its nodes follow from them.

    `build` takes the launch's own arguments and the settings. The launch ends when its first node
    does.
    """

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
        """The nodes for these arguments, of which any setting's full key may be one.

        Raises `InputError` for a bad argument, before anything starts.
        """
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


#: The settings that have a short name as an argument, with their full keys.
_SHORT = {"controller": "controller", "set_speed": "set_speed", "motor": "motor.map"} | {
    name: f"sim.{name}" for name in ("cycle", "duration", "preview", "disturbance", "seed")
}
#: The arguments of every launch that starts a controller.
_COMMON = {
    "config": Setting("", "A preset's name, a config file or a ROS parameter file"),
    "namespace": Setting("", "Namespace of the nodes and their topics"),
    "controller": SETTINGS["controller"],
    "set_speed": SETTINGS["set_speed"],
    "record": Setting("", "A new folder, to record the controller to as an MCAP bag"),
    "markers": Setting(False, "Publish markers for RViz"),
}
#: Those of a launch in a vehicle's stack.
_STACK = _COMMON | {"use_sim_time": Setting(False, "Take the time from /clock")}
#: Those of a simulation.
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
#: For each launch: the topics that an argument can remap, with their defaults.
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
    namespace = str(own["namespace"])
    shared = settings | {"use_sim_time": own.get("use_sim_time", True)}
    parameters = shared | {
        "autostart": own.get("autostart", True),
        "record": _absolute(own["record"]),
    }
    markers = [NodePlan("markers", namespace, shared)] if own["markers"] else []
    return [NodePlan("controller", namespace, parameters), *markers]


def free_port() -> int:
    """A UDP port that is free on localhost."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _v2x(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    parameters = settings | {key: own[key] for key in ("use_sim_time", *V2X_PARAMETERS)}
    topics = {name: str(own[name]) for name in _V2X_TOPICS}
    return [NodePlan("v2x", str(own["namespace"]), parameters, topics)]


def _radar(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    Radar.from_parameters(own)  # It raises for a bad parameter.
    parameters = settings | {key: own[key] for key in ("use_sim_time", *RADAR_PARAMETERS)}
    topics = {name: str(own[name]) for name in _RADAR_TOPICS}
    return [NodePlan("radar", str(own["namespace"]), parameters, topics)]


def _joy(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    Joystick(own)  # It raises for a bad parameter.
    if settings:
        raise InputError(f"the joystick takes no settings, such as {next(iter(settings))}")
    parameters = {key: own[key] for key in ("use_sim_time", *JOY_PARAMETERS)}
    topics = {name: str(own[name]) for name in _JOY_TOPICS}
    return [NodePlan("joy_buttons", str(own["namespace"]), parameters, topics)]


def _simulation(own: dict[str, Value], settings: dict[str, Value]) -> list[NodePlan]:
    if own["scenario"]:
        scenario = one_scenario(str(own["scenario"]))
        settings = {**scenario.defaults, **settings, **scenario.settings}
    followers = int(own.get("followers", 0))
    namespace = str(own["namespace"])
    simulator = settings | {key: own[key] for key in ("scenario", "realtime")}
    simulator |= {"out": _absolute(own["out"]), "followers": followers}
    extras = []
    if own.get("keyboard"):
        simulator |= {"realtime": True, "interactive": True}
        extras.append(NodePlan("keyboard", namespace, {}))
    if own.get("v2x"):
        port = free_port()
        simulator["v2x_port"] = port
        extras.append(NodePlan("v2x", namespace, settings | {"port": port, "use_sim_time": True}))
    controllers = _platoon(own, settings, followers) if followers else _controller(own, settings)
    return [NodePlan("simulator", namespace, simulator), *extras, *controllers]


def _platoon(own: dict[str, Value], settings: dict[str, Value], followers: int) -> list[NodePlan]:
    """A controller for each car, with a namespace and a recording of its own."""
    nodes = []
    for number in range(1, followers + 1):
        namespace = f"{own['namespace']}/car{number}".lstrip("/")
        record = f"{own['record']}/car{number}" if own["record"] else ""
        nodes += _controller(own | {"namespace": namespace, "record": record}, settings)
    return nodes


def _autoware_settings(own: dict[str, Value], settings: dict[str, Value]) -> dict[str, Value]:
    """The given settings, completed for a car behind Autoware's command gate."""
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
    return settings


def _autoware(own: dict[str, Value], given: dict[str, Value]) -> list[NodePlan]:
    settings = _autoware_settings(own, given)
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
