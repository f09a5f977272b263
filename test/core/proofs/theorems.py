"""The guard's invariant, as theorems about its own functions. docs/safety.md joins them up.

    1. The bound is at most S, the leader's true stopping point.
    2. The car's backup manoeuvre, full braking, ends at least the margin short of the bound.
    3. The gap is at least the margin.

Positions are on the guard's odometer. It never gains less than the car does, so on it the leader
may also slip forwards. What is true of the world is written here, and not taken from the guard.
"""

import itertools
from types import SimpleNamespace

from symbolic import assume, every, exact, real, some, unknown

from eacc_core import Config, EgoState
from eacc_core.guard.actuator import Actuator
from eacc_core.guard.guard import Guard
from eacc_core.guard.in_path import soonest_stop
from eacc_core.guard.own_motion import Odometer, OwnMotion
from eacc_core.guard.source import Source
from eacc_core.guard.stand_ins import SENSOR
from eacc_core.guard.stop_lines import Line, StopLines
from eacc_core.guard.stopping import WorstCar, advance, greatest_force
from eacc_core.guard.vehicle import Measurement, Vehicle, can_follow, clear_road, measured


def positive(name):
    number = real(name)
    assume(number > 0)
    return number


def settings(**changes):
    """The default config in exact numbers, with these, which may be symbolic."""
    config = Config()

    def section(values):
        numbers = {key: exact(one) for key, one in vars(values).items() if type(one) is float}
        changed = {key: one for key, one in changes.items() if key in numbers}
        return SimpleNamespace(**vars(values) | numbers | changed)

    whole = section(config)
    whole.vehicle, whole.safety = section(config.vehicle), section(config.safety)
    return whole


def stop(position, speed, braking):
    return position + speed * speed / (2 * braking)


def holds_the_truth(one, position, speed, braking):
    place = (one.nearest <= position) & (position <= one.furthest)
    pace = (one.slowest <= speed) & (speed <= one.fastest)
    truth = stop(position, speed, braking)
    return place & pace & (one.least_stop <= truth) & (truth <= one.greatest_stop)


def any_measurement(name):
    return Measurement(*(real(f"{name} {field}") for field in Measurement._fields))


# Motion


def advance_is_constant_acceleration_that_ends_at_rest():
    speed, acceleration, duration = real("speed", 0), real("acceleration"), real("duration", 0)
    moving = real("time in motion", 0, duration)
    reached = speed + acceleration * moving
    assume(reached >= 0, (moving == duration) | ((reached == 0) & (acceleration < 0)))
    position, final = advance(real("position"), speed, acceleration, duration)
    covered = speed * moving + acceleration * moving * moving / 2
    return (final == reached) & (position == real("position") + covered)


def a_vehicle_that_is_ahead_and_faster_and_pulls_harder_stays_so():
    """So a bound on the state and on the acceleration stays a bound, step after step."""
    slow, weak, duration = real("slow", 0), real("weak"), real("duration", 0)
    behind = advance(0, slow, weak, duration)
    ahead = advance(real("lead", 0), real("fast", slow), real("strong", weak), duration)
    return (ahead[0] >= behind[0]) & (ahead[1] >= behind[1])


def the_stopping_point_never_falls():
    braking, speed = positive("braking"), real("speed", 0)
    later = advance(real("slip", 0), speed, real("acceleration", -braking), real("duration", 0))
    return stop(*later, braking) >= stop(0, speed, braking)


# 1. The bound


def a_true_report_holds_the_truth():
    errors = {name: real(name, 0) for name in ("gap_error", "speed_error", "speed_lag")}
    braking, share = real("braking", 6), real("share", 0, 0.3)
    config = settings(leader_braking=braking, gap_error_share=share, **errors)
    origin, gap, speed = real("origin"), real("gap", 0), real("speed", 0)
    gap_error = errors["gap_error"] + share * gap
    speed_error = errors["speed_error"] + braking * errors["speed_lag"]
    seen_gap = real("seen gap", gap - gap_error, gap + gap_error)
    seen_speed = real("seen speed", speed - speed_error, speed + speed_error)
    assume(seen_gap >= 0, seen_speed >= -errors["speed_error"])
    one = measured(config, 0.0, origin, seen_gap, seen_speed)
    return holds_the_truth(one, origin + gap, speed, braking)


