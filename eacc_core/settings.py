"""The sections of `Config`. ROS parameters, `--set`, files and the reference come from here."""

from dataclasses import dataclass

from eacc_core.declaration import setting

#: The sources that a `LeaderReport` may name.
SOURCES = ("sensor", "v2v", "v2i")
#: The length of a usual car, in m.
CAR_LENGTH = 4.5


@dataclass(frozen=True)
class VehicleSettings:
    """The controller's model of the car: its mass, road load, actuator and size."""

    mass: float = setting(1200.0, "Mass with its load (m)", "kg", (100, 60000))
    drag: float = setting(0.34, "Air drag over speed squared (f_d)", "kg/m", (0, 10))
    rolling: float = setting(0.01, "Rolling resistance coefficient (f_r)", "", (0, 0.1))
    max_force: float = setting(3500.0, "Greatest drive force at the wheels", "N", (100, 5e5))
    min_force: float = setting(-7800.0, "Greatest braking force, negative", "N", (-1e6, -100))
    actuator_lag: float = setting(0.2, "Time constant from command to wheel force", "s", (0, 1))
    actuator_delay: float = setting(0.0, "Dead time before that lag", "s", (0, 0.6))
    force_rate: float = setting(0.0, "Fastest change of force; 0 is no limit", "N/s", (0, 1e7))
    front_overhang: float = setting(0.0, "From the odometry's origin to the front", "m", (0, 20))
    rear_overhang: float = setting(0.0, "From the odometry's origin to the rear", "m", (0, 30))
    width: float = setting(1.9, "Width with the mirrors", "m", (0.5, 4))

    @property
    def length(self) -> float:
        """In m. Where the overhangs are not set, it is that of a usual car."""
        return self.front_overhang + self.rear_overhang if self.rear_overhang else CAR_LENGTH

    @property
    def response_time(self) -> float:
        """By how long the wheels trail a command, in s."""
        return self.actuator_delay + self.actuator_lag


@dataclass(frozen=True)
class MotorSettings:
    """The powertrain, and the conditions that it runs in.

    docs/explanation/battery.md has the equations.
    """

    map: str = setting(
        "e-up", "`e-up`, a SUMO vehicle type, a CSV efficiency grid, or `none` for no map's losses"
    )
    ratio: float = setting(
        0.0, "Gear ratio over wheel radius; 0 takes the file's, or 21 for a grid", "1/m", (0, 200)
    )
    auxiliary_power: float = setting(0.0, "Constant electrical load", "W", (0, 5e4))
    battery_resistance: float = setting(0.0, "Resistance of the battery at 20 °C", "ohm", (0, 2))
    battery_voltage: float = setting(374.0, "Open-circuit voltage of the battery", "V", (24, 1500))
    regeneration_power: float = setting(
        0.0, "The most that the car takes back; 0 is the map's", "W", (0, 2e6)
    )
    regeneration_force: float = setting(
        0.0, "The motor's hardest braking; 0 is the map's", "N", (0, 1e6)
    )
    drive_loss: float = setting(0.0, "Further loss, as a share of drive power", "", (0, 1))
    brake_loss: float = setting(0.0, "The same for the power that is taken back", "", (0, 1))
    copper_loss: float = setting(0.0, "Further loss, by force squared", "W/kN²", (0, 1e5))
    friction_loss: float = setting(0.0, "Further loss, by speed", "W s/m", (0, 5000))
    iron_loss: float = setting(0.0, "Further loss, by speed squared", "W s²/m²", (0, 200))
    cold_loss: float = setting(
        0.0, "Further loss, by speed and degree below 20 °C", "W s/m/K", (0, 200)
    )
    heating: float = setting(0.0, "Steady heating for each degree below 20 °C", "W/K", (0, 2000))
    cooling: float = setting(0.0, "Steady cooling for each degree above 24 °C", "W/K", (0, 2000))
    warm_up: float = setting(
        0.0, "Further heat at the start, for each degree below 20 °C", "Wh/K", (0, 1000)
    )
    heater_power: float = setting(6000.0, "The most that the heater draws", "W", (0, 1e5))
    charge_power: float = setting(
        0.0, "What the battery accepts at 20 °C and 90% charge; 0 is no limit", "W", (0, 2e6)
    )
    charge_power_fall: float = setting(0.0, "Rate at which that falls in the cold", "1/K", (0, 0.3))
    resistance_rise: float = setting(
        0.0, "Rate at which the resistance rises in the cold", "1/K", (0, 0.2)
    )
    capacity: float = setting(
        0.0, "Energy from full to empty; 0 keeps the charge as it starts", "Wh", (0, 2e6)
    )
    energy_at: str = setting(
        "cells",
        "Where energy is counted; `terminals` leaves out the battery's resistance",
        choices=("cells", "terminals"),
    )
    temperature: float = setting(20.0, "Temperature of the air", "°C", (-50, 60))
    battery_warmth: float = setting(0.0, "How much warmer the battery is", "K", (-60, 100))
    charge: float = setting(0.5, "State of charge at the start, as a share", "", (0, 1))


