"""Finds the settings that do not fit a run, since it has lists of objects or since it has none."""

from __future__ import annotations

from eacc_core.config import SETTINGS, Config
from eacc_core.errors import InputError
from eacc_core.sim.objects.list_faults import LIST_FAULTS
from eacc_core.sim.scenario import Scenario

_FOR_LISTS = (
    "sensor.lateral_noise",
    "sensor.bearing_noise",
    "sensor.lateral_speed_noise",
    "sensor.lateral_speed",
    "sensor.sizes",
    "sensor.occlusion",
)


def refuse_unfit(config: Config, scenario: Scenario) -> None:
    """For a scenario with lists."""
    later = (event.settings.get("fault.report", "none") for event in scenario.events)
    for fault in (config.fault.report, *later):
        if fault not in LIST_FAULTS:
            raise InputError(
                f"fault.report={fault} has no meaning for the lists of objects in "
                f"{scenario.name}; use {', '.join(LIST_FAULTS[1:])}"
            )


def idle_settings(config: Config, scenario: Scenario) -> list[str]:
    """Those that were changed, and act on lists alone, in a run that has none."""
    if scenario.has_lists:
        return []
    values = config.to_mapping()
    later = {key for event in scenario.events for key in event.settings}
    return [key for key in _FOR_LISTS if values[key] != SETTINGS[key].default or key in later]
