"""One run of a scenario, driven by the controller and, where it can be, by the careful driver."""

from __future__ import annotations

import contextlib
import functools
import math
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from eacc_core.config import SETTINGS, Config
from eacc_core.errors import InputError
from eacc_core.experiments.judges.car import Car, Frame, View
from eacc_core.experiments.judges.lateral_noise import LateralNoise
from eacc_core.experiments.judges.openscenario import sight
from eacc_core.experiments.judges.openscenario.ending import End, Ending
from eacc_core.experiments.judges.openscenario.esmini import Body, Player, playing
from eacc_core.experiments.judges.openscenario.short_road import KEPT_LENGTH, start_of_road
from eacc_core.experiments.judges.openscenario.staging import Cue, Staged, stage
from eacc_core.experiments.judges.openscenario.variations import Run

#: esmini's longest step, in s.
_TICK = 0.05
#: This many short steps let the first actions position the vehicles, and give them velocities.
_OPENING_STEPS = 4
#: The length of each, in s, in which the vehicles hardly move.
_OPENING_STEP = 0.001
#: Without `sim.duration`, a run is cut off this long after the last time in its script, in s.
_OVERTIME = 600.0
#: Where the path is sampled, in m. In a bend of 250 m the chords miss it by 3 cm.
_PATH_DISTANCES = range(0, 257, 8)
#: A collision in which the ego is slower than this, in m/s, is not its fault.
_STRUCK_AT_REST_SPEED = 0.1
#: If esmini's ego is this far from the speed that it was given, in m/s, the scenario drives it.
_SPEED_TOLERANCE = 0.01


class Setup(NamedTuple):
    """What the runs of one scenario share."""

    library: Path
    scenario: Element
    folder: Path
    ego: str
    config: Config
    #: The keys that the user has set. The scenario's ego gives the others where it can.
    chosen: frozenset[str] = frozenset()
    noise: LateralNoise = LateralNoise()
    gives_path: bool = True


class Collision(NamedTuple):
    """A collision with the entity `other`. `speed` is the ego's. All are in SI units."""

    time: float
    other: str
    speed: float
    closing_speed: float


class Result(NamedTuple):
    """How one driver's run ended, and after how many seconds."""

    end: End
    duration: float
    collision: Collision | None = None

    @property
    def was_struck(self) -> bool:
        """Whether something ran into the ego while it stood, which no braking can prevent."""
        return self.collision is not None and abs(self.collision.speed) < _STRUCK_AT_REST_SPEED

    @property
    def crashed(self) -> bool:
        return self.collision is not None and not self.was_struck


class Outcome(NamedTuple):
    """The results of one run, for both drivers."""

    run: Run
    ours: Result
    #: None where the scenario activates no controller.
    careful_driver: Result | None
    #: Kept only where the run did not end well.
    trace: Sequence[Frame] = ()

    @property
    def avoidable(self) -> bool:
        """Whether the car crashed, and no careful driver did."""
        return self.ours.crashed and not (self.careful_driver and self.careful_driver.collision)

    @property
    def is_undecided(self) -> bool:
        """Whether the run did not reach its end, for a reason that may lie with the car."""
        stalls_for_both = self.careful_driver and self.careful_driver.end is End.STALLED
        return self.ours.end is End.CUT_OFF or (
            self.ours.end is End.STALLED and not stalls_for_both
        )


class _RoadTooShortError(Exception):
    """Something has come near the place where the road was cut."""


def drive(setup: Setup, run: Run) -> Outcome:
    try:
        staged = stage(setup.scenario, setup.folder, run.assigned, setup.ego)
        ours, trace = _play_on_enough_road(setup, staged, run)
        theirs = None
        if staged.has_controller:
            staged = stage(
                setup.scenario, setup.folder, run.assigned, setup.ego, careful_driver=True
            )
            theirs, _ = _play_on_enough_road(setup, staged, run)
    except InputError as error:
        raise InputError(f"run {run.number}: {error}") from None
    return Outcome(run, ours, theirs, () if ours.end is End.PLAYED else trace)


def _play_on_enough_road(setup: Setup, staged: Staged, run: Run) -> tuple[Result, Sequence[Frame]]:
    start = staged.road and start_of_road(staged.road)
    if start:
        # Whatever goes wrong on the start of the road is tried again on the whole of it.
        with (
            tempfile.TemporaryDirectory(prefix="eacc-") as scratch,
            contextlib.suppress(_RoadTooShortError, InputError),
        ):
            road = Path(scratch, "start.xodr")
            road.write_text(start, encoding="utf-8")
            return _play(setup, staged, run, road)
    return _play(setup, staged, run, None)


