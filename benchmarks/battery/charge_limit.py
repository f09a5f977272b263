"""What it is worth to `eco` to know that the battery takes back only 1 kW.

Both runs are counted on the limited car, at the distance and time of the one that is not told.
"""

from __future__ import annotations

import sys

from eacc_core import Config
from eacc_core.io.cycles import load_cycle
from eacc_core.io.documents import read_config
from eacc_core.io.motors import load_powertrain
from eacc_core.sim import metrics
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import Scenario, following
from eacc_core.sim.scenarios.files import one_scenario

#: The most that the battery takes back, in W.
_LIMIT = 1000.0
#: The least saving that passes, in per cent.
_TARGET = 0.5
#: Each cycle and its preview in s. The planner was tuned on WLTP-M with 10 s.
_DRIVES = (("wltp-m", 0), ("wltp-m", 7), ("wltp-m", 10), ("wltp-m", 30), ("udds", 10))


def gain(name: str, config: Config, scenario: Scenario) -> float:
    limited = config.updated({"motor.regeneration_power": _LIMIT})
    motor = load_powertrain(limited.motor)
    untold, told = (metrics.own_trip(simulate(one, scenario), motor) for one in (config, limited))
    saving = told.saving(untold)
    print(f"{name}: {saving.percent:.2f}% less (target {_TARGET:g}); {saving}")
    return saving.percent


def main() -> bool:
    normal = Config.from_mapping(read_config("normal"))
    town = one_scenario("town")
    gains = [gain("The town", Config.from_mapping(town.defaults), town)]
    for cycle, preview in _DRIVES:
        config = normal.updated({"sim.preview": preview})
        name = f"{cycle} with normal, {preview} s of preview"
        gains.append(gain(name, config, following(load_cycle(cycle), config)))
    return all(one >= _TARGET for one in gains)


if __name__ == "__main__":
    sys.exit(not main())
