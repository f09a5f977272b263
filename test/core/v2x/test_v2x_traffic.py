"""Which of the vehicles that send messages is the leader."""

import cmath
import functools
import math

import numpy as np
import pytest
from radio import Car, bend, cam, straight, wander
from scipy.integrate import cumulative_trapezoid

from eacc_core import Mode
from eacc_core.v2x.codec.captures import packets
from eacc_core.v2x.codec.decoding import decoded
from eacc_core.v2x.codec.framing import unframed
from eacc_core.v2x.local_map.sender_clock import SenderClock
from eacc_core.v2x.plane import Plane, direction


def braking(time, start=45.0, at=8.0, rate=4.0):
    """The rear and the speed of a vehicle that drives at 14 m/s, and then stops."""
    slowing = min(max(time - at, 0), 14 / rate)
    return start + 14 * (min(time, at) + slowing) - rate / 2 * slowing**2, 14 - rate * slowing


@pytest.mark.slow
@pytest.mark.parametrize(
    ("road", "leader", "seed"),
    [(straight, True, 0), (straight, False, 1), (bend, True, 2), (bend, False, 0)],
)
def test_others_do_not_make_a_car_with_a_sensor_brake(road, leader, seed):
    car, errors = Car(road, errors=wander(seed, 1.5)), wander(seed + 10, 1.5)

    def heard(time):
        error = next(errors)
        yield cam(1, time, road, *braking(time), left=3.5, error=error)
        yield cam(2, time, road, *braking(time, 25), altitude=57, error=-error)
        yield cam(3, time, road, 300 - 14 * time, 14, left=3.5, oncoming=True, error=error)
        yield cam(4, time, road, 180, 0, left=-3, error=1j * error)

    def speeds(car, heard):
        return car.drive(
            20, heard, lambda time: (45 + 14 * time - car.place, 14) if leader else (math.inf,)
        ).speeds

    assert speeds(car, heard) == pytest.approx(speeds(Car(road), lambda time: ()), abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("road", [straight, bend])
def test_with_no_sensor_it_follows_the_vehicle_in_its_lane_alone(road):
    car = Car(road)

    def heard(time):
        yield cam(1, time, road, *braking(time, 25), left=3.5)
        yield cam(2, time, road, *braking(time, 25), altitude=57)
        yield cam(3, time, road, 300 - 14 * time, 14, left=1, oncoming=True)
        yield cam(4, time, road, 200 + 14 * time, 14)
        yield cam(5, time, road, *braking(time, 50, at=16))
        yield cam(6, time, road, car.place - 20, 14)

    car.drive(40, heard, lambda time: None)
    assert {report.vehicle_id for report in car.reports if report.stamp > 1} == {"5"}
    assert min(car.speeds[:160]) > 12
    assert (car.speeds[-1], braking(40, 50, 16)[0] - car.place) == (0, pytest.approx(3, abs=1.2))


def test_a_silent_leader_hides_the_one_beyond_it():
    def heard(time):
        yield cam(2, time, straight, 150 + 14 * time, 14)
        yield from [cam(1, time, straight, 40 + 14 * time, 14)] * (time < 3)

    car = Car().drive(9, heard, lambda time: None)
    assert {report.vehicle_id for report in car.reports if report.stamp > 1} == {"1"}
    assert car.commands[-1].mode is Mode.DEGRADED


def test_a_matched_vehicle_stands_in_for_a_failed_sensor_without_its_error():
    car = Car()

    def heard(time):
        # It changes its pseudonym too.
        yield cam(1 + (time > 4), time, straight, *braking(time), error=(3 + 2j) * straight(0)[1])

    def sensor(time):
        rear, speed = braking(time)
        return (rear - car.place, speed) if time < 9 else None

    car.drive(30, heard, sensor)
    assert {command.status.source for command in car.commands[100:]} == {"v2v"}
    assert (car.speeds[-1], braking(30)[0] - car.place) == (0, pytest.approx(3, abs=1))


@pytest.mark.parametrize(("left", "stands_in"), [(0, True), (3.5, False)])
def test_a_vehicle_that_only_kept_pace_stands_in_briefly_and_only_from_our_lane(left, stands_in):
    car = Car()
    car.drive(
        20,
        lambda time: [cam(1, time, straight, 40 + 14 * time, 14, left=left)],
        lambda time: (40 + 14 * time - car.place, 14) if time < 5 else None,
    )
    modes = car.commands[100].mode, car.commands[-1].mode
    assert modes == (Mode.FOLLOW if stands_in else Mode.DEGRADED, Mode.DEGRADED)


@pytest.mark.parametrize("radius", [60, 200])
def test_with_no_sensor_one_that_stands_beside_a_bend_is_not_the_leader(radius):
    road = functools.partial(bend, radius=radius)
    car = Car(road)

    def heard(time):
        yield cam(1, time, road, 60 + 14 * time, 14)
        yield cam(2, time, road, 180, 0, left=3.5)

    car.drive(16, heard, lambda time: None)
    assert {report.vehicle_id for report in car.reports} == {"1"}


def test_a_repeated_message_is_no_news():
    car = Car().drive(3, lambda time: [cam(1, time, straight, 40 + 14 * time, 14)], lambda _: None)
    count = len(car.reports)
    car.drive(6, lambda time: [cam(1, 2.9, straight, 40 + 14 * 2.9, 14)], lambda _: None)
    assert len(car.reports) == count > 10


@pytest.mark.slow
def test_the_plane_moves_along_on_a_long_drive():
    car = Car(speed=35, settings={"controller": "nominal"})
    car.drive(
        150, lambda time: [cam(1, time, straight, car.place + 120, car.plant.speed)], lambda _: None
    )
    assert car.place > 5100
    assert len(car.reports) > 1490
    assert [report.gap for report in car.reports[10:]] == pytest.approx(
        [120] * (len(car.reports) - 10), abs=0.3
    )


def test_a_senders_clock_may_be_off_wrap_and_be_set_back():
    clock = SenderClock()
    delays = [0.0, 0.3, 0.0, 0.2, 0.6, 0.0]
    stamps = [
        clock.stamp((58 + sent) % 60, 60, 1000 + sent + late) for sent, late in enumerate(delays)
    ]
    assert stamps == pytest.approx(1000 + np.arange(6), abs=0.01)
    assert clock.stamp(2, 60, 1005.1) == pytest.approx(1004, abs=0.01)
    stamps = [clock.stamp(50 + later, 60, 1006 + later) for later in range(5)]
    assert (stamps[1] < 1000, stamps[-1]) == (True, 1010)


@pytest.mark.slow
@pytest.mark.parametrize("sensor", [True, False])
@pytest.mark.parametrize(("part", "hole"), [(slice(138), 5.8), (slice(138, None), 7.1)])
def test_follows_the_wyoming_vehicle_through_its_hole(data, sensor, part, hole):
    """The log joins two drives. The car starts 60 m behind, on the vehicle's own track."""
    log = packets(data / "v2x" / "wyoming_bsm.hex")
    sent = [decoded(unframed(one.data))[0] for one in log][part]
    times, speeds = np.unwrap([one.time for one in sent], period=60), [one.speed for one in sent]
    times -= times[0]
    assert np.diff(times).max() == pytest.approx(hole, abs=0.1)
    plane = Plane(sent[0].latitude, sent[0].longitude)
    points = np.array([plane.point(one.latitude, one.longitude) for one in sent])
    along = (points / direction(sent[0].heading)).real
    curve = np.poly1d(np.polyfit(np.abs(points), points, 3))
    travelled = cumulative_trapezoid(speeds, times, initial=0)
    travelled += np.median(along - travelled)

    def road(distance):
        return complex(curve(distance - 60)), cmath.rect(
            1, cmath.phase(curve.deriv()(distance - 60))
        )

    settings = {"set_speed": 28, "gap.max_time": 4, "safety.gap_error": 3}
    car, gaps = Car(road, speeds[0], settings, plane=plane), []
    while car.time < times[-1]:
        due = np.flatnonzero((car.time - 0.1 < times) & (times <= car.time))
        gaps.append(np.interp(car.time, times, travelled) + 60 - sent[0].length / 2 - car.place)
        frame = gaps[-1], np.interp(car.time, times, speeds)
        car.step([sent[index] for index in due], frame if sensor else None)
    start, modes = times[np.diff(times).argmax()], {command.mode for command in car.commands}
    stamps = np.array([report.stamp for report in car.reports])
    assert min((stamps < start).sum(), (stamps > start + hole).sum()) > 10
    assert min(gaps) > 20
    assert modes == {Mode.FOLLOW} if sensor else Mode.DEGRADED in modes
    assert Mode.FOLLOW in {command.mode for command in car.commands[-10:]}