@dataclass(frozen=True)
class GapSettings:
    """The window of the gap: from s0 + Δt_min·v to s0 + Δt_max·v."""

    standstill: float = setting(2.0, "Least gap at rest (s0)", "m", (1.5, 20))
    min_time: float = setting(1.0, "Least time gap (Δt_min)", "s", (0.3, 5))
    max_time: float = setting(8.0, "Greatest time gap (Δt_max)", "s", (1, 20))


@dataclass(frozen=True)
class UncertaintySettings:
    """The errors of the model, which give the bounds on the disturbance w."""

    drag_below: float = setting(0.044, "How far drag may be below the model's", "kg/m", (0, 5))
    drag_above: float = setting(0.04, "How far drag may be above the model's", "kg/m", (0, 5))
    rolling: float = setting(0.002, "Error of the rolling coefficient, either way", "", (0, 0.05))
    grade: float = setting(0.01, "Error of the road's slope, either way", "rad", (1e-4, 0.1))


@dataclass(frozen=True)
class WeightSettings:
    """The weights of the paper's cost."""

    speed: float = setting(0.05, "Weight on the error from the mean speed (W1)", "", (1e-4, 1e3))
    gap: float = setting(0.03, "Weight on the gap's change over the horizon (W2)", "", (0, 1e3))
    acceleration: float = setting(10.0, "Weight on force over mass (W3)", "", (0.01, 1e4))


@dataclass(frozen=True)
class SafetySettings:
    """The guard's assumptions, and the time-outs of the inputs."""

    filter: bool = setting(True, "Run the guard; turn it off only to study it")
    leader_braking: float = setting(8.0, "Hardest braking to allow a leader", "m/s²", (1, 15))
    margin: float = setting(1.1, "Gap that is left in the worst case", "m", (0.1, 10))
    recovery_time: float = setting(6.0, "Time to be safe again after a cut-in", "s", (1, 30))
    mass_error: float = setting(0.1, "Error of the mass, as a share, either way", "", (0, 0.5))
    gap_error: float = setting(0.3, "Error of a reported gap", "m", (0, 3))
    gap_error_share: float = setting(0.01, "Its further error, as a share of it", "", (0, 0.3))
    speed_error: float = setting(0.2, "Error of a reported leader speed", "m/s", (0, 2))
    speed_lag: float = setting(0.0, "How far that speed may trail the true one", "s", (0, 1))
    false_run: float = setting(0.6, "One frame in every such time must be true", "s", (0, 2))
    sensor_range: float = setting(
        250.0, "How far ahead a report of a clear road holds", "m", (20, 2000)
    )
    odometry_error: float = setting(0.1, "Error of the car's own speed", "m/s", (0, 2))
    jitter: float = setting(0.05, "How much longer than usual a step may take", "s", (0, 0.5))
    odometry_timeout: float = setting(0.5, "Age at which odometry is stale", "s", (0.05, 2))
    leader_timeout: float = setting(
        1.5, "Age at which any report is stale; a quick source is stale sooner", "s", (0.3, 5)
    )
    side_margin: float = setting(0.2, "An object this near the car's path is in it", "m", (0, 4))
    stop_lines: bool = setting(True, "Stop for signals; turn it off only to study it")
    position_error: float = setting(0.5, "Error of a stop line's distance", "m", (0, 10))
    junction_length: float = setting(
        20.0, "Room that a queue must leave beyond a signal; 0 enters any", "m", (0, 100)
    )
    yellow_time: float = setting(3.0, "Shortest yellow of any signal", "s", (1.5, 10))
    signal_timeout: float = setting(1.5, "Age at which a signal's colour is stale", "s", (0.3, 5))
    override_timeout: float = setting(
        1.0, "Silence after which the `override` topic expires", "s", (0.3, 1e6)
    )