def a_true_report_of_a_clear_road_holds_the_truth():
    reach, origin, speed = real("range", 0), real("origin"), real("speed", 0)
    one = clear_road(settings(sensor_range=reach), 0.0, origin)
    position, truth = origin + real("gap", reach), stop(origin + real("gap"), speed, 8)
    return (one.nearest <= position) & (one.slowest <= speed) & (one.least_stop <= truth)


def a_true_list_holds_the_least_stopping_point():
    """Of two objects and of whatever is out of range. That least point never falls either."""
    config, origin, stops, seen = settings(), real("origin"), [], []
    safety = config.safety
    for name in ("first", "second"):
        gap, speed = real(f"{name} gap", 0), real(f"{name} speed", 0)
        gap_error = safety.gap_error + safety.gap_error_share * gap
        seen_gap = real(f"{name} seen gap", gap - gap_error, gap + gap_error)
        seen_speed = real(
            f"{name} seen speed", speed - safety.speed_error, speed + safety.speed_error
        )
        assume(seen_gap >= 0)
        stops.append(stop(origin + gap, speed, 8))
        seen.append((seen_gap, seen_speed))
    stops.append(origin + real("unseen", safety.sensor_range))
    one = soonest_stop(config, 0.0, origin, seen)
    is_bound = every(one.least_stop <= truth for truth in stops)
    return is_bound & some(truth <= one.greatest_stop for truth in stops)


def a_true_measurement_is_never_skipped():
    braking, speed, elapsed = positive("braking"), real("speed", 0), real("elapsed", 0)
    earlier = any_measurement("earlier")._replace(stamp=0)
    later = any_measurement("later")._replace(stamp=elapsed)
    # The leader is ahead of, and faster than, one that has braked fully since.
    least_position, least_speed = advance(0, speed, -braking, elapsed)
    assume(earlier.nearest <= 0, earlier.slowest >= 0, earlier.slowest <= speed)
    assume(later.furthest >= least_position, later.fastest >= least_speed)
    return can_follow(earlier, later, braking)


def each_measurement_keeps_the_bound_below_the_stopping_point():
    """Of two old measurements and a new one, any may be false, but a true one is in the window."""
    before, start = real("S before"), real("window start")
    now = real("S now", before)
    window = [any_measurement(name)._replace(slowest=0) for name in ("first", "second", "new")]
    true = [unknown(f"{name} is true") for name in ("first", "second", "new")]
    *old, new = window
    for one, is_true in zip(old, true, strict=False):
        follows = (new.furthest >= one.nearest) & (new.fastest >= 0)
        assume(one.stamp <= new.stamp, ~is_true | (one.least_stop <= before))
        assume(~is_true | ~true[2] | follows)
    assume(true[0] | true[1], ~true[2] | ((new.least_stop <= now) & (now <= new.greatest_stop)))
    assume(some(is_true & (one.stamp >= start) for one, is_true in zip(window, true, strict=True)))

    vehicle = Vehicle(old)
    vehicle.bound = bound = real("bound", most=before)
    vehicle.take(new, start, 8)
    kept = [
        true[index]
        for index in range(3)
        if any(window[index] is one for one in vehicle.measurements)
    ]
    return (bound <= vehicle.bound) & (vehicle.bound <= now) & some(kept)


