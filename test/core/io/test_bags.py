import struct

import pytest
import yaml

from eacc_core import Config
from eacc_core.io.bags import type_store
from eacc_core.io.trace import load_drive

rosbag2 = pytest.importorskip("rosbags.rosbag2")

ROUGH = ["sensor.gap_noise=0.3", "radio.jitter=0.4", "radio.loss=0.3", "vehicle.front_overhang=3"]


@pytest.fixture
def bag(eacc, tmp_path):
    (tmp_path / "hills.csv").write_text("time,mps,grade\n0,5,0\n4,10,0.05\n6,10,-0.05\n10,5,0\n")
    options = ["--cycle", "hills.csv", "--controller", "eco", "--set", *ROUGH]
    assert eacc("simulate", "--record", "bag", *options)[0] == 0
    return tmp_path / "bag"


def test_replay_gives_the_same_commands(eacc, bag):
    for path in (bag, bag / "bag.mcap"):
        status, text = eacc("replay", path, "--tolerance", 0.01)
        assert (status, text.startswith("0 of 51 commands")) == (0, True)


def test_replay_shows_where_another_config_differs(eacc, bag):
    status, text = eacc("replay", bag, "--set", "set_speed=5")
    assert status == 1
    assert "Replayed (N)" in text


def test_recorded_odometry_serves_as_a_leader(bag):
    drive = load_drive(Config.from_mapping({"sim.cycle": str(bag)}))
    assert (drive.duration, drive.speeds[0]) == pytest.approx((10, 5))


@pytest.mark.slow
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


def read(bag):
    with rosbag2.Reader(bag) as reader:
        return [
            (one.topic, one.msgtype, time, bytes(data)) for one, time, data in reader.messages()
        ]


def write(path, records, storage="MCAP", compression="NONE"):
    """Write a bag as another recorder would, and return its metadata."""
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {
            topic: writer.add_connection(topic, kind, typestore=type_store())
            for topic, kind in dict.fromkeys(record[:2] for record in records)
        }
        for topic, _, time, data in records:
            writer.write(connections[topic], time, data)
    return yaml.safe_load((path / "metadata.yaml").read_text())


def another_qos(topics):
    forever = {"sec": 2147483647, "nsec": 4294967295}
    profile = {"history": 1, "depth": 7, "reliability": 1, "durability": 2, "liveliness": 1}
    profile |= dict.fromkeys(("deadline", "lifespan", "liveliness_lease_duration"), forever)
    profile["avoid_ros_namespace_conventions"] = False
    for topic in topics:
        topic["topic_metadata"]["offered_qos_profiles"] = yaml.safe_dump([profile])


def wrong_counts(topics):
    for place, topic in enumerate(topics):
        topic["message_count"] = 9999 * (place % 2)


def wrong_hashes(topics):
    for topic in topics:
        topic["topic_metadata"]["type_description_hash"] = "RIHS01_" + "0" * 64


@pytest.mark.slow
@pytest.mark.parametrize(
    ("storage", "compression", "parts"),
    [
        ("SQLITE3", "NONE", 1),
        ("SQLITE3", "FILE", 3),
        ("SQLITE3", "MESSAGE", 2),
        ("MCAP", "NONE", 1),
        ("MCAP", "FILE", 2),
        ("MCAP", "MESSAGE", 1),
        ("MCAP", "STORAGE", 3),
    ],
)
def test_reads_a_bag_whole_whatever_its_metadata_says(
    eacc, bag, tmp_path, storage, compression, parts
):
    records, copy, names = read(bag), tmp_path / "copy", []
    copy.mkdir()
    for part in range(parts):
        folder = tmp_path / f"part{part}"
        share = records[part * len(records) // parts : (part + 1) * len(records) // parts]
        metadata = write(folder, share, storage, compression)
        (name,) = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
        names.append((folder / name).rename(copy / name).name)
    for spoil in (another_qos, wrong_counts, wrong_hashes, list.clear):
        spoilt = yaml.safe_load(yaml.safe_dump(metadata))
        spoilt["rosbag2_bagfile_information"]["relative_file_paths"] = names
        spoil(spoilt["rosbag2_bagfile_information"]["topics_with_message_count"])
        (copy / "metadata.yaml").write_text(yaml.safe_dump(spoilt))
        drive = load_drive(Config.from_mapping({"sim.cycle": str(copy)}))
        assert len(drive.times) == 51, spoil
    status, text = eacc("replay", copy, "--tolerance", 0.01)
    assert (status, text.startswith("0 of 51 commands")) == (0, True), text


def test_messages_that_cannot_be_found_are_not_passed_over(eacc, bag):
    file = bag / "bag.mcap"
    # In MCAP's statistics, a channel's id is followed by its count of messages.
    with rosbag2.Reader(file) as reader:
        (odometry,) = (one.id for one in reader.connections if one.topic == "/odom")
    before, _, after = file.read_bytes().rpartition(struct.pack("<HQ", odometry, 51))
    file.write_bytes(before + struct.pack("<HQ", odometry, 60) + after)
    status, text = eacc("replay", bag)
    assert (status, "9 of its messages" in text) == (2, True)


def test_replay_refuses_a_bag_with_nothing_to_compare(eacc, bag, tmp_path):
    records = read(bag)

    def without(prefix):
        return [record for record in records if not record[0].startswith(prefix)]

    commands_first = [
        (topic, kind, 0 if topic == "/wheel_force" else time, data)
        for topic, kind, time, data in sorted(records, key=lambda one: one[0] != "/wheel_force")
    ]
    for place, (kept, cause) in enumerate(
        [
            ([], "no eacc/msg/WheelForceCommand"),
            (without("/wheel_force"), "no eacc/msg/WheelForceCommand"),
            (without("/odom"), "no nav_msgs/msg/Odometry"),
            (without(("/leader", "/settings")), "no leader reports"),
            (commands_first, "nothing to compare"),
        ]
    ):
        write(tmp_path / f"empty{place}", kept)
        status, text = eacc("replay", f"empty{place}")
        assert (status, cause in text) == (2, True), text


@pytest.mark.slow
def test_a_drive_whose_odometry_fails_replays_exactly(eacc):
    eacc("simulate", "--scenario", "odometry-fails[fault=nan]", "--record", "bag")
    status, text = eacc("replay", "bag")
    assert (status, text.startswith("0 of ")) == (0, True)


def test_rows_take_a_part_of_a_bag(eacc):
    eacc("simulate", "--duration", 40, "--record", "bag")
    status, text = eacc("simulate", "--cycle", "bag", "--rows", "101-151")
    assert (status, "robust, 10 s" in text) == (0, True)
