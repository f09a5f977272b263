"""The C interface of esmini's shared library. It plays one scenario at a time in a process."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import math
import os
import re
import tempfile
from collections.abc import Iterator
from ctypes import byref, c_bool, c_char_p, c_double, c_int, c_uint
from pathlib import Path
from typing import NamedTuple

from eacc_core.errors import InputError

HOW_TO_GET = (
    "download esmini 3 from https://github.com/esmini/esmini/releases, or build its target "
    "esminiLib, and give --esmini the path of libesminiLib.so"
)
_FILE_NAMES = ("libesminiLib.so", "libesminiLib.dylib", "esminiLib.dll")
#: Version 3 dropped this function, when it changed every float to a double.
_ONLY_BEFORE_3 = "SE_GetSimulationTimeDouble"
#: The bit of an object's visibility that says that sensors see it.
_SEEN_BY_SENSORS = 4
#: Look ahead along the lane at the object's present offset from its middle.
_AT_PRESENT_OFFSET = 2
#: The results of a look ahead that stays on one road, or on the only one that follows.
_UNAMBIGUOUS_ROUTE = (0, 1)
#: Room for fields that a later version may add to a structure.
_SPARE = ("spare", ctypes.c_byte * 512)


def _fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class _ObjectState(ctypes.Structure):
    _fields_ = (
        *_fields(c_int, "id model_id controller"),
        *_fields(c_double, "stamp x y z heading pitch roll"),
        *_fields(c_uint, "road junction"),
        *_fields(c_double, "t"),
        *_fields(c_int, "lane"),
        *_fields(c_double, "lane_offset s speed centre_x centre_y centre_z width length height"),
        *_fields(c_int, "kind category"),
        *_fields(c_double, "wheel_angle wheel_rotation"),
        *_fields(c_int, "visibility"),
        _SPARE,
    )


class _RoadPoint(ctypes.Structure):
    _fields_ = (*_fields(c_double, "x y z"), _SPARE)


class Body(NamedTuple):
    """An entity's box in the world's axes. `x` and `y` are its centre."""

    name: str
    x: float
    y: float
    heading: float
    speed: float
    vx: float
    vy: float
    length: float
    width: float
    height: float
    #: From the point that follows the road to the front, in m.
    overhang: float
    is_visible: bool = True
    #: Along its road and across it, in m.
    s: float = 0.0
    t: float = 0.0


@functools.cache
def load(given: Path) -> ctypes.CDLL:
    """Return the library. `given` is its file, or esmini's folder."""
    found = [given, *(given / folder / name for folder in ("", "bin") for name in _FILE_NAMES)]
    path = next((one for one in found if one.is_file()), None)
    if path is None:
        raise InputError(f"there is no esmini library at {given}: {HOW_TO_GET}")
    try:
        library = ctypes.CDLL(str(path.resolve()))
    except OSError as error:
        raise InputError(f"cannot load {path} ({error}): {HOW_TO_GET}") from None
    if not hasattr(library, "SE_InitWithString"):
        raise InputError(f"{path} is not esminiLib: {HOW_TO_GET}")
    if hasattr(library, _ONLY_BEFORE_3):
        raise InputError(f"{path} is older than version 3: {HOW_TO_GET}")
    library.SE_GetObjectName.restype = c_char_p
    library.SE_Close.restype = None
    return library


class Player:
    """A scenario that is playing."""

    def __init__(self, library: ctypes.CDLL) -> None:
        self._library = library

    def step(self, duration: float) -> None:
        if self._library.SE_StepDT(c_double(duration)) or self._library.SE_GetQuitFlag():
            raise InputError("esmini gave up in the middle of the scenario")

    def bodies(self) -> dict[str, Body]:
        ids = map(self._library.SE_GetId, range(self._library.SE_GetNumberOfObjects()))
        return {body.name: body for body in map(self._body, ids)}

    def set_speed(self, name: str, speed: float) -> None:
        self._library.SE_ReportObjectSpeed(self._id(name), c_double(speed))

    def touching(self, name: str) -> str | None:
        """The name of an entity that this one has collided with."""
        own = self._id(name)
        if self._library.SE_GetObjectNumberOfCollisions(own) <= 0:
            return None
        return self._name(self._library.SE_GetObjectCollision(own, 0))

    def is_true(self, parameter: str) -> bool:
        value = c_bool(False)
        self._library.SE_GetParameterBool(parameter.encode(), byref(value))
        return value.value

    def lane_ahead(self, name: str, distances: range) -> list[tuple[float, float]]:
        """Points in the world's axes, as far as the way is known."""
        own = self._id(name)
        point = _RoadPoint()
        points = []
        for distance in distances:
            result = self._library.SE_GetRoadInfoAlongRoute(
                own, c_double(distance), byref(point), _AT_PRESENT_OFFSET, c_bool(False)
            )
            if result not in _UNAMBIGUOUS_ROUTE:
                break
            points.append((point.x, point.y))
        return points

    def _id(self, name: str) -> int:
        return self._library.SE_GetIdByName(name.encode())

    def _name(self, object_id: int) -> str:
        return (self._library.SE_GetObjectName(object_id) or b"").decode(errors="replace")

    def _body(self, object_id: int) -> Body:
        state = _ObjectState()
        vx, vy, vz = (c_double() for _ in range(3))
        self._library.SE_GetObjectState(object_id, byref(state))
        self._library.SE_GetObjectVelocityGlobalXYZ(object_id, byref(vx), byref(vy), byref(vz))
        cos, sin = math.cos(state.heading), math.sin(state.heading)
        return Body(
            name=self._name(object_id),
            x=state.x + cos * state.centre_x - sin * state.centre_y,
            y=state.y + sin * state.centre_x + cos * state.centre_y,
            heading=state.heading,
            speed=state.speed,
            vx=vx.value,
            vy=vy.value,
            length=state.length,
            width=state.width,
            height=state.height,
            overhang=state.centre_x + state.length / 2,
            is_visible=bool(state.visibility & _SEEN_BY_SENSORS),
            s=state.s,
            t=state.t,
        )


@contextlib.contextmanager
def playing(library_path: Path, xml: str, folder: Path, seed: int) -> Iterator[Player]:
    """Yield the scenario `xml`, ready to play.

    esmini looks in `folder` for any file that it does not find by its path.
    """
    library = load(library_path)
    with tempfile.TemporaryDirectory(prefix="eacc-") as scratch:
        log = Path(scratch, "esmini.log")
        library.SE_SetLogFilePath(os.fsencode(log))
        library.SE_SetOptionPersistent(b"disable_stdout")
        library.SE_SetOptionValuePersistent(b"seed", str(seed).encode())
        library.SE_ClearPaths()
        library.SE_AddPath(os.fsencode(folder.resolve()))
        library.SE_CollisionDetection(c_bool(True))
        try:
            if library.SE_InitWithString(xml.encode(), 0, 0, 0, 0):
                library.SE_CloseLogFile()
                raise InputError(f"esmini cannot play it: {_first_error(log)}")
            yield Player(library)
        finally:
            library.SE_Close()


def _first_error(log: Path) -> str:
    text = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    found = re.search(r"\[error\]\s*(?:\[.*?\]\s*)?(.+)", text)
    return found[1][:300] if found else "it gives no reason"
