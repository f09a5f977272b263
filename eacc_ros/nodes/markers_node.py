"""Draws the two cars, the gap window, the plan, the stop lines and the objects for RViz."""

from __future__ import annotations

import itertools
import math
from typing import Any

from eacc.msg import ControllerStatus, ObjectList, RoadAhead, SpeedPlan, Targets
from geometry_msgs.msg import Point
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from eacc_core.inputs.road_checks import MAX_SOURCES
from eacc_core.inputs.validation import RefusedError
from eacc_core.stack.object_messages import check_frame
from eacc_core.stack.road_messages import colour_of
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.object_markers import HEIGHT, object_markers
from eacc_ros.watchdog import Watchdog

#: The length of a car as it is drawn, in m.
_LENGTH = 4.2
#: Its size along x, y and z, in m.
_CAR_SIZE = (_LENGTH, 1.8, HEIGHT)
#: Colours, as RGB.
_BLUE = (0.0, 0.45, 0.7)
_GREY = (0.6, 0.6, 0.6)
_GREEN = (0.0, 0.62, 0.45)
_RED = (0.85, 0.2, 0.1)
#: The plan's line rises this many metres for each m/s.
_SPEED_SCALE = 0.2
#: Whole seconds for which an input is drawn: four of the controller's longest periods.
_LIFETIME = 1
#: Each input's time-out, in s.
_TIMEOUTS = {
    "status": _LIFETIME,
    "plan": _LIFETIME,
    "road_ahead": 2 * _LIFETIME,
    "object_list": 2 * _LIFETIME,
    "targets": _LIFETIME,
}
#: The colour of a stop line, by that of its signal. A plain stop is white.
_LINE_COLOURS = {"green": _GREEN, "yellow": (0.94, 0.8, 0.2), "red": _RED, "stop": (1.0, 1.0, 1.0)}


