"""Draws docs/wltp-m.png from a run with the default settings."""

from pathlib import Path

from eacc_core import Config
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import load_drive
from eacc_core.report.plots import run_figure
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following

config = Config()
run = simulate(config, following(load_drive(config), config))
figure = run_figure(run, load_powertrain(config.motor), brief=True)
figure.savefig(Path(__file__).parents[1] / "docs" / "wltp-m.png", dpi=90)
