"""Decides, for each stop line, whether the car stops or goes on. docs/road.md has the argument."""

from __future__ import annotations

import math
from collections.abc import Sequence

from eacc_core.config import Config
from eacc_core.guard.stop_lines import NEAR, NEAR_TIME, WALKING
from eacc_core.perception.road.view import Line
from eacc_core.perception.scene import Scene
from eacc_core.supervision import comfort
from eacc_core.supervision.blocked_junction import is_blocked
from eacc_core.supervision.force import full_braking
from eacc_core.supervision.limit import LineDecision
from eacc_core.supervision.slowing import GENTLE, ground_lost

LEFT_OUT = "is missing from the road; drive over its line to go on"
#: The car rests this far before a line, in m, beyond `safety.position_error`.
_REST_CLEARANCE = 0.5
#: The car means to be over the line this long before the earliest red, in s.
RED_MARGIN = 0.1
#: Below this speed in m/s, a car that goes on is counted on to gain speed at this rate in m/s².
_STARTING_SPEED, STARTING_ACCELERATION = 5.0, 0.8
#: A stop is comfortable up to this share of the limit, which leaves some for feedback.
_COMFORT_SHARE = 0.9
#: A green that has been unreadable for longer than this, in s, may have turned yellow.
_UNREAD_PATIENCE = 0.5
#: The car then begins to stop this long before a stop would cease to be comfortable, in s.
_UNREAD_LEAD = 0.4


def rest_distance(config: Config) -> float:
    return config.safety.position_error + _REST_CLEARANCE


class StopOrGo:
    """It stops wherever the guard holds the car, and also where a stop is the better choice."""

    def __init__(self) -> None:
        #: By key: whether it stops for each line that is not green, and the green that it waits at.
        self._stops: dict[int, bool] = {}
        self._waits_at: int | None = None

    def judge(self, config: Config, scene: Scene) -> LineDecision:
        decision, decided, self._stops = LineDecision(), self._stops, {}
        waited_at, self._waits_at = self._waits_at, None
        lines = scene.road.lines if scene.road else ()
        shortest = _shortest_stop(config, scene) if lines else 0.0
        for place, line in enumerate(lines):
            halt = _next_halt(config, scene, lines[place + 1 :], decided)
            clears = _clears(config, scene, line, halt)
            can_stop = shortest <= line.distance and not line.goes_on
            must_stop = can_stop and not clears
            room = min(decision.room, line.distance - config.safety.position_error)
            if line.colour == "green":
                if can_stop and _waits_at_green(config, scene, line, clears, line.key == waited_at):
                    self._waits_at = line.key
                    return decision._replace(stop=line, room=room if must_stop else decision.room)
                if must_stop:
                    decision = decision._replace(room=room)
                continue
            chosen = decided.get(line.key)
            if chosen is None:
                chosen = _prefers_to_stop(config, scene, line, decision)
            stops = line.holds or must_stop or (chosen and line.distance > 0)
            self._stops[line.key] = stops
            overruns = shortest > line.distance and scene.motion.speed > WALKING
            in_time = not overruns if stops else clears
            problems = decision.problems + _problems(scene, line, in_time)
            too_late = decision.too_late or not in_time
            if stops:
                return decision._replace(stop=line, room=room, problems=problems, too_late=too_late)
            if line.distance > 0:
                go = (*decision.go, (line, _time_left(config, scene, line)))
                decision = decision._replace(go=go, problems=problems, too_late=too_late)
        return decision


class AlwaysGo(StopOrGo):
    """For `safety.stop_lines: false`."""

    def judge(self, config: Config, scene: Scene) -> LineDecision:
        return LineDecision()


def _waits_at_green(config: Config, scene: Scene, line: Line, clears: bool, waited: bool) -> bool:
    """The car stops at a green that it cannot read, or whose junction it could not leave."""
    comfortable = _comfortable_stop(config, scene)
    if line.unread > _UNREAD_PATIENCE and not clears:
        return waited or line.distance < comfortable + _UNREAD_LEAD * scene.motion.speed
    is_in_time = waited or comfortable - rest_distance(config) <= line.distance
    return is_in_time and is_blocked(config, scene, line, waited)


