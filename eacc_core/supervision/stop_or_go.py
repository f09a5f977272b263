"""Decides, for each stop line, whether the car stops or goes on.

docs/guides/road.md has the argument.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard.stop_lines import NEAR, NEAR_TIME, WALKING
from eacc_core.perception.road.view import Line
from eacc_core.perception.scene import Scene
from eacc_core.supervision import comfort
from eacc_core.supervision.blocked_junction import is_blocked
from eacc_core.supervision.force import full_braking
from eacc_core.supervision.limit import LineDecision
from eacc_core.supervision.slowing import GENTLE_DECELERATION, ground_lost

#: The end of the problem's text for a signal that the last road left out.
LEFT_OUT = "is missing from the road; drive over its line to go on"
#: The car comes to rest this far before a line, in m, beyond `safety.position_error`.
_LINE_CLEARANCE = 0.5
#: The car aims to be over the line this long before the earliest red, in s.
RED_MARGIN = 0.1
#: Below this speed, in m/s, a car that goes on is assumed to speed up.
_STARTING_SPEED = 5.0
#: The acceleration that it is then assumed to have, in m/s².
STARTING_ACCELERATION = 0.8
#: A stop is comfortable up to this share of the deceleration limit. The rest is for feedback.
_COMFORT_SHARE = 0.9
#: A green that has been unreadable for longer than this, in s, may have turned yellow.
_UNREAD_TIMEOUT = 0.5
#: The car then begins to stop this long before a stop would cease to be comfortable, in s.
_UNREAD_LEAD_TIME = 0.4
#: The least full braking that is assumed, in m/s². It keeps a stop finite on a steep descent.
_LEAST_FULL_BRAKING = 0.1


def rest_distance(config: Config) -> float:
    """How far before a line the car aims to come to rest, in m."""
    return config.safety.position_error + _LINE_CLEARANCE


class _Options(NamedTuple):
    """What the car can do about one line."""

    #: Whether it can be over the line before red.
    clears: bool
    #: Whether full braking stops it before the line, and the guard has not ruled that out.
    can_stop: bool
    #: Whether it is too fast to stop before the line.
    overruns: bool

    @property
    def must_stop(self) -> bool:
        return self.can_stop and not self.clears


class StopOrGo:
    """The stop-or-go decision.

    The car stops wherever the guard holds it, and also where a stop is the better choice.
    """

    def __init__(self) -> None:
        #: Whether the car stops for each line that is not green, by key. A choice is kept.
        self._stops: dict[int, bool] = {}
        #: The key of the green line that the car waits at, if there is one.
        self._waits_at: int | None = None

    def judge(self, config: Config, scene: Scene) -> LineDecision:
        """Decide for each line, from the nearest up to the first that the car stops at."""
        earlier_stops, waited_at = self._stops, self._waits_at
        self._stops = {}
        self._waits_at = None
        decision = LineDecision()
        lines = scene.road.lines if scene.road else ()
        shortest_stop = _shortest_stop(config, scene) if lines else 0.0
        for index, line in enumerate(lines):
            halt = _next_halt(config, scene, lines[index + 1 :], earlier_stops)
            options = _Options(
                clears=_clears(config, scene, line, halt),
                can_stop=shortest_stop <= line.distance and not line.goes_on,
                overruns=shortest_stop > line.distance and scene.motion.speed > WALKING,
            )
            if line.colour == "green":
                waited = line.key == waited_at
                decision = self._at_green(config, scene, line, options, decision, waited)
            else:
                chosen = earlier_stops.get(line.key)
                decision = self._at_other_colour(config, scene, line, options, decision, chosen)
            if decision.stop is not None:
                break
        return decision

    def _at_green(
        self,
        config: Config,
        scene: Scene,
        line: Line,
        options: _Options,
        so_far: LineDecision,
        waited: bool,
    ) -> LineDecision:
        """`so_far`, with a green line added. `waited` says that the last step stopped for it."""
        decision = so_far
        if options.must_stop:
            decision = so_far._replace(room=_room(config, line, so_far))
        if options.can_stop and _waits_at_green(config, scene, line, options.clears, waited):
            self._waits_at = line.key
            return decision._replace(stop=line)
        return decision

    def _at_other_colour(
        self,
        config: Config,
        scene: Scene,
        line: Line,
        options: _Options,
        so_far: LineDecision,
        chosen: bool | None,
    ) -> LineDecision:
        """`so_far`, with a line added that is not green.

        `chosen` says whether the last step stopped for it, and is `None` if it had no choice yet.
        """
        prefers_stop = _prefers_to_stop(config, scene, line, so_far) if chosen is None else chosen
        # From walking pace the car stops just over the line, which is better than running the red.
        walks_into_red = (
            line.colour == "red" and not options.clears and scene.motion.speed <= WALKING
        )
        if line.distance > 0:
            chooses_stop = prefers_stop or walks_into_red
        else:
            chooses_stop = walks_into_red and bool(chosen)
        stops = line.holds or options.must_stop or chooses_stop
        self._stops[line.key] = stops
        in_time = not options.overruns if stops else options.clears
        problems = so_far.problems + _problems(scene, line, in_time)
        too_late = so_far.too_late or not in_time
        if stops:
            room = _room(config, line, so_far)
            return so_far._replace(stop=line, room=room, problems=problems, too_late=too_late)
        if line.distance > 0:
            go = (*so_far.go, (line, _time_left(config, scene, line)))
            return so_far._replace(go=go, problems=problems, too_late=too_late)
        return so_far


class AlwaysGo(StopOrGo):
    """Ignores every line, for `safety.stop_lines: false`."""

    def judge(self, config: Config, scene: Scene) -> LineDecision:
        return LineDecision()


def _room(config: Config, line: Line, so_far: LineDecision) -> float:
    """The distance within which the car must be able to stop, with `line` counted too, in m."""
    return min(so_far.room, line.distance - config.safety.position_error)


def _waits_at_green(config: Config, scene: Scene, line: Line, clears: bool, waited: bool) -> bool:
    """Whether to stop at a green that is unreadable, or whose junction is blocked."""
    comfortable = _comfortable_stop(config, scene)
    if line.unread > _UNREAD_TIMEOUT and not clears:
        return waited or line.distance < comfortable + _UNREAD_LEAD_TIME * scene.motion.speed
    is_in_time = waited or comfortable - rest_distance(config) <= line.distance
    return is_in_time and is_blocked(config, scene, line, waited)


def _prefers_to_stop(config: Config, scene: Scene, line: Line, so_far: LineDecision) -> bool:
    """Whether a stop is comfortable, and does not leave the car on an earlier line at red."""
    comfortable = _comfortable_stop(config, scene) <= line.distance
    return comfortable and all(_clears(config, scene, one, line.distance) for one, _ in so_far.go)


def _time_left(config: Config, scene: Scene, line: Line) -> float:
    """The time left to cross before the earliest possible red, in s."""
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
    """Whether the car is over `line` before red, though it slows for the road and for `halt`.

    `halt` is the distance of a later line that it has to stop at.
    """
    time = _time_left(config, scene, line)
    speed = max(min(scene.motion.speed, scene.lead_speed), 0.0)
    if speed < _STARTING_SPEED and line.colour == "green":
        # A slow car can stop within the error of position, and must be able to move off.
        distance = line.distance - config.safety.position_error
    else:
        distance = line.distance + config.safety.position_error
    if time <= 0:
        return False
    travel = _travel(config, speed, time)
    if travel <= distance:
        return False
    return bool(travel - _lost_to_slowing(config, scene, speed, distance, halt) > distance)


def _travel(config: Config, speed: float, time: float) -> float:
    """The distance that the car is sure to cover in `time` if nothing slows it, in m."""
    if speed >= _STARTING_SPEED:
        return speed * time
    accelerating = max(time - config.vehicle.response_time - config.time_step, 0.0)
    return speed * time + STARTING_ACCELERATION / 2 * accelerating**2


def _lost_to_slowing(
    config: Config, scene: Scene, speed: float, distance: float, halt: float
) -> float:
    """The most metres that slowing for `halt`, a limit or a curve costs the car by `distance`."""
    assert scene.road
    losses = []
    if math.isfinite(halt):
        braking = _COMFORT_SHARE * comfort.deceleration_limit(config.comfort, speed)
        losses.append(ground_lost(speed, distance, halt - rest_distance(config), 0.0, braking))
    for starts, values in (scene.road.speed_limits, scene.road.curve_speeds):
        slower = (starts > 0) & (values < speed)
        for start, value in zip(starts[slower], values[slower], strict=True):
            losses.append(ground_lost(speed, distance, start, value, GENTLE_DECELERATION))
    return max(losses, default=0.0)


def _stopping_distance(config: Config, scene: Scene, braking: float, ramp: float) -> float:
    """In m, with a deceleration of `braking` that builds up over `ramp` seconds."""
    speed = scene.lead_speed
    delay = config.vehicle.response_time
    return max(scene.motion.speed, 0.0) * delay + speed * (ramp / 2 + speed / (2 * braking))


def _shortest_stop(config: Config, scene: Scene) -> float:
    """The stopping distance under full braking, in m."""
    car, motion = config.vehicle, scene.motion
    braking = full_braking(config, motion)
    ramp = (motion.target_force - car.min_force) / car.force_rate if car.force_rate else 0.0
    return _stopping_distance(config, scene, max(braking, _LEAST_FULL_BRAKING), ramp)


def _comfortable_stop(config: Config, scene: Scene) -> float:
    """The distance of the nearest line that the car can stop at in comfort, in m."""
    speed = scene.motion.speed
    braking = _COMFORT_SHARE * comfort.deceleration_limit(config.comfort, speed)
    ramp = max(braking + scene.motion.acceleration, 0.0) / comfort.jerk_limit(config.comfort, speed)
    gentle = _stopping_distance(config, scene, braking, ramp) + rest_distance(config)
    return max(gentle, _shortest_stop(config, scene))


def _problems(scene: Scene, line: Line, in_time: bool) -> tuple[str, ...]:
    name = f" {line.name!r:.40}" if line.name else ""
    found = []
    if line.colour in ("unknown", "stale") and line.distance < NEAR + NEAR_TIME * scene.lead_speed:
        found.append(f"the colour of the signal{name} is {line.colour}")
        if line.left_out:
            found.append(f"the signal{name} {LEFT_OUT}")
    if not in_time:
        found.append(f"the stop line{name} came too late to stop at")
    return tuple(found)
