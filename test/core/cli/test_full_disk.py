"""Recording where no file may grow beyond a size, which fails as a full disk does."""

import contextlib
import subprocess
import sys

import pytest

from eacc_core.io.bags import BagWriter, RecordingError, open_bag, read_odometry, serialised

pytest.importorskip("rosbags.rosbag2")
resource = pytest.importorskip("resource")

KIND = "std_msgs/msg/String"
TEXTS = [f"{number:05}" * 200 for number in range(1500)]


@contextlib.contextmanager
def room(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def record(path):
    with contextlib.closing(BagWriter(path)) as writer:
        for time, text in enumerate(TEXTS):
            writer.write("/text", KIND, time, serialised(KIND, {"data": text}))


@pytest.mark.slow
def test_simulate_says_one_line_and_the_bag_still_opens(eacc, tmp_path):
    code = (
        "import resource, sys; from eacc_core.cli.main import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000));"
        "sys.exit(main(['simulate', '--record', 'bag']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.splitlines()) == (
        2,
        ["eacc: cannot record to bag: File too large; what was recorded until then is kept"],
    )
    status, text = eacc("replay", "bag", "--tolerance", 0.01)
    assert (status, text.startswith("0 of "), "end of the recording is missing" in text) == (
        0,
        True,
        True,
    )
    drive = read_odometry(tmp_path / "bag", "")
    assert (drive.duration > 10, "is missing" in drive.notes[-1]) == (True, True)
    assert eacc("simulate", "--cycle", "bag")[0] == 0


@pytest.mark.slow
def test_every_whole_message_is_kept_wherever_the_disk_fills(tmp_path):
    record(tmp_path / "all")
    whole = (tmp_path / "all" / "all.mcap").read_bytes()
    ends = [whole.index(text.encode()) + len(text) + 1 for text in TEXTS]
    second_chunk = next(end for end in ends if end > 2**20 + 3000) - 3000
    # In the first chunk, its index, the head of the second, the last message and the summary.
    sizes = [5000, 2**20 + 5000, *range(second_chunk - 400, second_chunk + 3000, 450)]
    for size in [*sizes, ends[-1], ends[-1] + 5000, len(whole) - 300, len(whole) - 1]:
        path = tmp_path / str(size)
        with pytest.raises(RecordingError, match="until then is kept"), room(size):
            record(path)
        with open_bag(path) as bag:
            kept = [message.data for *_, message in bag.messages(["/text"])]
        assert kept == TEXTS[: len(kept)]
        assert sum(end <= size for end in ends) - len(kept) in (0, 1)
        assert bag.notes or kept == TEXTS
    assert not bag.notes


@pytest.mark.parametrize("size", [0, 8, 500])
def test_a_bag_with_no_room_for_a_message_is_removed(tmp_path, size):
    with pytest.raises(RecordingError, match="nothing was recorded"), room(size):
        record(tmp_path / "bag")
    assert not (tmp_path / "bag").exists()
