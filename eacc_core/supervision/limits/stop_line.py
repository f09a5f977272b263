"""The limits that stop the car at a line, or take it over one in time."""

from __future__ import annotations

import math

from eacc_core.perception.road.view import Line
from eacc_core.planning.clearance import reaction_time
from eacc_core.planning.greens import greens
from eacc_core.supervision.comfort import deceleration_limit
from eacc_core.supervision.limit import Bound, Context
from eacc_core.supervision.slowing import lead_distance, slowing
from eacc_core.supervision.stop_or_go import RED_MARGIN, STARTING_ACCELERATION, rest_distance

#: The usual deceleration for a line, in m/s².
_USUAL_BRAKING = 1.5
#: If green is expected in time, the car waits until a stop needs this deceleration, in m/s².
_LATE_BRAKING = 2.6
#: A green that is expected up to this long after that, in s, still counts as in time.
_TIMING_SLACK = 1.0
#: The car may gain speed at this many m/s² for each metre left, so that it edges up to a near line.
_EDGING_GAIN = 0.4
#: However old the colours are, it may cross a green at this speed, in m/s.
_LEAST_CROSSING_SPEED = 5.0
#: It aims to be over the line this much sooner than it has to, in s, for its actuator's lag.
_CROSSING_LEAD_TIME = 0.1


def line_name(line: Line) -> str:
    """The name of a bound for `line`."""
    return "stop_line" if line.colour == "stop" else "signal"


def stop_line(context: Context) -> Bound | None:
    """Stop at the line that the stop-or-go decision has chosen."""
    scene, line = context.scene, context.decision.stop
    if line is None:
        return None
    speed = scene.lead_speed
    room = lead_distance(context, line.distance - rest_distance(context.config))
    opens = min((green.opens for green in greens(line, scene.time)), default=math.inf)
    in_time = speed * (opens - _TIMING_SLACK) + speed * speed / (2 * _LATE_BRAKING) < room
    wanted = float(slowing(speed, room, 0.0, _LATE_BRAKING if in_time else _USUAL_BRAKING))
    urgent = -wanted > deceleration_limit(context.config.comfort, scene.motion.speed)
    return Bound(line_name(line), min(wanted, _EDGING_GAIN * max(float(room), 0.0)), urgent)


def going_on(context: Context) -> Bound | None:
    """The least acceleration that crosses a yellow in time.

    Only a limit of higher rank, such as the safe distance, may then slow the car into the red.
    """
    config = context.config
    speed = context.scene.lead_speed
    needed = []
    for line, time_left in context.decision.go:
        if time_left > 0:
            time = max(time_left - _CROSSING_LEAD_TIME, config.time_step)
            short = line.distance + config.safety.position_error - speed * time
            needed.append(min(2 * short / time**2, STARTING_ACCELERATION))
    return Bound("signal", math.inf, least=max(needed)) if needed else None


def green_speed(context: Context) -> Bound | None:
    """Avoid the dilemma zone: near a green so that the car can stop or cross at any yellow."""
    config, road, car = context.config, context.scene.road, context.guard.car
    if road is None:
        return None
    line = next((one for one in road.lines if one.colour == "green" and one.distance > 0), None)
    if line is None or line.goes_on:
        return None
    time = config.safety.yellow_time - RED_MARGIN - road.usual_age - config.time_step
    # A stop takes v·reaction + v²/2b, and a crossing v·time. The position may err either way.
    spare = car.braking * max(time - reaction_time(config), 0.0)
    discriminant = spare * spare - 4 * car.braking * config.safety.position_error
    fastest = max(spare + math.sqrt(max(discriminant, 0.0)), _LEAST_CROSSING_SPEED)
    speed = context.scene.lead_speed
    if fastest > max(speed, config.set_speed) or line.distance < speed * time / 2:
        return None
    room = lead_distance(context, line.distance - fastest * time)
    return Bound(
        "signal", max(float(slowing(speed, room, fastest, _USUAL_BRAKING)), -_LATE_BRAKING)
    )