@dataclass(frozen=True)
class ComfortSettings:
    """The limits on acceleration and jerk."""

    acceleration: float = setting(1.8, "Greatest acceleration", "m/s²", (0.3, 4))
    deceleration: float = setting(
        3.35, "Greatest deceleration from 20 m/s; 1.4 times that up to 5 m/s", "m/s²", (1, 6)
    )
    jerk: float = setting(
        2.3, "Greatest jerk from 20 m/s; 1.8 times that up to 5 m/s", "m/s³", (0.5, 10)
    )
    lateral_acceleration: float = setting(2.0, "Greatest acceleration in curves", "m/s²", (0.3, 6))


@dataclass(frozen=True)
class DriverSettings:
    """The buttons, and the restart after a stop."""

    restart_time: float = setting(
        0.0, "After standing this long, it moves off only on `resume`; 0 never asks", "s", (0, 1e4)
    )
    speed_step: float = setting(1.389, "What `faster` and `slower` add and take", "m/s", (0.1, 5))


@dataclass(frozen=True)
class EcoSettings:
    """How the `eco` planner drives on a known road."""

    haste: float = setting(
        1.3, "Worth of time on a known road; below 1 it cruises under the limit", "", (0.3, 5)
    )
    glide_speed: float = setting(4.5, "Least speed at which to glide to a green", "m/s", (1, 15))


@dataclass(frozen=True)
class SimSettings:
    """The simulated run: the leader's drive, its preview and the disturbance."""

    cycle: str = setting("wltp-m", "The leader's drive: a cycle's name or a file")
    duration: float = setting(0.0, "Stop after this long; 0 drives it all", "s", (0, 1e6))
    preview: float = setting(10.0, "Future that the leader shares; 0 is sensor only", "s", (0, 60))
    disturbance: str = setting(
        "none", "Model mismatch w", choices=("none", "uniform", "low", "high", "physical")
    )
    seed: int = setting(0, "Seed of everything random", "", (0, 2**31 - 1))
    initial_gap: float = setting(0.0, "First gap; 0 picks one in the window", "m", (0, 1000))
    command_timeout: float = setting(0.5, "The car brakes after this silence", "s", (0.05, 5))