def the_window_holds_a_true_measurement():
    """For five measurements at any times, and any `false_run`."""
    false_run, rounding = real("false_run", 0), 1e-4
    intervals = [real(f"interval {index}", 1e-3) for index in range(4)]
    stamps = list(itertools.accumulate(intervals, initial=exact(0)))
    true = [unknown(f"{index} is true") for index in range(5)]
    # A stretch of measurements begins at the start, and after each silence.
    begins = [True, *(interval > false_run + rounding for interval in intervals)]
    assume(true[0])
    for first, last in itertools.combinations_with_replacement(range(5), 2):
        is_short = stamps[last] - stamps[first] < false_run - rounding
        assume(is_short | some(true[first : last + 1]) | some(begins[first + 1 : last + 1]))
    for first, last in itertools.combinations(range(5), 2):
        # A run of false measurements does not fill two stretches.
        inner = begins[first + 1 : last]
        assume(~every([begins[first], begins[last], some(inner)]) | some(true[first:last]))
    for lone in range(4):
        assume(~every(begins[lone : lone + 2]) | true[lone] | true[lone + 1])

    frames = [Measurement(stamp, 0, 0, 0, 0, 0, 0, 0) for stamp in stamps]
    source, claims = Source(frames[0], 0.0), []
    for frame in frames[1:]:
        source.take(settings(false_run=false_run), frame, 0.0)
        kept = source.vehicles[0].measurements
        claims.append(some(true[i] for i in range(5) if any(frames[i] is one for one in kept)))
    return every(claims)


# 2. The car


def the_car_is_no_faster_than_the_guard_thinks():
    error, speed = real("odometry_error", 0), real("speed", 0)
    motion = OwnMotion(Config(), 0.0, EgoState(0.0, 20.0))
    motion._config, motion.fastest = settings(odometry_error=error), real("by the model", speed)
    reading, motion.check.expected = real("reading"), real("expected", 0)
    within_error = (reading >= speed - error) & (reading <= speed + error) & (reading != 0)
    assume(within_error | ((reading == 0) & (speed <= 1)))
    motion._accept(EgoState(0.0, reading))
    return motion.fastest >= speed


def no_force_is_greater_than_the_guard_thinks():
    """Three commands are on their way through any delay up to the car's, and then through a lag."""
    car = settings(actuator_delay=real("delay", 0)).vehicle
    car.actuator_lag, car.force_rate = 0.2, 0.0
    first, second, third = (real(f"force {index}") for index in range(3))
    middle, last = real("second time"), real("third time", most=0)
    assume(middle < last)
    actuator = Actuator(first)
    actuator.command(middle, second)
    actuator.command(last, third)
    actuator.advance(car, 0.0, 0.05)

    sent = real("now", 0) - real("true delay", 0, car.actuator_delay)
    arriving = first if sent < middle else second if sent < last else third
    # The true lag is no longer than the model's, and `now` lies within the step.
    wheels = arriving + (first - arriving) * real("share kept", 0, 0.7788)
    return (arriving <= actuator.pending_force) & (wheels <= actuator.wheel_force)


def no_acceleration_is_greater_than_the_guard_thinks():
    mass, error, force = real("mass", 100), real("mass_error", 0, 0.5), real("force")
    push = real("push")
    car = WorstCar(settings(), 0, 0, 0, 0.0, 0)
    car.config, car.push = settings(mass=mass, mass_error=error), push
    true_mass = real("true mass", mass * (1 - error), mass * (1 + error))
    truth = real("true force", most=force) / true_mass + real("true push", most=push)
    return truth <= car.acceleration(force)


def the_search_gives_a_safe_force_or_full_braking():
    least = real("min_force")
    wanted, safe_forces = real("wanted", least), []

    count = itertools.count()

    def is_safe(force):
        verdict = bool(unknown(f"verdict {next(count)}"))
        safe_forces.extend([force] * verdict)
        return verdict

    force = greatest_force(settings(min_force=least), wanted, is_safe)
    return (force <= wanted) & some(force == one for one in [least, *safe_forces])


def the_room_ends_the_margin_short_of_the_bound_and_a_step_may_be_late():
    margin, jitter, hold = real("margin", 0), real("jitter", 0), real("hold", 0)
    guard = Guard(Config(), 0.0, EgoState(0.0, 20.0))
    guard._config = settings(margin=margin, jitter=jitter)
    guard.motion._history[-1] = Odometer(0.0, real("furthest"), 0.0, 0.0, 0.0)
    guard._sources[SENSOR] = source = Source(any_measurement("leader"), 0.0)
    source.vehicles[0].is_new = False
    guard.assess(hold)
    leaves_margin = real("furthest") + guard.leader_room + margin <= source.bound
    return leaves_margin & (guard.car.hold >= hold + jitter)


