"""Finds the settings that do not apply to a run, with lists of objects or without."""

from __future__ import annotations

from eacc_core.config import SETTINGS, Config
from eacc_core.errors import InputError
from eacc_core.sim.objects.list_faults import LIST_FAULTS
from eacc_core.sim.scenario import Scenario

#: The settings that act on lists of objects alone.
_FOR_LISTS = (
    "sensor.lateral_noise",
    "sensor.bearing_noise",
    "sensor.lateral_speed_noise",
    "sensor.lateral_speed",
    "sensor.sizes",
    "sensor.occlusion",
)


def refuse_unfit(config: Config, scenario: Scenario) -> None:
    """Raise `InputError` if a scenario with lists gets a fault that lists cannot have."""
    later = (event.settings.get("fault.report", "none") for event in scenario.events)
    for fault in (config.fault.report, *later):
        if fault not in LIST_FAULTS:
            raise InputError(
                f"fault.report={fault} has no meaning for the lists of objects in "
                f"{scenario.name}; use {', '.join(LIST_FAULTS[1:])}"
            )


def idle_settings(config: Config, scenario: Scenario) -> list[str]:
    """Return the changed settings that act on lists alone, if the run has no lists."""
    if scenario.has_lists:
        return []
    values = config.to_mapping()
    later = {key for event in scenario.events for key in event.settings}
    return [key for key in _FOR_LISTS if values[key] != SETTINGS[key].default or key in later]
