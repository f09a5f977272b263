import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from eacc_core import Config
from eacc_core.cli.main import main
from eacc_core.io.documents import read_config
from eacc_core.io.trace import load_drive
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionstart():
    """`colcon test` runs suites side by side. Only ROS nodes have deadlines, so they go first."""
    if os.environ.get("EACC_SUITE", "ros") != "ros":
        os.nice(10)


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def data(checkout):
    folder = checkout.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the recorded drives and motor maps are not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def drive():
    """Runs the closed loop with these settings, once for all tests."""
    runs = {}

    def run(settings=None, preset=None):
        config = Config.from_mapping((read_config(preset) if preset else {}) | (settings or {}))
        if config not in runs:
            runs[config] = simulate(config, following(load_drive(config), config))
        return runs[config]

    return run


@pytest.fixture
def eacc(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and gives its status and what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        printed = capsys.readouterr()
        if status == 2:
            assert len(printed.err.splitlines()) == 1
        return status, printed.out + printed.err

    return run
