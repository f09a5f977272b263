"""The limit that nears the guard's boundary gently, so that the guard seldom acts.

In this module `stop` is the car's worst stopping distance with its margins, and `spare` is by
how much the guard's bound lies beyond that, both in m. `slope` is what each m/s of the car's
speed adds to `stop`, in s. Each rule returns the greatest acceleration that it allows, in m/s².
"""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.guard.stopping import leader_braking
from eacc_core.guard.vehicle import Shortfall, measured
from eacc_core.model.vehicle import road_load
from eacc_core.perception.road.view import Road
from eacc_core.perception.scene import Leader
from eacc_core.planning.clearance import reaction_time
from eacc_core.supervision.limit import Bound, Context

#: The car converges on the boundary with this time constant, in s.
_APPROACH_TIME = 1.2
#: It leaves the guard room to pass this acceleration, in m/s², for ordinary corrections.
_SPARE_ACCELERATION = 0.1
#: It keeps this many seconds of travel clear of the boundary, for what it does not model.
_UNMODELLED_TIME = 0.03
#: It also allows for this many standard deviations of the noise on the leader's speed.
_SPARE_NOISE = 2.0
#: A false measurement that could be true holds the bound back for a while. So that this needs no
#: hard braking, the car also keeps a reserve of this share of `safety.false_run`.
_RESERVE_SHARE = 0.8
#: It makes that room with this time constant, in s.
_RESERVE_TIME = 3.0
#: The hardest braking to make that room, in m/s².
_RESERVE_DECELERATION = 0.075
#: A sensor with less noise on its speed, in m/s, is a clean one, and needs less of the reserve.
_CLEAN_SENSOR_NOISE = 0.005
#: A signal's queue reaches this far back, in m.
_SIGNAL_QUEUE_LENGTH = 300.0
#: No distance is made up in less time than this, in s, which keeps the braking finite.
_LEAST_RECOVERY_TIME = 0.6


def safe_distance(context: Context) -> Bound:
    """Keep the car able to stop behind its leader, and within its sensor's range."""
    config = context.config
    car = context.guard.car
    stop = _stopping_distance(context)
    slope = reaction_time(config) + car.speed / car.braking

    leader = context.scene.traffic.leader
    age = leader.usual_age if leader else config.safety.false_run + config.time_step
    allowed = (config.safety.sensor_range - age * car.speed - stop) / _APPROACH_TIME / slope
    if leader:
        behind_leader = _behind_leader(context, leader, stop, slope)
        allowed = min(allowed, behind_leader, _before_bound_stalls(context, leader, stop, slope))
    return Bound("safe_distance", _with_reaction_time(config, allowed))


def _stopping_distance(context: Context) -> float:
    """`stop`, after a command of `_SPARE_ACCELERATION`."""
    config, motion, car = context.config, context.scene.motion, context.guard.car
    force = road_load(config.vehicle, motion.speed, motion.grade)
    force += config.vehicle.mass * (_SPARE_ACCELERATION - min(motion.disturbance, 0.0))
    return car.stopping_distance(force) + config.safety.margin + _UNMODELLED_TIME * car.speed


def _with_reaction_time(config: Config, acceleration: float) -> float:
    """More than `_SPARE_ACCELERATION` is scaled down, since it lengthens the stop at once."""
    if acceleration > _SPARE_ACCELERATION:
        excess = (acceleration - _SPARE_ACCELERATION) / (1 + reaction_time(config) / _APPROACH_TIME)
        return _SPARE_ACCELERATION + excess
    return acceleration


def _behind_leader(context: Context, leader: Leader, stop: float, slope: float) -> float:
    spare = _leaders_bound(context, leader) - stop
    shortfalls = context.guard.shortfalls(leader.source)
    if not shortfalls:
        return _following(context, leader, spare, slope)
    newest = max(shortfalls, key=lambda one: one.time)
    return _recovering(context, leader, spare, slope, newest)


def _following(context: Context, leader: Leader, spare: float, slope: float) -> float:
    """Converge on the boundary, and slowly build a reserve against false measurements."""
    needed = (_opening_speed(context, leader) + spare / _APPROACH_TIME) / slope
    share = _RESERVE_SHARE * min(leader.speed_noise / _CLEAN_SENSOR_NOISE, 1.0)
    reserve = share * context.config.safety.false_run * leader.speed
    # A leader that shares its plan is followed to the window's edge, for energy.
    if leader.plan or _is_near_signal(context.scene.road):
        return needed
    wanted = (leader.speed - context.scene.lead_speed + (spare - reserve) / _RESERVE_TIME) / slope
    return min(needed, max(wanted, -_RESERVE_DECELERATION))


def _is_near_signal(road: Road | None) -> bool:
    """Near a signal a longer gap lets fewer cars through each green, so no reserve is kept."""
    lines = road.lines if road else ()
    return any(line.colour != "stop" and line.distance < _SIGNAL_QUEUE_LENGTH for line in lines)


def _recovering(
    context: Context, leader: Leader, spare: float, slope: float, shortfall: Shortfall
) -> float:
    """After a cut-in, brake at a constant rate that restores the missing distance in time."""
    config, guard = context.config, context.guard
    opening = _opening_speed(context, leader)
    time_left = max(shortfall.time + config.safety.recovery_time - guard.now, _LEAST_RECOVERY_TIME)
    constant = (opening + spare / time_left) / (slope + time_left / 2)
    share = shortfall.share_left(config, guard.now + guard.car.hold)
    relaxation = share * (shortfall.missing + shortfall.waiting)
    return min(constant, (opening + (spare + relaxation) / _APPROACH_TIME) / slope)


def _before_bound_stalls(context: Context, leader: Leader, stop: float, slope: float) -> float:
    """Slow ahead of a low measurement, which stalls the guard's bound while in its window."""
    guard = context.guard
    acceleration = math.inf
    needed = guard.motion.odometer.furthest + stop
    for vehicle in guard.vehicles:
        if vehicle.shortfall or vehicle.bound > needed + guard.car.speed * leader.usual_age:
            continue
        for one in vehicle.measurements:
            stay = max(one.stamp + leader.usual_age - guard.now, 0.0)
            spare = max(one.least_stop, vehicle.bound) - needed - guard.car.speed * stay
            if spare < 0:
                acceleration = min(acceleration, spare / (slope * max(stay, _LEAST_RECOVERY_TIME)))
    return acceleration


def _leaders_bound(context: Context, leader: Leader) -> float:
    """How far ahead the guard's bound usually is for a leader that drives as estimated, in m."""
    config, age = context.config, leader.usual_age
    speed = leader.speed - leader.reversing
    # A leader that speeds up was slower at the window's start. Braking earns no credit.
    earlier_speed = speed - min(max(leader.acceleration, 0.0) * age, leader.speed)
    bound = measured(
        config, 0.0, -(earlier_speed + speed) / 2 * age, leader.gap, earlier_speed
    ).least_stop
    noise = _SPARE_NOISE * leader.speed_noise * leader.speed / leader_braking(config)
    return bound - leader.gap_doubt - noise


def _opening_speed(context: Context, leader: Leader) -> float:
    """How fast that bound draws away from a car that keeps its speed, in m/s."""
    braking = leader_braking(context.config)
    speed = leader.speed - leader.reversing
    own = context.scene.lead_speed + context.config.safety.odometry_error
    return speed * (1 + min(leader.acceleration, 0.0) / braking) - own
