import pytest

from eacc_core import Config
from eacc_core.io.trace import load_drive

pytest.importorskip("rosbags")

ROUGH = ["sensor.gap_noise=0.3", "radio.jitter=0.4", "radio.loss=0.3", "vehicle.front_overhang=3"]


@pytest.fixture
def bag(eacc, tmp_path):
    (tmp_path / "hills.csv").write_text("time,mps,grade\n0,5,0\n10,15,0.05\n20,15,-0.05\n30,5,0\n")
    options = ["--cycle", "hills.csv", "--controller", "eco", "--set", *ROUGH]
    assert eacc("simulate", "--record", "bag", *options)[0] == 0
    return tmp_path / "bag"


def test_replay_gives_the_same_commands(eacc, bag):
    for path in (bag, bag / "bag.mcap"):
        status, text = eacc("replay", path, "--tolerance", 0.01)
        assert (status, text.startswith("0 of 151 commands")) == (0, True)


def test_replay_shows_where_another_config_differs(eacc, bag):
    status, text = eacc("replay", bag, "--set", "set_speed=8")
    assert status == 1
    assert "Replayed (N)" in text


def test_recorded_odometry_serves_as_a_leader(bag):
    drive = load_drive(Config.from_mapping({"sim.cycle": str(bag)}))
    assert (drive.duration, drive.speeds[0]) == pytest.approx((30, 5))


@pytest.mark.parametrize("share", [0, 0.5, 0.99])
def test_cut_off_bag_gets_a_clear_message(eacc, bag, share):
    file = bag / "bag.mcap"
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    for command in (("replay", bag), ("simulate", "--cycle", file)):
        status, text = eacc(*command)
        assert (status, "cut off" in text) == (2, True)


def test_never_records_over_a_bag(eacc, bag):
    assert eacc("simulate", "--record", bag)[0] == 2
    assert eacc("replay", bag)[0] == 0


def test_reads_a_real_bag_with_no_metadata(eacc, data, tmp_path):
    assert load_drive(
        Config.from_mapping({"sim.cycle": str(data / "bags")})
    ).distance == pytest.approx(167, abs=0.5)
    (tmp_path / "cut.db3").write_bytes(next((data / "bags").glob("*.db3")).read_bytes()[:900_000])
    assert "cut off" in eacc("simulate", "--cycle", "cut.db3")[1]
    assert "no eacc/msg/WheelForceCommand" in eacc("replay", data / "bags")[1]
