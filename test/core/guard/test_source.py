import pytest
from round_car import round_config

from eacc_core.guard import source as module
from eacc_core.guard.source import Source
from eacc_core.guard.stand_ins import SENSOR, binding, drop_replaced, source_of
from eacc_core.guard.vehicle import Shortfall, measured
from eacc_core.interface import LeaderReport

CONFIG = round_config()
V2V, OTHER, V2I = ("v2v", "a"), ("v2v", "b"), ("v2i", "a")


def seen(stamp, start=20.0, speed=8.0):
    return measured(CONFIG, stamp, 0.0, start + speed * stamp, speed)


def heard(*stamps, start=20.0, config=CONFIG):
    source = Source(seen(stamps[0], start), stamps[0])
    for stamp in stamps[1:]:
        source.take(config, seen(stamp, start), stamp)
    return source


def window(source):
    return [one.stamp for one in source.vehicles[0].measurements]


@pytest.mark.parametrize(
    ("stamps", "start"),
    [
        ([0, 0.25, 0.5], 0),
        ([0, 0.25, 0.5, 0.75], 0.25),
        ([0, 0.25, 0.5, 0.74995], 0.25),
        ([0, 0.25, 0.5, 0.7498], 0),
        ([0, 0.25, 0.75], 0.25),
        ([0, 0.25, 0.75005], 0.25),
        # After a silence it waits to be whole.
        ([0, 0.25, 0.7502], 0),
        ([0, 0.25, 0.5, 0.75, 2, 2.25], 0.25),
        ([0, 0.25, 0.5, 0.75, 2, 2.25, 2.5], 2),
        # A slow source keeps its last two, and one that comes in bursts two bursts.
        ([0, 1, 2, 3], 2),
        ([0, 0.25, 2, 2.25, 4], 0),
        ([0, 0.25, 2, 2.25, 4, 4.25, 6], 2),
        ([0, 0.25, 2, 4], 2),
    ],
)
def test_the_window_reaches_back_a_whole_false_run(stamps, start):
    source = heard(*stamps)
    assert window(source) == [stamp for stamp in stamps if stamp >= start]
    assert source.bound == seen(start).least_stop


def test_with_no_false_run_each_measurement_is_the_bound():
    assert window(heard(0, 0.1, 0.2, config=round_config(safety__false_run=0))) == [0.2]


def test_an_overtaken_measurement_changes_nothing_and_one_of_the_same_instant_counts(monkeypatch):
    source = heard(0, 0.25, 0.2)
    source.take(CONFIG, seen(0.25), 9.0)
    assert (window(source), source.arrived) == ([0, 0.25, 0.25], 0.25)
    monkeypatch.setattr(module, "_MOST_MEASUREMENTS", 3)
    assert window(heard(0, 0, 0, 0, 0, 0.25)) == [0, 0, 0, 0.25]


@pytest.mark.parametrize(
    ("stamps", "timeout"), [([3], 1.5), ([2.9, 3], 0.5), ([2.5, 3], 1), ([1, 3], 1.5)]
)
def test_a_source_is_silent_after_two_intervals(stamps, timeout):
    source = heard(*stamps)
    assert source.is_live(CONFIG, 3 + timeout)
    assert not source.is_live(CONFIG, 3.01 + timeout)


def test_a_nearer_vehicle_takes_over_once_it_fills_the_window():
    source, bounds = heard(0, start=60), []
    for stamp in (0.25, 0.5, 0.75):
        source.take(CONFIG, seen(stamp), stamp)
        bounds.append(source.bound)
    assert bounds == [63.5, 63.5, 25.5]
    assert window(source) == [0.25, 0.5, 0.75]


def test_perception_can_add_a_vehicle_from_the_window_and_no_other():
    source = heard(0, start=60)
    for stamp in (0.125, 0.25, 0.375):
        source.take(CONFIG, seen(stamp), stamp)
    for stamp, gap in [(0, 60), (0.25, 21), (0.3, 22)]:
        source.add_vehicle(CONFIG, stamp, gap)
    assert source.bound == 63.5
    source.add_vehicle(CONFIG, 0.25, 22)
    source.add_vehicle(CONFIG, 0.375, 23)
    assert [[one.stamp for one in each.measurements] for each in source.vehicles] == [
        [0],
        [0.25, 0.375],
    ]
    assert source.bound == 25.5


def test_two_vehicles_with_the_same_measurements_are_one_with_the_nearer_bound():
    source = heard(0, start=60)
    source.take(CONFIG, seen(0.25), 0.25)
    source.add_vehicle(CONFIG, 0.25, 22)
    source.vehicles[0].bound = 66
    counts = []
    for stamp in (0.5, 0.75, 1):
        source.take(CONFIG, seen(stamp, 60), stamp)
        counts.append(len(source.vehicles))
    assert (counts, source.bound) == ([2, 2, 1], 67.5)


