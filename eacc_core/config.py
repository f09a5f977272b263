"""The validated, immutable set of all settings."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from eacc_core import settings
from eacc_core.declaration import Setting, Value, setting, walk
from eacc_core.errors import InputError, unknown

#: In m/s².
GRAVITY = 9.8


@dataclasses.dataclass(frozen=True)
class Config:
    """All settings, in sections. A config is immutable, and is checked on construction.

    A setting is read as `config.gap.min_time`, and named by its dotted key, `"gap.min_time"`.
    `eacc settings` lists each one with its default, unit and range.

    Attributes:
        controller: The planner: `"nominal"`, `"robust"`, `"eco"` or `"space"`.
        solver: The planner's solver: `"auto"`, `"daqp"`, `"osqp"`, `"nnls"` or `"scs"`.
        horizon: How many steps the paper's planners look ahead (N).
        time_step: The control period (δt), in s.
        set_speed: The speed not to exceed (v_max), in m/s.
        mean_speed: The trip's mean speed (v̄), in m/s. 0 takes it from the leader.
        supervisor: Whether the estimator, the comfort limits and the guard run. Without them it is
            the paper's bare controller.
        estimator: Whether to estimate and cancel the load that the model leaves out.
        vehicle: The car's mass, road load, size and actuator.
        motor: The powertrain and the battery, and the conditions that they run in.
        gap: The window that the gap is kept in.
        uncertainty: The errors of the model that robust planning allows for.
        weight: The weights of the paper's cost.
        space: The tuning of the `space` planner.
        safety: The guard's assumptions, and the time-outs of the inputs.
        comfort: The limits on acceleration and jerk.
        eco: The tuning of the `eco` planner on a known road.
        driver: How the buttons and the restart after a stop behave.
        sim: For the simulator only: the leader's drive, and the run.
        trace: For the simulator only: how to read a recorded drive.
        plant: For the simulator only: how the true car differs from the model.
        sensor: For the simulator only: the on-board sensor's errors.
        radio: For the simulator only: the V2V and V2I links.
        roadside: For the simulator only: the messages about the road.
        fault: For the simulator only: the faults to inject.

    Raises:
        ValueError: A value has the wrong type or is out of range, or two settings conflict.
    """

    controller: str = setting(
        "robust", "The planner", choices=("nominal", "robust", "eco", "space")
    )
    solver: str = setting(
        "auto",
        "`auto` is `daqp`, or `nnls` where DAQP is missing; `scs` solves the LMIs as printed",
        choices=("auto", "daqp", "osqp", "nnls", "scs"),
    )
    horizon: int = setting(35, "Steps that the planner looks ahead (N)", "", (3, 150))
    time_step: float = setting(0.2, "Control period (δt)", "s", (0.05, 0.25))
    set_speed: float = setting(22.352, "The speed not to exceed (v_max)", "m/s", (0.5, 70))
    mean_speed: float = setting(
        0.0, "The trip's mean speed (v̄); 0 takes it from the leader", "m/s", (0, 70)
    )
    supervisor: bool = setting(True, "Estimator, comfort limits and the guard")
    estimator: bool = setting(True, "Estimate and cancel the load that the model leaves out")
    vehicle: settings.VehicleSettings = settings.VehicleSettings()
    motor: settings.MotorSettings = settings.MotorSettings()
    gap: settings.GapSettings = settings.GapSettings()
    uncertainty: settings.UncertaintySettings = settings.UncertaintySettings()
    weight: settings.WeightSettings = settings.WeightSettings()
    space: settings.SpaceSettings = settings.SpaceSettings()
    safety: settings.SafetySettings = settings.SafetySettings()
    comfort: settings.ComfortSettings = settings.ComfortSettings()
    eco: settings.EcoSettings = settings.EcoSettings()
    sim: settings.SimSettings = settings.SimSettings()
    trace: settings.TraceSettings = settings.TraceSettings()
    plant: settings.PlantSettings = settings.PlantSettings()
    sensor: settings.SensorSettings = settings.SensorSettings()
    radio: settings.RadioSettings = settings.RadioSettings()
    roadside: settings.RoadsideSettings = settings.RoadsideSettings()
    fault: settings.FaultSettings = settings.FaultSettings()
    driver: settings.DriverSettings = settings.DriverSettings()

    def __post_init__(self) -> None:
        for key, declared, value in walk(self):
            if declared.check(key, value) != value:
                raise InputError(f"{key} must be a {type(declared.default).__name__}: {value!r}")
        if self.gap.max_time < self.gap.min_time + 0.5:
            raise InputError("gap.max_time must be at least 0.5 s above gap.min_time")
        if self.safety.margin >= self.gap.standstill:
            raise InputError("safety.margin must be below gap.standstill")
        car = self.vehicle
        load = car.drag * self.set_speed**2 + car.mass * GRAVITY * car.rolling
        if car.max_force <= load:
            raise InputError(
                f"vehicle.max_force must be above the road load at set_speed, {load:.0f} N"
            )
        if -car.min_force < 2 * car.mass:
            raise InputError(
                f"vehicle.min_force must brake vehicle.mass at 2 m/s² or more: {-2 * car.mass:g} N"
            )
        if 0 < car.force_rate < car.mass:
            raise InputError(
                f"vehicle.force_rate must be 0, or give a jerk of 1 m/s³ or more: {car.mass:g} N/s"
            )

    @classmethod
    def from_mapping(cls, values: Mapping[str, object]) -> Config:
        """Build a config from some settings. The rest keep their defaults.

        Args:
            values: Dotted keys, as in `{"gap.min_time": 1.5}`, or nested ones, as in
                `{"gap": {"min_time": 1.5}}`. A number or a boolean may be given as text.

        Returns:
            The new config.

        Raises:
            ValueError: A key is unknown or is given twice, a value is bad, or two settings
                conflict. The message names the setting.
        """
        return cls().updated(values)

    def updated(self, values: Mapping[str, object]) -> Config:
        """Change some settings, in a copy.

        Args:
            values: Dotted or nested keys, as for `from_mapping`.

        Returns:
            The copy. This config stays as it is.

        Raises:
            ValueError: A key is unknown or is given twice, a value is bad, or two settings
                conflict. The message names the setting.
        """
        changes: dict[str, Any] = {}
        for key, value in checked(values).items():
            section, _, name = key.rpartition(".")
            if section:
                current = changes.get(section, getattr(self, section))
                changes[section] = dataclasses.replace(current, **{name: value})
            else:
                changes[name] = value
        return dataclasses.replace(self, **changes)

    def to_mapping(self) -> dict[str, Value]:
        """List every setting.

        Returns:
            Each value by its dotted key, in a form that `from_mapping` accepts.
        """
        return {key: value for key, _, value in walk(self)}


#: Each setting's declaration, by its dotted key.
SETTINGS: dict[str, Setting] = {key: declared for key, declared, _ in walk(Config())}
#: The sections that only the simulator reads.
_WORLD_SECTIONS = ("sim.", "trace.", "plant.", "sensor.", "radio.", "roadside.", "fault.")


def describes_world(key: str) -> bool:
    """Whether a setting belongs to the simulator, so that the controller never reads it."""
    return key.startswith(_WORLD_SECTIONS)


def refuse_baseline(config: Config) -> None:
    """Raise `InputError` for the planner `space`. Call it wherever the car may have to stop."""
    if config.controller == "space":
        raise InputError(
            "controller `space` cannot stop, and is a baseline for `eacc simulate` only"
        )


def checked(values: Mapping[str, object]) -> dict[str, Value]:
    """Flatten `values` to dotted keys, and check each on its own."""
    result: dict[str, Value] = {}
    for key, value in _flatten(values, ""):
        if key not in SETTINGS:
            raise unknown("setting", key, SETTINGS)
        if key in result:
            raise InputError(f"{key} is given twice")
        result[key] = SETTINGS[key].check(key, value)
    return result


def _flatten(values: object, prefix: str) -> Iterator[tuple[str, object]]:
    if not isinstance(values, Mapping):
        raise InputError(f"settings must be `key: value` pairs, not {values!r:.60}")
    for key, value in values.items():
        if isinstance(value, Mapping) and not prefix:
            yield from _flatten(value, f"{key}.")
        else:
            yield f"{prefix}{key}", value