@dataclass(frozen=True)
class PlantSettings:
    """How the simulated car differs from the controller's model."""

    integrator: str = setting(
        "exact", "`euler` is the paper's difference equation", choices=("exact", "euler")
    )
    step: float = setting(0.05, "Longest integration step of `exact`", "s", (0.001, 0.2))
    lag_factor: float = setting(1.0, "True actuator lag over the model's", "", (0, 5))
    delay_factor: float = setting(1.0, "True actuator delay over the model's", "", (0, 5))
    mass_factor: float = setting(1.0, "True mass over the model's", "", (0.5, 2))
    drag_factor: float = setting(1.0, "True drag over the model's", "", (0, 3))
    rolling_factor: float = setting(1.0, "True rolling resistance over the model's", "", (0, 3))
    wind: float = setting(0.0, "Headwind; negative from behind", "m/s", (-30, 30))
    grade: float = setting(0.0, "Rise over run, added to the drive's own", "", (-0.3, 0.3))
    grade_known: bool = setting(True, "Whether the odometry tells the grade")
    speed_noise: float = setting(0.0, "Uniform noise on the odometry's speed", "m/s", (0, 2))
    speed_step: float = setting(0.0, "That speed is rounded to this", "m/s", (0, 0.5))
    speed_floor: float = setting(0.0, "Below this it reads zero", "m/s", (0, 2))
    gate: bool = setting(False, "Commands pass Autoware's stock command gate")


@dataclass(frozen=True)
class SensorSettings:
    """The simulated on-board sensor, and its errors."""

    enabled: bool = setting(True, "Whether the on-board sensor reports")
    range: float = setting(250.0, "Beyond this it reports a clear road", "m", (5, 2000))
    gap_noise: float = setting(0.0, "Uniform noise on its gap", "m", (0, 5))
    speed_noise: float = setting(0.0, "Uniform noise on its speed", "m/s", (0, 2))
    gap_wander: float = setting(0.0, "Slow error of its gap: σ as a share", "", (0, 0.1))
    gap_jump: float = setting(0.0, "Share by which its gap jumps along a vehicle", "", (0, 0.2))
    speed_wander: float = setting(0.0, "Slow error of its speed: σ", "m/s", (0, 1))
    wander_time: float = setting(1.0, "How long those errors last", "s", (0.05, 60))
    speed_lag: float = setting(0.0, "Time constant with which its speed trails", "s", (0, 1))
    missed: float = setting(0.0, "Share of frames that falsely say clear", "", (0, 1))
    ghosts: float = setting(0.0, "Share that show a standing object that is not there", "", (0, 1))
    outliers: float = setting(0.0, "Share with a wild gap or speed", "", (0, 1))
    beyond: float = setting(0.0, "Share that show a car further on that never brakes", "", (0, 1))
    beyond_distance: float = setting(30.0, "How much further on it is, at least", "m", (0.5, 200))
    longest_run: float = setting(0.0, "Longest run of such frames; 0 is no limit", "s", (0, 60))
    frozen: bool = setting(False, "It repeats one true frame, with fresh stamps")
    frames_per_step: int = setting(1, "2 is 10 Hz; those between steps go to `react`", "", (1, 10))
    lateral_noise: float = setting(0.0, "In lists: uniform noise on `y`", "m", (0, 3))
    bearing_noise: float = setting(0.0, "In lists: uniform noise on the bearing", "rad", (0, 0.1))
    lateral_speed_noise: float = setting(0.0, "In lists: uniform noise on `vy`", "m/s", (0, 3))
    lateral_speed: bool = setting(True, "In lists: whether it gives `vy`")
    sizes: bool = setting(True, "In lists: whether it gives widths and lengths")
    occlusion: str = setting(
        "simulated",
        "In lists: which vehicles hide those beyond; `simulated` leaves recorded lists whole",
        choices=("simulated", "all", "none"),
    )


@dataclass(frozen=True)
class RadioSettings:
    """The simulated V2V and V2I links."""

    v2v: bool = setting(True, "Whether the leader sends over V2V")
    v2i: bool = setting(False, "Whether the roadside sends over V2I")
    delay: float = setting(0.0, "Least delay of a message", "s", (0, 5))
    jitter: float = setting(0.0, "Greatest further delay; reorders messages", "s", (0, 5))
    loss: float = setting(0.0, "Share of messages that are lost", "", (0, 1))
    repeat: float = setting(0.0, "Share of messages that arrive twice", "", (0, 1))
    gap_offset: float = setting(0.0, "Error of the position that it reports", "m", (-200, 200))
    plan: str = setting(
        "honest",
        "`steady` and `launch` are false plans; `frozen` also repeats its first speed",
        choices=("honest", "steady", "launch", "frozen"),
    )