def _play(
    setup: Setup, staged: Staged, run: Run, short_road: Path | None
) -> tuple[Result, Sequence[Frame]]:
    config = setup.config
    with playing(setup.library, staged.xml(short_road), setup.folder, config.sim.seed) as player:
        for _ in range(_OPENING_STEPS):
            player.step(_OPENING_STEP)
        usable = KEPT_LENGTH - _PATH_DISTANCES.stop if short_road else math.inf
        if staged.has_careful_driver:
            return _until_the_end(player, staged, config, None, usable), ()
        driver = _Driver(setup, staged, player, run)
        result = _until_the_end(player, staged, config, driver, usable)
    if result.end is End.PLAYED and not driver.has_driven:
        raise InputError(f"the scenario ended before it handed {staged.ego} over")
    return result, driver.car.trace


def _bodies_with(player: Player, ego: str) -> dict[str, Body]:
    bodies = player.bodies()
    if ego not in bodies:
        raise InputError(f"{ego} is not on the road")
    return bodies


def _until_the_end(
    player: Player, staged: Staged, config: Config, driver: _Driver | None, usable_road: float
) -> Result:
    ending = Ending(staged.ego, staged.timing)
    tick = driver.car.tick if driver else _TICK
    longest = config.sim.duration or staged.timing.last_time + _OVERTIME
    for count in range(math.ceil(longest / tick) + 1):
        time = count * tick
        bodies = _bodies_with(player, staged.ego)
        if any(one.s > usable_road for one in bodies.values()):
            raise _RoadTooShortError
        name = player.touching(staged.ego)
        if name is not None:
            ego = bodies[staged.ego]
            other = bodies[name]
            closing = math.hypot(ego.vx - other.vx, ego.vy - other.vy)
            return Result(End.COLLISION, time, Collision(time, name, ego.speed, closing))
        if end := ending.reached(time, bodies, _has_come(Cue.ENDED, staged, player)):
            return Result(end, time)
        if driver:
            driver.act(time, bodies)
        player.step(tick)
    return Result(End.CUT_OFF, longest)


def _has_come(cue: Cue, staged: Staged, player: Player) -> bool:
    return cue in staged.cues and player.is_true(cue.value)


def _fitted(setup: Setup, ego: Body) -> Config:
    """The config, with the speed and the size of the scenario's ego."""
    if ego.speed < 0:
        raise InputError(f"{ego.name} reverses, and a cruise controller drives forwards only")
    values = {
        "set_speed": ego.speed,
        "vehicle.width": ego.width,
        "vehicle.front_overhang": ego.overhang,
    }
    values = {key: value for key, value in values.items() if key not in setup.chosen}
    for key, value in values.items():
        try:
            SETTINGS[key].check(key, value)
        except InputError:
            cause = f"{ego.name} starts with {key} = {value:g}"
            raise InputError(f"{cause}, which is out of range; give --set {key}=VALUE") from None
    return setup.config.updated(values)


class _Driver:
    """Gives esmini's ego the speed of our car."""

    def __init__(self, setup: Setup, staged: Staged, player: Player, run: Run) -> None:
        self._staged, self._player = staged, player
        self._gives_path = setup.gives_path and staged.keeps_its_lane
        ego = _bodies_with(player, staged.ego)[staged.ego]
        self.car = Car(_fitted(setup, ego), ego.speed, _TICK, setup.noise, f"run {run.number}")
        self._heading = ego.heading
        self._given_speed: float | None = None
        self.has_driven = False

    def act(self, time: float, bodies: Mapping[str, Body]) -> None:
        ego = bodies[self._staged.ego]
        yaw_rate = math.remainder(ego.heading - self._heading, math.tau) / self.car.tick
        self._heading = ego.heading
        look = functools.partial(self._view, ego, bodies, yaw_rate)
        if self._scenario_drives():
            self.car.be_driven(time, look, ego.speed)
            self._given_speed = None
            return
        if self._given_speed is not None and abs(ego.speed - self._given_speed) > _SPEED_TOLERANCE:
            raise InputError(
                f"at {time:.1f} s the scenario sets the speed of {ego.name}, or its road ends"
            )
        start = self.car.position
        self.car.advance(time, look)
        self.has_driven = True
        # esmini holds a speed for its whole step, so the mean keeps the two positions together.
        self._given_speed = (self.car.position - start) / self.car.tick
        self._player.set_speed(ego.name, self._given_speed)

    def _scenario_drives(self) -> bool:
        def has_come(cue: Cue) -> bool:
            return _has_come(cue, self._staged, self._player)

        if Cue.HANDED_OVER in self._staged.cues and not has_come(Cue.HANDED_OVER):
            return True
        return has_come(Cue.GAP_SET) and not has_come(Cue.GAP_RELEASED)

    def _view(self, ego: Body, bodies: Mapping[str, Body], yaw_rate: float) -> View:
        objects = sight.seen(ego, (one for one in bodies.values() if one is not ego))
        lane = self._player.lane_ahead(ego.name, _PATH_DISTANCES) if self._gives_path else []
        path = [sight.from_bumper(ego, x, y) for x, y in lane]
        return View(objects, path if len(path) > 1 else (), yaw_rate)