def _prefers_to_stop(config: Config, scene: Scene, line: Line, so_far: LineDecision) -> bool:
    """It must be comfortable, and must not leave the car on an earlier line at red."""
    comfortable = _comfortable_stop(config, scene) <= line.distance
    return comfortable and all(_clears(config, scene, one, line.distance) for one, _ in so_far.go)


def _time_left(config: Config, scene: Scene, line: Line) -> float:
    if line.colour == "stop":
        return -math.inf
    return line.green_at + config.safety.yellow_time - RED_MARGIN - scene.time


def _next_halt(
    config: Config, scene: Scene, later: Sequence[Line], decided: dict[int, bool]
) -> float:
    """The distance of the first of these lines that the car has to stop at."""
    for line in later:
        if line.colour != "green" and (decided.get(line.key) or not _clears(config, scene, line)):
            return line.distance
    return math.inf


def _clears(config: Config, scene: Scene, line: Line, halt: float = math.inf) -> bool:
    """Whether the car is over `line` before red, though it slows for the road and for `halt`."""
    time, speed = (
        _time_left(config, scene, line),
        max(min(scene.motion.speed, scene.lead_speed), 0.0),
    )
    gaining = max(time - config.vehicle.response_time - config.time_step, 0.0)
    gained = (speed < _STARTING_SPEED) * STARTING_ACCELERATION / 2 * gaining**2
    distance = line.distance + config.safety.position_error
    if speed < _STARTING_SPEED and line.colour == "green":
        # A slow car can stop within the error of position, and must be able to move off.
        distance = line.distance - config.safety.position_error
    if time <= 0 or speed * time + gained <= distance:
        return False
    assert scene.road
    hardest = _COMFORT_SHARE * comfort.deceleration_limit(config.comfort, speed)
    lower = [(halt - rest_distance(config), 0.0, hardest)] * math.isfinite(halt)
    for starts, values in (scene.road.speed_limits, scene.road.curve_speeds):
        ahead = (starts > 0) & (values < speed)
        lower += [(*one, GENTLE) for one in zip(starts[ahead], values[ahead], strict=True)]
    lost = max((ground_lost(speed, distance, *one) for one in lower), default=0.0)
    return bool(speed * time + gained - lost > distance)


def _stop(config: Config, scene: Scene, braking: float, ramp: float) -> float:
    speed, delay = scene.lead_speed, config.vehicle.response_time
    return max(scene.motion.speed, 0.0) * delay + speed * (ramp / 2 + speed / (2 * braking))


def _shortest_stop(config: Config, scene: Scene) -> float:
    car, motion = config.vehicle, scene.motion
    braking = full_braking(config, motion)
    ramp = (motion.target_force - car.min_force) / car.force_rate if car.force_rate else 0.0
    return _stop(config, scene, max(braking, 0.1), ramp)


def _comfortable_stop(config: Config, scene: Scene) -> float:
    speed = scene.motion.speed
    braking = _COMFORT_SHARE * comfort.deceleration_limit(config.comfort, speed)
    ramp = max(braking + scene.motion.acceleration, 0.0) / comfort.jerk_limit(config.comfort, speed)
    gentle = _stop(config, scene, braking, ramp) + rest_distance(config)
    return max(gentle, _shortest_stop(config, scene))


def _problems(scene: Scene, line: Line, in_time: bool) -> tuple[str, ...]:
    name, found = f" {line.name!r:.40}" if line.name else "", []
    if line.colour in ("unknown", "stale") and line.distance < NEAR + NEAR_TIME * scene.lead_speed:
        found.append(f"the colour of the signal{name} is {line.colour}")
        if line.left_out:
            found.append(f"the signal{name} {LEFT_OUT}")
    if not in_time:
        found.append(f"the stop line{name} came too late to stop at")
    return tuple(found)
