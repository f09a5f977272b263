"""Draws the pictures in docs/: WLTP-M with the default settings, and the town drive."""

from pathlib import Path

from eacc_core import Config
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import load_drive
from eacc_core.report.figures.plots import run_figure
from eacc_core.report.figures.road_plots import road_figure
from eacc_core.sim.loop import simulate
from eacc_core.sim.metrics import reference_trip
from eacc_core.sim.scenario import following
from eacc_core.sim.scenarios.files import one_scenario

docs = Path(__file__).parents[1] / "docs"
config = Config()
motor = load_powertrain(config.motor)
run = simulate(config, following(load_drive(config), config))
run_figure(run, motor, brief=True).savefig(docs / "wltp-m.png", dpi=90)

town = one_scenario("town")
assert town.layout
run = simulate(config.updated(town.defaults), town)
road_figure(run, town.layout, reference_trip(run, motor)[1]).savefig(docs / "town.png", dpi=90)
