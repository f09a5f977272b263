"""Autoware's trajectory as a road, and the promise behind its gate, with no Autoware."""

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.io.documents import read_config
from eacc_core.settings import VehicleSettings
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenarios.files import parse_scenario
from eacc_core.stack.autoware.relay import behind_gate
from eacc_core.stack.autoware.stop_point import StopPoint
from eacc_core.stack.autoware.trajectory import is_parking, road_ahead

POINTS = np.arange(-5.0, 200)


def test_a_bend_and_a_stop_are_the_road_but_the_start_from_rest_is_not():
    speeds = np.interp(POINTS, (0, 40, 60, 90, 110, 150), (0.25, 13.9, 13.9, 7, 7, 0))
    road = road_ahead(1.0, POINTS, speeds)
    starts, limits = np.array(road.speed_limits).T
    assert limits[starts.searchsorted([1, 55, 100, 149]) - 1].tolist() == [14, 14, 7, 2]
    assert [line.distance for line in road.stop_lines] == [151.5]


def test_the_ramp_to_a_receding_horizon_is_no_stop_but_one_before_it_is():
    def road(stop, receding):
        speeds = np.sqrt(np.clip(2 * (stop - POINTS), 0, 196))
        found = road_ahead(1.0, POINTS, speeds, receding)
        return min(limit for _, limit in found.speed_limits), len(found.stop_lines)

    assert [road(199, True), road(199, False), road(150, True)] == [(14, 0), (2, 1), (2, 1)]


@pytest.mark.parametrize(
    ("speeds", "limits"),
    [(np.where(POINTS < 199, 20.0, 0), [(-2, 20)]), (0 * POINTS, []), (1.0 * (POINTS < -3), [])],
)
def test_no_line_at_the_horizon_or_where_autoware_already_holds_the_car(speeds, limits):
    road = road_ahead(1.0, POINTS, speeds)
    assert (list(road.speed_limits), list(road.stop_lines)) == (limits, [])


@pytest.mark.parametrize(
    ("speeds", "own", "parking"),
    [
        ([1.39] * 9 + [0], 0.0, True),
        ([-1.39] * 9 + [0], -1.0, True),
        ([1.39] * 9 + [0], 8.0, False),
        ([1.0] * 2 + [0] * 30, 0.5, False),
        ([0.25, 1, 2, 3], 0.0, False),
        ([0, 0], 0.0, False),
        ([], 0.0, False),
    ],
)
def test_parking_is_told_from_creeping_in_a_lane(speeds, own, parking):
    assert is_parking(np.arange(float(len(speeds))), np.array(speeds), own) == parking


@pytest.mark.parametrize(("speed", "spacing"), [(20, 1.0), (5, 1.0), (2, 4.0)])
def test_a_stop_point_counts_once_it_stays_or_no_vehicle_can_be_its_cause(speed, spacing):
    def carried(places, cause):
        point = StopPoint()
        return [
            point.is_carried(step / 10, np.array([place // spacing * spacing, 0]), spacing, cause)
            for step, place in enumerate(places)
        ]

    moving = 50 + speed * np.arange(100) / 10
    assert all(carried(moving, speed))
    assert not any(carried(moving, None))
    waited = sum(carried(np.full(100, 50.0), speed)) / 10
    assert waited == pytest.approx(max(0.5, 2 * spacing / speed), abs=0.11)


@pytest.mark.parametrize("start", [50, 51, 52, 53])
def test_noise_does_not_make_a_moving_stop_point_a_line(start):
    steps, point = np.arange(300), StopPoint()
    places = (start + 1.2 * steps + 1.8 * np.sin(steps)) // 4 * 4
    assert all(
        point.is_carried(step / 10, np.array([places[step], 0]), 4.0, 12.0) for step in steps
    )


@pytest.mark.slow
@pytest.mark.parametrize("speed", [25, 30])
@pytest.mark.parametrize("planner", ["robust", "eco"])
def test_behind_the_gate_only_the_preset_keeps_the_promise(speed, planner):
    leader = {"gap": 5 * speed, "speed": speed, "moves": [{"at": 90, "to": 0, "rate": 8}]}
    scenario = parse_scenario(
        {"name": "gate", "duration": 105, "speed": speed, "traffic": [leader]}
    )
    common = {"controller": planner, "set_speed": speed + 4, "gap.max_time": 1.5, "sim.preview": 0}
    common |= {"plant.gate": True, "estimator": False}
    unaware, aware = (
        simulate(Config.from_mapping(common | preset), scenario).gap.min()
        for preset in ({}, read_config("autoware"))
    )
    assert unaware < 0 < 1 < aware


@pytest.mark.slow
def test_a_campaign_behind_the_gate_finds_nothing(eacc):
    status, text = eacc("campaign", "--config", "autoware", "--episodes", 20, "--workers", 1)
    assert (status, "0 collisions" in text) == (0, True)


def test_the_gate_never_makes_a_car_better():
    preset = read_config("autoware")
    for key, value in behind_gate(VehicleSettings(), 4, 4).items():
        assert value == pytest.approx(preset[key], rel=1e-3)
    weak = VehicleSettings(mass=3000, min_force=-7000, force_rate=5000)
    assert list(behind_gate(weak, 4, 4).values()) == [-7000, 5000]
