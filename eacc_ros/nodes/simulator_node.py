"""The simulated world as a node. It owns /clock."""

from __future__ import annotations

import contextlib
import dataclasses
import sys
import time
from pathlib import Path
from typing import Any

from rclpy.clock import Clock as RosClock
from rclpy.clock import ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from eacc_core.config import SETTINGS, Config, describes_world
from eacc_core.declaration import Setting
from eacc_core.errors import InputError
from eacc_core.io.motors import load_powertrain
from eacc_core.io.output import check_writable
from eacc_core.io.trace import load_drive
from eacc_core.report.progress import progress_bar
from eacc_core.report.run_files import conclude, file_names
from eacc_core.sim.platoon import MAX_FOLLOWERS, line_up
from eacc_core.sim.run import Run
from eacc_core.sim.scenario import Scenario, following
from eacc_core.sim.scenarios.empty_runs import refuse_empty
from eacc_core.sim.scenarios.files import one_scenario
from eacc_core.stack.messages import time_fields
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.simulated_car import SimulatedCar
from eacc_ros.simulated_radio import SimulatedRadio

#: The node's own parameters.
_OWN = {
    "out": Setting("", "Folder for trace.csv, summary.json and report.html"),
    "realtime": Setting(False, "Run at wall speed, and not in lockstep with the controller"),
    "interactive": Setting(False, "Take `pedal`, and give the results of a run that is cut short"),
    "scenario": Setting("", "A scenario's name or file, in place of sim.cycle"),
    "followers": Setting(
        0, "Cars in namespaces car1...; 0 is one car here", "", (0, MAX_FOLLOWERS)
    ),
    "v2x_port": Setting(0, "Send V2X as bytes to this local UDP port; 0 does not", "", (0, 65535)),
}
#: Wall seconds to wait for a controller to appear.
_START_TIMEOUT = 60.0
#: Wall seconds to wait for its answer in lockstep.
_ANSWER_TIMEOUT = 5.0
#: Ticks to let pass once all is connected, since discovery ends at different times on each side.
_SETTLING_TICKS = 3
#: The clock starts well above zero, so that a scenario can set it back.
_FIRST_TIME = 1000.0
#: A run that is cut short has results from this length on, in s.
_SHORTEST_RUN = 1.0
#: The faults that act inside the controller or on its timing, which this node cannot reach.
_OFFLINE_ONLY = ("fault.solver", "fault.step_jitter", "fault.clock_paused")


def _scenario(config: Config, name: str) -> Scenario:
    """The scenario to run. Raises `InputError` if it cannot be run over ROS."""
    scenario = one_scenario(name) if name else following(load_drive(config), config)
    own = config.to_mapping()
    defaults = Config().to_mapping()
    for key, value in config.updated(scenario.settings).to_mapping().items():
        if key in _OFFLINE_ONLY and value != defaults[key]:
            raise InputError(f"{key} works in `eacc check` and `eacc simulate` only")
        if not describes_world(key) and value != own[key]:
            raise InputError(f"the scenario needs {key}:={value} on the controller and here")
    for key in (key for event in scenario.events for key in event.settings):
        if key in _OFFLINE_ONLY or not describes_world(key):
            raise InputError(f"an event that sets {key} works in `eacc check` only")
    refuse_empty(config, scenario)
    return scenario


