"""Chooses which of the energy model's figures the drives can tell, and words the result."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from eacc_core.config import SETTINGS, Config
from eacc_core.declaration import Value
from eacc_core.errors import InputError
from eacc_core.fitting import battery_figures, energy
from eacc_core.fitting.battery_figures import LEAST_SPAN
from eacc_core.fitting.logs import MOVING_SPEED
from eacc_core.fitting.verdict import FittedSetting
from eacc_core.io.motors import load_powertrain
from eacc_core.model import battery
from eacc_core.model.drive import Drive
from eacc_core.settings import MotorSettings
from eacc_core.sim.evaluation.measured import NOTICEABLE_DEGREES, conditions_of, recorded_trip

#: The drives must move for this long in all, in s.
_LEAST_TIME = 60.0
#: The speeds of the drives must span this much, in m/s.
_LEAST_RANGE = 3.0
#: No drive loses less than this share. A fit that says so puts a mass from the force in doubt.
_LEAST_DRIVE_LOSS = 0.03
#: That mass is too high if the battery could not speed up more than this share of it.
_MASS_DOUBT = 0.98
#: A fit that finds a greater share of loss puts a mass from the force in doubt too.
_MOST_DRIVE_LOSS = 0.16
#: That mass is too low if it is less than this share of the one that the power alone gives.
_LOW_MASS_SHARE = 0.8
#: The limit on charging is written if it turns this share of the braking energy into friction.
_BINDING_SHARE = 0.01
#: The remarks on a road load that no force has told.
_FROM_POWER = {
    "vehicle.mass": "from the battery's power alone, at a usual car's efficiency; weigh the car",
    "vehicle.drag": "from the battery's power, which hardly tells it from motor.iron_loss",
    "vehicle.rolling": "from the battery's power, which hardly tells it from motor.friction_loss",
}


class EnergyVerdict:
    """The settings that drives with a measured battery give, each with a remark."""

    def __init__(self, drives: Sequence[Drive], known: Mapping[str, Value], weighed: bool) -> None:
        """`known` are the settings so far. `weighed` says that the user gave the mass in them."""
        _check(drives)
        self._drives = drives
        self._known = known
        self._weighed = weighed
        motor = {key: value for key, value in known.items() if key.startswith("motor.")}
        given = Config.from_mapping(motor)
        self._conditions = [conditions_of(given, drive)[0].motor for drive in drives]
        self._air = [one.temperature for one in self._conditions]
        self._is_cold = battery.degrees_cold(min(self._air)) > NOTICEABLE_DEGREES
        self._is_hot = battery.degrees_hot(max(self._air)) > NOTICEABLE_DEGREES

    def lines(self) -> list[FittedSetting]:
        """Run the fit. A line for a figure of the road load replaces the one from the force."""
        read_off = [*self._read_off(), *self._resistance()]
        settled = {key: value for key, value, _ in read_off if value is not None}
        config = Config.from_mapping({**self._known, **settled, **energy.WIDE_FORCE_LIMITS})
        found, remarks = self._fit(config)
        if "motor.charge_power" in found and not self._limits_charging(config.updated(found)):
            found = {key: value for key, value in found.items() if key not in energy.ACCEPTANCE}
        fitted = [
            _line(key, value, remarks.get(key) or self._remark(key)) for key, value in found.items()
        ]
        return [*fitted, *self._not_known(found), *read_off]

    def _fit(self, config: Config) -> tuple[dict[str, float], dict[str, str]]:
        """The fitted figures, and the remarks on the road load.

        If the mass from the force gives the drive implausible losses, the road load is fitted too.
        """
        unknowns = self._unknowns()
        found = energy.fit_energy(config, self._drives, unknowns)
        is_from_force = "vehicle.mass" not in unknowns and not self._weighed
        if not is_from_force or _LEAST_DRIVE_LOSS <= found["motor.drive_loss"] <= _MOST_DRIVE_LOSS:
            return found, _FROM_POWER
        free = energy.fit_energy(config, self._drives, unknowns | energy.ROAD_LOAD)
        mass = config.vehicle.mass
        if _inertia(free) < _MASS_DOUBT * mass:
            doubt = "is more than the battery's power could speed up, so it reads high"
        elif mass < _LOW_MASS_SHARE * free["vehicle.mass"]:
            doubt = "is far too little for that power, so it reads low, as with one motor of two"
        else:
            return found, _FROM_POWER
        remark = f"{_FROM_POWER['vehicle.mass']}. The force gives {mass:.0f} kg, which {doubt}"
        return free, _FROM_POWER | {"vehicle.mass": remark}

    def _unknowns(self) -> dict[str, energy.Unknown]:
        unknowns = {key: one for key, one in energy.ROAD_LOAD.items() if key not in self._known}
        unknowns |= energy.LOSSES
        if self._is_cold:
            unknowns |= energy.COLD
        if self._is_hot:
            unknowns |= energy.HOT
        if all(drive.battery and drive.battery.charges is not None for drive in self._drives):
            unknowns |= energy.ACCEPTANCE
        return unknowns

    def _remark(self, key: str) -> str:
        by_temperature = key in {*energy.COLD, *energy.HOT, "motor.charge_power_fall"}
        if by_temperature and np.ptp(self._air) < LEAST_SPAN:
            return "at one temperature, so partly a usual car's; add a log at another"
        return "fitted to the battery's power"

    def _not_known(self, found: Mapping[str, float]) -> Iterator[FittedSetting]:
        for key, advice in (
            ("motor.heating", "add a log with an air temperature below 10 °C"),
            ("motor.cooling", "add a log with an air temperature above 30 °C"),
            ("motor.charge_power", "add a log with the state of charge, of a cold or full battery"),
        ):
            if key not in found:
                yield FittedSetting(key, None, f"not known; {advice}")

    def _read_off(self) -> Iterator[FittedSetting]:
        """The settings that need no fit."""
        drives = self._drives
        yield FittedSetting("motor.map", "none", "the fitted losses stand in place of a map")
        yield FittedSetting("motor.energy_at", "terminals", "as it was measured")
        charging = battery_figures.greatest_charging(drives)
        if charging > 0:
            # The motor takes more than reaches the battery.
            taken = charging / (1 - energy.LOSSES["motor.brake_loss"].usual)
            seen = f"no more than was seen: {charging / 1000:.1f} kW into the battery"
            yield _line("motor.regeneration_power", taken, seen)
        capacity = battery_figures.capacity(drives)
        if math.isfinite(capacity):
            yield _line("motor.capacity", capacity, "from the fall in the state of charge")
        heater = battery_figures.greatest_standing_load(drives)
        if self._is_cold and heater > MotorSettings().heater_power:
            yield _line("motor.heater_power", heater, "the most that the car drew at rest")
        if (self._is_cold or self._is_hot) and np.ptp(self._air) < LEAST_SPAN:
            yield _line("motor.temperature", float(np.mean(self._air)), "that of the drives")

    def _resistance(self) -> Iterator[FittedSetting]:
        temperatures = [battery.battery_temperature(one) for one in self._conditions]
        if found := battery_figures.resistance(self._drives, temperatures):
            voltage = battery_figures.open_circuit_voltage(self._drives)
            yield _line("motor.battery_voltage", voltage, "the median")
            yield _line("motor.battery_resistance", found.ohms, "from the voltage's sag in 1 s")
            if math.isfinite(found.rise):
                yield _line("motor.resistance_rise", found.rise, "from that sag in each log")

    def _limits_charging(self, config: Config) -> bool:
        """Whether the drives met the limit, and so say anything of it."""
        for drive in self._drives:
            own = conditions_of(config, drive)[0]
            motor = load_powertrain(own.motor)
            limited, free = (
                recorded_trip(own, one, drive, drive.duration).energy
                for one in (motor, motor.configured(replace(own.motor, charge_power=0.0)))
            )
            regenerated = -np.diff(free).clip(None, 0).sum()
            if limited[-1] - free[-1] > _BINDING_SHARE * regenerated:
                return True
        return False


def _inertia(found: Mapping[str, float]) -> float:
    """The mass that the battery's power would speed up with no losses at all."""
    return found["vehicle.mass"] * (1 + found["motor.drive_loss"])


def _line(key: str, value: float, remark: str) -> FittedSetting:
    setting = SETTINGS[key]
    assert setting.limits
    if not setting.limits[0] <= value <= setting.limits[1]:
        return FittedSetting(key, None, f"not known: {value:.3g} is outside {setting.allowed}")
    # The solver leaves a figure that belongs at zero just above it.
    rounded = float(f"{value:.4g}") if abs(value) > 1e-6 * setting.limits[1] else 0.0
    return FittedSetting(key, rounded, f"{setting.unit}, {remark}" if setting.unit else remark)


def _check(drives: Sequence[Drive]) -> None:
    moving = sum(float(np.diff(one.times)[one.speeds[1:] > MOVING_SPEED].sum()) for one in drives)
    if moving < _LEAST_TIME:
        raise InputError(f"the car moves for {moving:.0f} s; drive for some minutes")
    if np.ptp(np.concatenate([one.speeds for one in drives])) < _LEAST_RANGE:
        raise InputError("the speed is constant; speed up and slow down between 5 and 25 m/s")
