"""One drive against the controller, determined by its seed."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

from eacc_core import Command, Config, CruiseController, EgoState, LeaderReport, RoadAhead

from .dice import Dice
from .leader import Leader
from .link import Link
from .planner import reckless_controller, reckless_settings
from .plant import HIGHEST_FLOOR, Car, Odometry
from .sensor import Sensor
from .start import safe_gap, stopping_distance
from .traffic_signal import TrafficSignal

#: The length of an episode behind a leader, in s.
DURATION = 15.0
#: The length of one at a signal, in s: long enough to stop, and then to creep at the red.
SIGNAL_DURATION = 20.0
#: Seeds that are divisible by this are at a signal.
SIGNAL_EVERY = 4
#: The longest step of integration, in s.
LONGEST_TICK = 0.01
#: The greatest starting speed, in m/s.
FASTEST_START = 40.0
#: The same at a signal.
FASTEST_SIGNAL_START = 22.0
#: The gap to a leader that plays no part, in m.
EMPTY_ROAD = 1e4
#: The sensor's period is one of these, in s.
FRAME_INTERVALS = (0.05, 0.1, 0.2)
#: The signal's period is one of these, in s.
MESSAGE_INTERVALS = (0.1, 0.1, 0.5, 1.0)

MakeController = Callable[[Config], CruiseController]


@dataclass(frozen=True)
class Outcome:
    """How near an episode came to the leader and to a red line, in m."""

    seed: int
    margin: float
    #: An episode ends at a collision, so this is never far below zero.
    least_gap: float
    #: The least distance to a stop line at red: `math.inf` if the car met no red.
    least_red_distance: float

    @property
    def collided(self) -> bool:
        return self.least_gap <= 0

    @property
    def inside_margin(self) -> bool:
        return self.least_gap < self.margin

    @property
    def ran_red(self) -> bool:
        return self.least_red_distance < 0

    @property
    def failed(self) -> bool:
        return self.inside_margin or self.ran_red


class Episode:
    """The world starts at time 0. The controller starts once the first inputs have arrived."""

    def __init__(self, seed: int, config: Config) -> None:
        self._seed = seed
        self._config = config = config.updated(reckless_settings(config))
        self._dice = dice = Dice(seed)
        at_signal = seed % SIGNAL_EVERY == 0
        # A frame may wait for the first step, and one that is stale by then is a missing one.
        latest_frame = config.safety.leader_timeout - config.time_step - config.safety.jitter
        self._frames = Link[LeaderReport](dice, FRAME_INTERVALS, latest_frame)
        self._messages = Link[RoadAhead](dice, MESSAGE_INTERVALS, latest_frame)
        #: The inputs that have arrived since the controller last took any.
        self._reports: list[LeaderReport] = []
        self._road: RoadAhead | None = None
        lateness = max(self._frames.lateness, self._messages.lateness if at_signal else 0.0)
        self._start = lateness + dice.between(self._frames.interval, 0)
        self._end = self._start + (SIGNAL_DURATION if at_signal else DURATION)
        self._jitter = dice.between(0, config.safety.jitter)
        self._steadily_late = dice.chance(0.5)

        fastest = min(FASTEST_SIGNAL_START if at_signal else FASTEST_START, config.set_speed)
        speed = fastest * dice.choice((dice.random(), dice.random(), dice.between(0.2, 0)))
        self._car = Car(config, dice, speed)
        own_stop = stopping_distance(config, speed, self._car.reported_grade)
        self._leader = self._place_leader(own_stop, absent=at_signal and dice.chance(0.7))
        self._sensor = Sensor(config, dice, self._car, self._leader)
        fault_time = max(self._start + 0.5, self._leader.braking_time + dice.uniform(-1, 2))
        self._odometry = Odometry(config, dice, self._car, fault_time)
        self._signal: TrafficSignal | None = None
        if at_signal:
            nearest = speed * self._start + own_stop + 2 * config.safety.position_error
            self._signal = TrafficSignal(config, dice, self._car, nearest + dice.uniform(0, 80))

    def _place_leader(self, own_stop: float, absent: bool) -> Leader:
        dice, speed = self._dice, self._car.speed
        leader_speed = dice.choice((0.0, speed, speed, dice.uniform(0, speed + 5)))
        interval = max(self._frames.interval, self._config.time_step)
        data_age = self._config.safety.false_run + self._frames.lateness + interval
        gap = safe_gap(self._config, own_stop, leader_speed, data_age)
        # How fast the car went before the first step is known only to within the odometry's floor.
        gap += HIGHEST_FLOOR * self._start
        gap += max(0.0, speed - leader_speed) * self._start + dice.between(20, 0)
        return Leader(self._config, dice, EMPTY_ROAD if absent else gap, leader_speed, self._start)

    def run(self, make_controller: MakeController, trace: bool = False) -> Outcome:
        """Drive to the end, to a collision, or over the stop line. `trace` prints each call."""
        controller = make_controller(self._config)
        car, leader, signal = self._car, self._leader, self._signal
        now = 0.0
        next_step = self._start
        least_gap = least_red_distance = math.inf
        while now < self._end and least_gap > 0:
            self._receive(now)
            if now >= next_step:
                self._call(controller, now, is_step=True, trace=trace)
                next_step = now + self._period()
            elif self._reports and now > self._start:
                self._call(controller, now, is_step=False, trace=trace)
            now = self._advance(now, min(now + LONGEST_TICK, next_step))
            least_gap = min(least_gap, leader.position - car.position)
            if signal is not None:
                if signal.colour(now) == "red":
                    least_red_distance = min(least_red_distance, signal.position - car.position)
                if car.position > signal.position:
                    break
        return Outcome(self._seed, self._config.safety.margin, least_gap, least_red_distance)

    def _receive(self, now: float) -> None:
        """Keep the inputs that arrive now, for the controller's next call."""
        self._reports += self._frames.exchange(now, self._sensor.frame)
        if self._signal is None:
            return
        for message in self._messages.exchange(now, self._signal.message):
            # A step takes one message of a source, so keep one that shows the line.
            if self._road is None or message.stop_lines or not self._road.stop_lines:
                self._road = message

    def _call(self, controller: CruiseController, now: float, is_step: bool, trace: bool) -> None:
        """Hand the kept inputs to `step`, or the reports alone to `react`."""
        ego = self._odometry.read(now)
        reports = self._reports
        self._reports = []
        command: Command | None
        if is_step:
            road = self._road
            self._road = None
            command = controller.step(now, ego, reports, road)
        else:
            road = None
            command = controller.react(now, ego, reports)
        if command is not None:
            self._car.command(now, command.force)
        if trace:
            self._print(now, ego, reports, road, command)

    def _period(self) -> float:
        late = self._jitter if self._steadily_late else self._dice.between(0, self._jitter)
        return self._config.time_step + late

    def _advance(self, now: float, latest: float) -> float:
        """Move both vehicles to `latest` or to an earlier event, and return that time."""
        events = [latest, self._frames.next_event, self._car.next_change]
        if self._signal is not None:
            events.append(self._messages.next_event)
        end = min(time for time in events if time > now)
        self._car.advance(now, end - now)
        self._leader.advance(now, end - now)
        return end

    def _print(
        self,
        now: float,
        ego: EgoState | None,
        reports: list[LeaderReport],
        road: RoadAhead | None,
        command: Command | None,
    ) -> None:
        """Print the truth, then the inputs, then the command."""
        car, leader = self._car, self._leader
        words = [
            f"{now:6.3f} s  speed {car.speed:5.2f}  gap {leader.position - car.position:6.2f}",
            f"leader {leader.speed:5.2f}",
        ]
        if self._signal is not None:
            words.append(f"{self._signal.colour(now)} {self._signal.position - car.position:.2f}")
        words.append(f"| odometry {ego.speed:.2f} @{ego.stamp:.2f}" if ego else "| no odometry")
        for report in reports:
            speed = report.speeds[0] if len(report.speeds) else math.nan
            words.append(f"frame {report.gap:.2f} {speed:.2f} @{report.stamp:.2f}")
        if road is not None:
            lines = [f"{line.phases[0].colour} {line.distance:.2f}" for line in road.stop_lines]
            words.append(f"lines {lines} @{road.stamp:.2f}")
        if command is not None:
            words.append(f"| {command.force:.0f} N {command.mode.value} {command.status.limit}")
            words.extend(command.status.problems)
        print("  ".join(words))


def _run(config: Config, make_controller: MakeController, seed: int) -> Outcome:
    return Episode(seed, config).run(make_controller)


def run_episodes(
    seeds: Iterable[int],
    config: Config,
    make_controller: MakeController = reckless_controller,
    workers: int = 1,
) -> list[Outcome]:
    """Run one episode a seed, on `config` with `reckless_settings` laid over it.

    With more than one worker, `make_controller` must be picklable.
    """
    run = partial(_run, config, make_controller)
    if workers == 1:
        return [run(seed) for seed in seeds]
    with ProcessPoolExecutor(workers) as pool:
        return list(pool.map(run, seeds, chunksize=8))
