"""The state of the driver's controls, and what a display shows of it."""

from __future__ import annotations

import dataclasses
import math

from eacc_core.config import Config
from eacc_core.driver import buttons
from eacc_core.driver.confirmation import Confirmation
from eacc_core.driver.gap_change import GapChange
from eacc_core.driver.take_over import SHORT_OF_BRAKES, WEAK_BRAKES, TakeOver
from eacc_core.errors import InputError
from eacc_core.interface import Command, Mode

#: The brake lights come on above this braking force over mass, in m/s².
_LIGHTS_ON = 0.7
#: They go off below this one, in m/s².
_LIGHTS_OFF = 0.4
#: On a climb, any braking force lights them above this deceleration, in m/s².
_CLIMB_LIGHTS_ON = 1.3
#: It keeps them on down to this deceleration, in m/s².
_CLIMB_LIGHTS_OFF = 0.8
#: Below this speed, in m/s, they stay on while the car slows, since a stop ends gently.
_LIGHTS_STAY_ON_SPEED = 2.0
#: A press that could not be followed stays among the problems for this long, in s.
_COMPLAINT_TIME = 1.0


class Controls:
    """Follows the buttons, and adds the alerts and the brake lights to a command."""

    def __init__(self, config: Config) -> None:
        self.standby = False
        self.gap_change = GapChange()
        self.confirmation = Confirmation()
        self.take_over = TakeOver()
        #: The window that the steps of gap count from.
        self._configured_window = config.gap
        self._gap_step = 0
        self._brake_lights = False
        #: In m/s. It is NaN while there is no odometry.
        self._speed = math.nan
        self._complaint = ""
        self._complaint_time_left = 0.0

    def reconfigure(self, before: Config, after: Config) -> None:
        """If the settings give a new window, the steps of gap count from that."""
        if after.gap != before.gap:
            self._configured_window = after.gap
            self._gap_step = 0

    def press(self, config: Config, name: str) -> Config:
        """The settings after a press of the button `name`."""
        try:
            return self._pressed(config, name)
        except InputError as error:
            self.complain(name, str(error))
            return config

    def complain(self, name: str, reason: str) -> None:
        """Tell the driver why the button `name` did nothing."""
        self._complaint = f"`{name}` was not followed: {reason}"
        self._complaint_time_left = _COMPLAINT_TIME

    def _pressed(self, config: Config, name: str) -> Config:
        if name in ("cancel", "resume"):
            self.standby = name == "cancel"
            return config
        if name == "set":
            if math.isnan(self._speed):
                raise InputError("the car's speed is not known")
            changed = buttons.with_set_speed(config, self._speed)
            self.standby = False
            return changed
        if name in ("faster", "slower"):
            change = config.driver.speed_step if name == "faster" else -config.driver.speed_step
            return buttons.with_speed_step(config, change)
        return self._step_gap(config, 1 if name == "further" else -1)

    def _step_gap(self, config: Config, change: int) -> Config:
        window = buttons.window_at(self._configured_window, self._gap_step + change)
        config = dataclasses.replace(config, gap=window)
        self._gap_step += change
        self.gap_change.scale(buttons.GAP_RATIO**change)
        return config

    def begin_step(self, elapsed: float, speed: float) -> None:
        """Take the seconds since the last step, and the car's speed in m/s or NaN."""
        self._complaint_time_left -= elapsed
        self._speed = speed

    def _needs_brake_lights(self, config: Config, command: Command) -> bool:
        if command.mode is Mode.HOLD:
            return True
        braking = -command.force / config.vehicle.mass
        deceleration = -command.acceleration if braking > 0 else 0.0
        if not self._brake_lights:
            return braking > _LIGHTS_ON or deceleration > _CLIMB_LIGHTS_ON
        is_braking = braking > _LIGHTS_OFF or deceleration > _CLIMB_LIGHTS_OFF
        is_stopping = self._speed < _LIGHTS_STAY_ON_SPEED and command.acceleration < 0
        return is_braking or (is_stopping and not self.standby)

    def shown(self, config: Config, command: Command, take_over: str, confirm: str = "") -> Command:
        """`command`, with the display's part of its status. The texts are the alerts' reasons."""
        self._brake_lights = self._needs_brake_lights(config, command)
        problems = command.status.problems
        if take_over in (SHORT_OF_BRAKES, WEAK_BRAKES):
            problems += (take_over,)
        if self._complaint_time_left > 0:
            problems += (self._complaint,)
        has_news = problems != command.status.problems or self._gap_step or self._brake_lights
        if not (has_news or take_over or confirm):
            return command
        status = dataclasses.replace(
            command.status,
            problems=problems,
            alert=_alert(take_over, confirm),
            alert_reason=take_over or confirm,
            gap_step=self._gap_step,
            brake_lights=self._brake_lights,
        )
        return Command(command.force, command.acceleration, command.mode, status)


def _alert(take_over: str, confirm: str) -> str:
    """The name of the more urgent alert that has a reason."""
    if take_over:
        return "take_over"
    return "confirm" if confirm else ""