def _worst_car():
    """Any car and any forces. In place of a force stands its greatest acceleration."""
    hardest = positive("B")
    config = settings(actuator_lag=real("lag", 0), actuator_delay=real("delay", 0))
    car = WorstCar(settings(), real("speed", 0), 0, 0, 0.0, real("hold", 0))
    car.config, car.acceleration, car.braking = config, lambda force: force, real("b", most=hardest)
    assume(car.braking > 0)
    car.pending_force = real("pending", -car.braking)
    car.wheel_force = real("wheels", car.pending_force)
    return car, real("force", -car.braking), hardest


def the_stopping_distance_covers_the_delay_the_step_and_full_braking():
    """The lead state follows the pending forces for the delay, and then the new force."""
    car, force, _ = _worst_car()
    lag, delay = car.config.vehicle.actuator_lag, car.config.vehicle.actuator_delay
    # With a quicker actuator, the new force may act at once.
    state = lag * car.speed, max(car.speed + lag * max(car.wheel_force, force), 0)
    state = advance(*state, max(car.pending_force, force), delay)
    state = advance(*state, force, real("time until the next command", 0, car.hold))
    return stop(*state, car.braking) <= car.stopping_distance(force)


def full_braking_keeps_the_end_of_the_backup_manoeuvre():
    braking, speed = positive("braking"), real("speed", 0)
    later = advance(0, speed, real("acceleration", most=-braking), real("duration", 0))
    return stop(*later, braking) <= stop(0, speed, braking)


def the_lead_state_stops_no_sooner_than_the_car_could_at_the_leaders_rate():
    """So the car's own S is short of the leader's by the margin, which the next theorem needs."""
    car, force, hardest = _worst_car()
    return stop(0, car.speed, hardest) <= stop(*car.lead_state(force), car.braking)


# 3. No contact


def the_gap_never_falls_below_the_margin():
    """At any time in a step, for any motion that the first two parts allow."""
    braking, margin, time = positive("B"), real("margin"), real("time", 0)
    gap, leader_speed = real("gap", margin), real("leader speed", 0)
    leader = advance(gap, leader_speed, -braking, time)
    car = advance(0, real("speed", 0), real("acceleration", -braking), time)
    assume(stop(*car, braking) <= stop(gap, leader_speed, braking) - margin)
    return leader[0] - car[0] >= margin


# Stop lines


def a_line_is_never_nearer_than_the_guard_thinks():
    """A new fix keeps that so, as does the odometer, which may lose `drift`."""
    error, distance = real("position_error", 0), real("true distance")
    config = settings(position_error=error)
    origin = Odometer(0.0, 0.0, real("measured"), real("drift"), 0.0)
    line = Line("map", "a", real("position"), real("drift then"), colour="red", holds=True)
    line.green_at = real("green at")
    assume(line.least_distance(origin) - error <= distance)
    standing = bool(unknown("standing"))
    line.move(
        config, origin, real("fix") if standing else real("fix", most=distance + error), standing
    )

    covered, lost = real("covered"), real("lost", 0)
    later = origin._replace(measured=origin.measured + covered - lost, drift=origin.drift + lost)
    lines = StopLines()
    lines.ahead = [line]
    return lines.room(config, 0.0, later, real("speed", 0), real("stop")) <= distance - covered


def a_car_that_can_stop_passes_a_line_only_if_it_is_over_before_red():
    error, yellow, now = real("position_error", 0), real("yellow_time", 0), real("now")
    distance, speed = real("distance", 0), real("speed", 0)
    line = Line("map", "a", distance, 0.0, colour="yellow", green_at=real("green at", most=now))
    lines = StopLines()
    lines.ahead = [line]
    config, odometer = settings(position_error=error, yellow_time=yellow), Odometer(0, 0, 0, 0, 0)
    lines.room(config, now, odometer, speed, real("shortest stop", 0, distance))
    return (speed * (line.green_at + yellow - now) > distance + error) | bool(line.holds)