@pytest.mark.parametrize(
    ("stamps", "metres"), [([1], 6), ([1, 1.25], 4), ([1, 1.43], 2.56), ([1, 1.4375], 0)]
)
def test_a_new_vehicle_drives_on_while_its_window_fills(stamps, metres):
    source = heard(*stamps)
    assert source.waiting_distance(CONFIG, source.vehicles[0]) == pytest.approx(metres)


@pytest.mark.parametrize(("start", "agrees"), [(5, True), (23, True), (23.01, False)])
def test_a_source_agrees_with_one_that_leaves_no_more_room(start, agrees):
    assert heard(0, 0.25).agrees_with(heard(0, start=start)) == agrees


def test_the_sensor_is_one_source_and_a_radio_one_for_each_vehicle():
    reports = [LeaderReport(0, name, 9, [1], vehicle_id="a") for name in ("sensor", "v2v")]
    assert [source_of(report) for report in reports] == [SENSOR, V2V]


def test_beside_a_working_sensor_only_the_named_radios_bind():
    sources = dict.fromkeys([SENSOR, V2V, OTHER], heard(0))
    assert binding(sources, [SENSOR, V2V, OTHER], [OTHER]) == [SENSOR, OTHER]
    assert binding(sources, [V2V], []) == [SENSOR, V2V, OTHER]


def after_silence(silent, live, start, now=1.0):
    """Both are heard, and then only `live`, whose vehicle is at `start` and was too near."""
    sources = {silent: heard(0.5), live: heard(0.5, start=start)}
    sources[live].vehicles[0].shortfall = Shortfall(0, 1, 0)
    drop_replaced(sources, [silent, live], 0.5)
    drop_replaced(sources, [live], now)
    return silent in binding(sources, [live], [silent]), sources[live].vehicles[
        0
    ].shortfall is not None


@pytest.mark.parametrize(
    ("silent", "live", "start", "now", "stands", "forgiven"),
    [
        (SENSOR, V2V, 20, 1, False, False),
        (SENSOR, V2V, 60, 99, True, True),
        (V2V, SENSOR, 60, 1, False, True),
        (V2V, SENSOR, 20, 1, False, True),
        (V2V, OTHER, 60, 1, False, True),
        (V2V, V2I, 60, 5.5, True, True),
        (V2V, V2I, 60, 5.51, False, True),
    ],
)
def test_a_silent_source_stands_until_another_answers(silent, live, start, now, stands, forgiven):
    assert after_silence(silent, live, start, now) == (stands, forgiven)


def test_a_replaced_sensor_counts_again_once_its_window_is_new_and_whole():
    sources = {SENSOR: heard(0, 0.25), V2V: heard(0, 0.25), OTHER: heard(0)}
    drop_replaced(sources, list(sources), 0.25)
    drop_replaced(sources, [V2V, OTHER], 1)
    sources[V2V].vehicles[0].shortfall = Shortfall(1, 1, 0)
    drop_replaced(sources, [V2V], 1)
    assert (list(sources), sources[V2V].vehicles[0].shortfall) == ([SENSOR, V2V], (1, 1, 0))
    replaced = []
    for stamp in (2, 2.25, 2.5):
        sources[SENSOR].take(CONFIG, seen(stamp), stamp)
        replaced.append(sources[SENSOR].is_replaced())
    assert replaced == [True, True, False]
    lone = heard(0)
    lone.replaced_at = 0
    assert lone.is_replaced()


def test_a_radio_that_another_stands_in_for_is_dropped():
    sources = {V2V: heard(0), V2I: heard(0)}
    drop_replaced(sources, list(sources), 0)
    drop_replaced(sources, [V2I], 1)
    assert list(sources) == [V2I]


def test_a_lone_silent_source_stands_for_good():
    sources = {V2V: heard(0)}
    drop_replaced(sources, [], 99)
    assert list(sources) == [V2V]


def test_a_source_stops_standing_in_once_it_disagrees_but_not_while_it_is_silent():
    sources = {SENSOR: heard(0), V2V: heard(0), V2I: heard(0)}
    drop_replaced(sources, list(sources), 0)
    sources = {SENSOR: sources[SENSOR], V2V: heard(0, start=60)}
    drop_replaced(sources, list(sources), 0)
    assert sources[SENSOR].seconded_by == {"v2i"}


def test_the_windows_edges_belong_to_it(monkeypatch):
    monkeypatch.setattr(module, "STAMP_ROUNDING", 0.0)
    assert window(heard(0, 0.25, 0.75)) == [0.25, 0.75]
    assert window(heard(0, 0.25, 2, 2.25, 2.5)) == [2, 2.25, 2.5]


def test_a_silent_source_is_dropped_wherever_it_is_in_the_order():
    sources = {SENSOR: heard(0), V2V: heard(0)}
    drop_replaced(sources, [SENSOR], 1)
    assert list(sources) == [SENSOR]
