"""Which Pythons `./run` accepts. A stand-in for Python ends each run before it installs."""

import os
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="./run is for Linux")

ACCEPTED = "making the environment failed"
#: It reports the version in $MINOR, has every module and its headers, and cannot make a venv.
PYTHON = f"""
case "$*" in
  -V) echo "Python 3.$MINOR.0" ;;
  *version_info*) exec "{sys.executable}" -c "import sys; sys.version_info = (3, $MINOR); $2" ;;
  *sysconfig*) dirname "$0" ;;
  -m*) exit 1 ;;
esac
"""
STAND_INS = {"python3": PYTHON, "uname": "echo Linux x86_64", "colcon": "", "g++": "", "make": ""}


@pytest.fixture
def refusal(checkout, tmp_path):
    """Runs a copy of `./run quick` with these variables, and gives the error that ends it."""
    shutil.copy(checkout / "run", tmp_path)
    for name in ("requirements", "tools"):
        (tmp_path / name).symlink_to(checkout / name)
    for name, script in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "Python.h").touch()

    def run(**variables):
        environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}", **variables}
        command = [tmp_path / "run", "quick"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 2
        return done.stderr

    return run


@pytest.mark.parametrize(
    ("distro", "minor", "words"),
    [
        ("rolling", 14, ACCEPTED),
        ("humble", 10, ACCEPTED),
        ("foxy", 8, "3.10 or later is needed, not Python 3.8.0"),
        ("", 13, ACCEPTED),
        ("", 14, "the ROS wheels are for Python 3.10 to 3.13, not Python 3.14.0"),
        ("", 9, "3.10 or later is needed, not Python 3.9.0"),
    ],
)
def test_only_the_ros_wheels_refuse_a_new_python(refusal, distro, minor, words):
    assert words in refusal(ROS_DISTRO=distro, MINOR=str(minor))


def test_an_environment_keeps_its_python_until_another_is_named(refusal, tmp_path):
    state = tmp_path / ".eacc" / "wheels"
    state.mkdir(parents=True)
    (state / "python.done").write_text("python-of-before\n")
    assert "no Python at python-of-before" in refusal(MINOR="13")
    assert ACCEPTED in refusal(MINOR="13", PYTHON="python3")