class MarkersNode(Node):
    """Draws at each `status`, in the car's own frame, so that RViz needs no transforms."""

    def __init__(self) -> None:
        super().__init__("eacc_markers", **parameters.NODE_OPTIONS)
        config, _ = parameters.declare(self, {}, only=("vehicle.front_overhang",))
        self._front = config.vehicle.front_overhang
        self._plan = SpeedPlan()
        #: By source: the last road, and when it came.
        self._roads: dict[str, tuple[Any, float]] = {}
        self._lines_drawn = 0
        self._objects: Any = None
        self._targets = Targets()
        #: The namespace and id of each marker that the list had last time.
        self._objects_drawn: set[tuple[str, int]] = set()
        #: Why the list could not be drawn, if it could not.
        self._list_refusal = ""
        self._frame_missing = False
        self._publisher = self.create_publisher(MarkerArray, "markers", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._watchdog = Watchdog(self, _TIMEOUTS, self._report)
        self.create_subscription(SpeedPlan, "plan", self._on_plan, transport.LATEST)
        self.create_subscription(RoadAhead, "road_ahead", self._on_road, transport.REPORTS)
        self.create_subscription(ObjectList, "object_list", self._on_objects, transport.LATEST)
        self.create_subscription(Targets, "targets", self._on_targets, transport.LATEST)
        self.create_subscription(ControllerStatus, "status", self._on_status, transport.LATEST)

    def _report(self) -> None:
        problems = self._watchdog.problems()
        if not self._roads:
            problems.remove("road_ahead is silent")
        if self._objects is None:
            problems = [one for one in problems if not one.startswith(("object_list", "targets"))]
        if self._list_refusal:
            problems.append(f"cannot draw object_list: {self._list_refusal}")
        if self._frame_missing and not self._watchdog.is_silent("status"):
            problems.append("status names no frame to draw in")
        level = diagnostics.WARN if problems else diagnostics.OK
        self._diagnostics.report(transport.now(self), level, "; ".join(problems) or "drawing", {})

    def _on_plan(self, message: Any) -> None:
        self._watchdog.heard("plan")
        self._plan = message

    def _on_road(self, message: Any) -> None:
        self._watchdog.heard("road_ahead")
        if message.source in self._roads or len(self._roads) < MAX_SOURCES:
            self._roads[message.source] = message, transport.now(self)

    def _on_objects(self, message: Any) -> None:
        self._watchdog.heard("object_list")
        self._objects = message

    def _on_targets(self, message: Any) -> None:
        self._watchdog.heard("targets")
        self._targets = message

    def _list_markers(self, frame: str) -> list[Any]:
        """Those of the last list, and a deletion for each that has gone."""
        shown = []
        self._list_refusal = ""
        if not self._watchdog.is_silent("object_list"):
            chosen = Targets() if self._watchdog.is_silent("targets") else self._targets
            try:
                check_frame(self._objects, frame)
                shown = object_markers(self._objects, chosen, self._front)
            except RefusedError as error:
                self._list_refusal = str(error)
        drawn = {(one["ns"], one["id"]) for one in shown}
        gone = [
            {"ns": name, "id": number, "action": Marker.DELETE}
            for name, number in self._objects_drawn - drawn
        ]
        self._objects_drawn = drawn
        common = {"header": {"frame_id": frame}, "lifetime": {"sec": _LIFETIME}}
        return [transport.filled(Marker(), common | one) for one in shown + gone]

    def _on_status(self, status: Any) -> None:
        self._watchdog.heard("status")
        frame = status.header.frame_id
        self._frame_missing = not frame
        if self._frame_missing:
            return
        listed = self._list_markers(frame)
        # A leader from the list is drawn where it is, which in a bend is not on the x axis.
        gap = math.nan if any(one.text == "leader" for one in listed) else status.gap
        colour = _RED if status.mode in ("degraded", "emergency") else _BLUE
        markers = [
            self._marker(frame, "car", colour, -_LENGTH / 2, HEIGHT / 2, _CAR_SIZE),
            self._marker(frame, "leader", _GREY, gap + _LENGTH / 2, HEIGHT / 2, _CAR_SIZE),
            self._window_marker(frame, status.min_gap, status.max_gap),
            self._plan_marker(frame),
            self._mode_marker(frame, status.mode),
            *listed,
            *self._stop_line_markers(frame),
        ]
        self._publisher.publish(MarkerArray(markers=markers))

    def _marker(
        self,
        frame: str,
        name: str,
        colour: tuple[float, ...],
        x: float,
        z: float,
        size: tuple[float, ...],
        kind: int = Marker.CUBE,
    ) -> Any:
        """A marker `x` metres ahead of the front bumper. It is a deletion if that is not finite."""
        shown = math.isfinite(x + sum(size))
        fields = {
            "header": {"frame_id": frame},
            "color": dict(zip("rgba", (*colour, 1.0), strict=True)),
            "pose": {"position": {"x": self._front + x if shown else 0.0, "z": z}},
            "scale": dict(zip("xyz", size, strict=False)) if shown else {},
            "lifetime": {"sec": _LIFETIME},
        }
        action = Marker.ADD if shown else Marker.DELETE
        return transport.filled(Marker(ns=name, type=kind, action=action), fields)

    def _window_marker(self, frame: str, min_gap: float, max_gap: float) -> Any:
        length = max(max_gap - min_gap, 0.1)
        size = (length, 3.0, 0.05)
        marker = self._marker(frame, "window", _GREEN, min_gap + length / 2, 0.0, size)
        marker.color.a = 0.4
        return marker

    def _plan_marker(self, frame: str) -> Any:
        """A line whose height shows the planned speed at each distance."""
        speeds = [] if self._watchdog.is_silent("plan") else list(self._plan.speeds)
        start = 0.0 if len(speeds) > 1 else math.nan
        marker = self._marker(frame, "plan", _BLUE, start, 0.0, (0.2,), Marker.LINE_STRIP)
        steps = (speed * self._plan.time_step for speed in speeds)
        distances = itertools.accumulate(steps, initial=0.0)
        marker.points = [
            Point(x=x, z=_SPEED_SCALE * speed) for x, speed in zip(distances, speeds, strict=False)
        ]
        return marker

    def _mode_marker(self, frame: str, mode: str) -> Any:
        size = (0.0, 0.0, 1.5)
        marker = self._marker(
            frame, "mode", _GREY, -_LENGTH / 2, 3.5, size, Marker.TEXT_VIEW_FACING
        )
        marker.text = mode
        return marker

    def _stop_line_markers(self, frame: str) -> list[Any]:
        """Those of every fresh road, and a deletion for each that has gone."""
        lines = [
            line
            for road, came in self._roads.values()
            if 0 <= transport.now(self) - came <= _TIMEOUTS["road_ahead"]
            for line in road.stop_lines
        ]
        markers = []
        for number, line in itertools.zip_longest(range(max(len(lines), self._lines_drawn)), lines):
            signal = colour_of(line.phases[0]) if line and line.phases else "stop"
            colour = _LINE_COLOURS.get(signal, _GREY)
            distance = line.distance if line else math.nan
            marker = self._marker(frame, "stop_line", colour, distance, 0.0, (0.5, 3.5, 0.1))
            marker.id = number
            markers.append(marker)
        self._lines_drawn = len(lines)
        return markers
