"""Refuses a run in which no time would pass, since it would pass every check."""

from __future__ import annotations

from eacc_core.config import Config
from eacc_core.errors import InputError
from eacc_core.sim.scenario import Scenario

_PAUSED = "fault.clock_paused"


def refuse_too_short(config: Config, duration: float) -> None:
    if duration < config.time_step:
        raise InputError(
            f"a run of {duration:g} s is shorter than one time_step of {config.time_step:g} s"
        )


def refuse_empty(config: Config, scenario: Scenario) -> None:
    """Raise `InputError` if the run is shorter than a step, or its clock never runs."""
    config = config.updated(scenario.settings)
    refuse_too_short(config, scenario.duration)
    last_step = scenario.duration - config.time_step
    paused_from = {0.0: config.fault.clock_paused} | {
        event.at: bool(event.settings[_PAUSED])
        for event in scenario.events
        if _PAUSED in event.settings and event.at <= last_step
    }
    if all(paused_from.values()):
        raise InputError(f"{_PAUSED} holds from start to end, so nothing would be simulated")