@dataclass(frozen=True)
class RoadsideSettings:
    """The simulated messages about the road and its signals."""

    enabled: bool = setting(True, "Whether news of a scenario's road reaches the car")
    range: float = setting(300.0, "Signals further ahead have no known colour", "m", (0, 5000))
    delay: float = setting(0.0, "Delay of a message", "s", (0, 5))
    loss: float = setting(0.0, "Share of messages that are lost", "", (0, 1))
    timings: str = setting(
        "honest",
        "`none` gives the colour alone; `random` gives false ends, new in each message",
        choices=("honest", "none", "random"),
    )
    timing_error: float = setting(0.0, "Added to every announced end", "s", (-60, 60))
    position_offset: float = setting(0.0, "Added to every line's distance", "m", (-100, 100))
    position_wander: float = setting(0.0, "Slow error of that distance: σ", "m", (0, 10))
    false_reds: float = setting(0.0, "Share of messages that call a green red", "", (0, 1))
    omits_lines: bool = setting(False, "Its messages list no lines")


@dataclass(frozen=True)
class FaultSettings:
    """The faults that the simulator injects."""

    odometry: str = setting(
        "none", "What ails the odometry", choices=("none", "silent", "nan", "zero", "frozen")
    )
    report: str = setting(
        "none",
        "What is wrong with every report; a list takes `nan`, `huge` and `future`",
        choices=("none", "nan", "negative", "zero_step", "empty", "huge", "future"),
    )
    solver: str = setting("none", "What the solver does", choices=("none", "fail", "nan", "late"))
    controller_dead: bool = setting(False, "No command reaches the car")
    clock_offset: float = setting(0.0, "Added to the clock", "s", (-1e10, 1e10))
    clock_paused: bool = setting(False, "The clock and the world stand still")
    step_jitter: float = setting(0.0, "Uniform noise on the control period", "s", (0, 0.09))
    driver: bool = setting(False, "The driver overrides the controller")
    driver_acceleration: float = setting(0.0, "What the driver then does", "m/s²", (-6, 3))


@dataclass(frozen=True)
class TraceSettings:
    """How to read a recorded drive from a file."""

    speed_unit: str = setting(
        "header",
        "Unit of a file's speeds",
        choices=("header", "m/s", "km/h", "mph", "ft/s", "knots"),
    )
    speed_column: str = setting("", "Heading or number of the leader's speed column")
    time_step: float = setting(
        0.0, "Time between a file's rows, in place of its time column", "s", (0, 60)
    )
    sheet: str = setting("", "Name or number of a workbook's sheet")
    topic: str = setting("", "A bag's odometry topic, if it has several")
    time_column: str = setting("", "Heading or number of the time column")
    vehicle: str = setting("", "The vehicle to take, from a file of several")
    rows: str = setting("", "The rows to take, such as 2-600")
    battery_columns: str = setting("", "The battery's power column, `current+voltage`, or `none`")


@dataclass(frozen=True)
class SpaceSettings:
    """The tuning of the paper's space-domain baseline."""

    cell: float = setting(3.0, "Length of a cell (δs)", "m", (0.5, 20))
    tube_decay: float = setting(0.0, "Share of a disturbance left after a cell (ρ)", "", (0, 1))
    terminal_gap: float = setting(3.2, "Time gap to aim at by the horizon's end", "s", (0.5, 20))
    terminal_weight: float = setting(250.0, "Weight on missing that", "J/s²", (0, 1e6))
    fit_range: float = setting(1.0, "Force over mass to fit the motor map over", "m/s²", (0.1, 5))