class SimulatorNode(Node):
    """Waits for the controllers, and then steps in lockstep with them or in real time."""

    def __init__(self) -> None:
        super().__init__("eacc_simulator", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, _OWN)
        scenario = _scenario(config, own["scenario"])
        self._motor = load_powertrain(config.motor)
        self._out = Path(own["out"]).expanduser() if own["out"] else None
        if self._out:
            check_writable(self._out, file_names(own["followers"]))
        if own["v2x_port"] and own["followers"]:
            raise InputError("v2x_port works with one car, and not with followers")
        self._radio = SimulatedRadio(self, own["v2x_port"]) if own["v2x_port"] else None
        self._cars = [
            SimulatedCar(self, car, f"{car.name}/" if own["followers"] else "", self._radio)
            for car in line_up(config, scenario, own["followers"] or 1)
        ]
        self.exit_status: int | None = None
        self._period = config.time_step
        self._realtime = own["realtime"]
        self._clock_topic = self.create_publisher(Clock, "/clock", transport.OUTPUT)
        self._time = self._period * round(_FIRST_TIME / self._period)
        #: The wall times at which the node started, and at which it last published the clock.
        self._started = self._ticked = time.monotonic()
        #: How many ticks have passed with everything connected.
        self._settled = 0
        #: Whether a controller has stopped answering, so that the timer steps the world.
        self._abandoned = False
        self._diagnostics = diagnostics.Diagnostics(self)
        self._interactive = own["interactive"]
        if self._interactive:
            self.create_subscription(Float64, "pedal", self._on_pedal, transport.LATEST)
        self._resources = contextlib.ExitStack()
        self._progress = self._resources.enter_context(progress_bar(scenario.duration, "s"))
        self.create_timer(
            self._period, self._on_timer, clock=RosClock(clock_type=ClockType.STEADY_TIME)
        )

    @property
    def _driving(self) -> bool:
        return self._settled > _SETTLING_TICKS and self.exit_status is None

    def _on_timer(self) -> None:
        if self._driving:
            waited = time.monotonic() - self._ticked
            if waited > _ANSWER_TIMEOUT or any(car.disengaged for car in self._cars):
                self._abandoned = True
            if self._realtime or self._abandoned:
                self._advance()
        elif self.exit_status is None:
            self._wait_for_controllers()

    def _on_pedal(self, message: Any) -> None:
        try:
            acceleration = SETTINGS["fault.driver_acceleration"].check("pedal", message.data)
        except InputError as error:
            self.get_logger().warning(str(error), throttle_duration_sec=1.0)
        else:
            self._cars[0].world.touch_pedal(float(acceleration))

    def on_signal(self) -> None:
        """Give the results of an interactive run that is cut short."""
        if self._interactive and self._driving and self._cars[0].world.time >= _SHORTEST_RUN:
            # What the scenario expects of the whole drive says nothing of a part.
            scenario = dataclasses.replace(self._cars[0].world.scenario, expect={})
            runs = [car.recorder.run() for car in self._cars]
            self._conclude([dataclasses.replace(run, scenario=scenario) for run in runs])

    def on_answer(self) -> None:
        """In lockstep, advance once every node has answered the present step."""
        if self._radio and not self._radio.answered():
            return
        if self._driving and not self._realtime and all(c.answered(self._time) for c in self._cars):
            self._abandoned = any(car.disengaged for car in self._cars)
            if not self._abandoned:
                self._advance()

    def _wait_for_controllers(self) -> None:
        """The clock runs and the world waits, since a controller's timer needs the clock."""
        bridged = self._radio is None or self._radio.connected()
        # Every car must be asked, since `connected` also notes which topics to wait for.
        connected = [car.connected() for car in self._cars]
        if all(connected) and bridged:
            self._settled += 1
        elif time.monotonic() - self._started > _START_TIMEOUT:
            if not all(car.presses_are_heard() for car in self._cars):
                raise InputError("the scenario presses buttons, but no controller takes `button`")
            silent = "controller answered on wheel_force" if bridged else "v2x node answered"
            raise InputError(f"no {silent}; is use_sim_time set on it?")
        self._time += self._period
        if self._driving:
            for car in self._cars:
                car.epoch = self._time
            self._publish_world()
        else:
            self._publish_clock()
            self._diagnostics.report(self._time, diagnostics.WARN, "waiting for a controller", {})

    def _report(self) -> None:
        level = diagnostics.OK
        problems = []
        for car in self._cars:
            prefix = f"{car.car.name}: " if len(self._cars) > 1 else ""
            if car.world.timed_out:
                level = diagnostics.ERROR
                problems.append(f"{prefix}wheel_force is silent, so the car brakes")
            elif not car.answered(self._time - car.world.config.sim.command_timeout):
                level = max(level, diagnostics.WARN)
                problems.append(
                    f"{prefix}wheel_force, status, plan, targets, display or limit is stale"
                )
        self._diagnostics.report(self._time, level, "; ".join(problems) or "driving", {})

    def _publish_world(self) -> None:
        """Data first, so that it is there when the clock wakes the controller."""
        for car in self._cars:
            car.publish()
        self._time = self._cars[0].epoch + self._cars[0].world.clock
        self._publish_clock()

    def _publish_clock(self) -> None:
        self._ticked = time.monotonic()
        self._clock_topic.publish(transport.filled(Clock(), {"clock": time_fields(self._time)}))

    def _advance(self) -> None:
        worlds = [car.world for car in self._cars]
        self._progress(worlds[0].time)
        self._report()
        lost = [one for one in worlds if one.timed_out and not one.config.fault.controller_dead]
        stranded = any(world.plant.speed == 0 for world in lost)
        # From the back, so that each car is recorded before the one ahead has moved.
        going_on = [car.advance() for car in reversed(self._cars)]
        if all(going_on) and not stranded:
            self._publish_world()
            return
        self._conclude([car.recorder.run() for car in self._cars])
        if lost:
            print("eacc: the controller stopped answering, so the car braked", file=sys.stderr)
            self.exit_status = 1

    def _conclude(self, runs: list[Run]) -> None:
        self._resources.close()
        text, passed = conclude(runs, self._motor, self._out)
        print(text, flush=True)
        self.exit_status = 0 if passed else 1

    def close(self) -> None:
        if self._radio:
            self._radio.close()
        self._resources.close()
