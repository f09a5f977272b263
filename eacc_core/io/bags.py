"""Reads and writes ROS 2 bags, with no ROS."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError, require, unknown
from eacc_core.io.drives.battery_messages import BATTERY_STATE, battery_log
from eacc_core.io.files.mcap_ending import end_early, end_is_missing
from eacc_core.io.resources import shipped
from eacc_core.io.tables.samples import row_range, usable_samples
from eacc_core.model.battery_log import BatteryLog
from eacc_core.model.drive import Drive

#: The type of message that has the car's speed.
ODOMETRY = "nav_msgs/msg/Odometry"
#: The suffixes of a bag's files.
_STORAGE = (".mcap", ".db3")


def _rosbags(module: str) -> Any:
    return require(f"rosbags.{module}", "a bag", "rosbags")


@functools.cache
def type_store() -> Any:
    """ROS 2's own types, and this package's."""
    types = _rosbags("typesys")
    store = types.get_typestore(types.Stores.ROS2_JAZZY)
    for path in shipped("msg").glob("*.msg"):
        store.register(types.get_types_from_msg(path.read_text("utf-8"), f"eacc/msg/{path.stem}"))
    return store


def serialised(kind: str, fields: dict[str, Any]) -> bytes:
    """A message of the type `kind`, in CDR. Fields that are not given are zero or empty."""
    return bytes(type_store().serialize_cdr(_built(kind, fields), kind))


def _built(kind: str, fields: dict[str, Any]) -> Any:
    """The message as an object of rosbags, whose fields are messages, scalars or arrays."""
    store = type_store()
    values = {}
    for name, (node, detail) in store.fielddefs[kind][1]:
        if node.name == "NAME":
            values[name] = _built(detail, fields.get(name, {}))
        elif node.name == "BASE":
            values[name] = fields.get(name, "" if detail[0] == "string" else 0)
        elif detail[0][0].name == "NAME":
            values[name] = [_built(detail[0][1], item) for item in fields.get(name, ())]
        else:
            values[name] = fields.get(name, np.zeros(detail[1] if node.name == "ARRAY" else 0))
    return store.types[kind](**values)


def is_bag(path: Path) -> bool:
    return path.suffix in _STORAGE or path.is_dir()


class Bag:
    """An open bag. `topics` gives each topic's type, and `notes` what its reader should know."""

    def __init__(self, path: Path, reader: Any) -> None:
        self.path = path
        self._reader = reader
        # metadata.yaml may be wrong about topics, counts and QoS, and rosbags skips in silence what
        # does not match it. So the storage files speak for themselves.
        files = reader.storage.storages if path.is_dir() else [reader]
        self._connections = [one for file in files for one in file.connections if one.msgcount]
        self.topics = {one.topic: one.msgtype for one in self._connections}
        self.notes: tuple[str, ...] = ()
        if any(file.path.suffix == ".mcap" and end_is_missing(file.path) for file in files):
            self.notes = ("the end of the recording is missing, since it could not be written",)

    def topic(self, kind: str, chosen: str, flag: str) -> str:
        """The one topic of a type, or the one that was `chosen` with `flag`."""
        found = [topic for topic, other in self.topics.items() if other == kind]
        if not found:
            raise InputError(f"{self.path} has no {kind} messages")
        if chosen and "/" + chosen.lstrip("/") not in found:
            raise unknown(flag, chosen, found)
        if not chosen and len(found) > 1:
            raise InputError(f"{self.path} has {', '.join(found)}; choose one with {flag}")
        return "/" + chosen.lstrip("/") if chosen else str(found[0])

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """Yield the topic, the time of recording and the message."""
        connections = [one for one in self._connections if one.topic in topics]
        if not connections:  # rosbags would take that for all of them.
            return
        unread = sum(one.msgcount for one in connections)
        with _explained(self.path):
            for connection, time, data in self._reader.messages(connections):
                unread -= 1
                yield (
                    connection.topic,
                    time / 1e9,
                    type_store().deserialize_cdr(data, connection.msgtype),
                )
            if unread > 0:
                raise InputError(f"{unread} of its messages cannot be found")


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A damaged file fails anywhere in rosbags, SQLite or the decoder.
        raise InputError(
            f"{path} is cut off or damaged ({error}); "
            "`mcap recover` or `ros2 bag reindex` may mend it"
        ) from None


@contextlib.contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """A bag's folder, or a bare .mcap or .db3 file."""
    if not path.exists():
        raise InputError(f"cannot read {path}: No such file or directory")
    if path.is_dir() and not (path / "metadata.yaml").exists():
        files = [file for file in path.iterdir() if file.suffix in _STORAGE]
        if len(files) != 1:
            raise InputError(f"{path} is a folder with no metadata.yaml and {len(files)} bag files")
        path = files[0]
    if not is_bag(path):
        raise InputError(f"{path} is not a ROS 2 bag: a folder, an .mcap or a .db3")
    reader_type = _rosbags("rosbag2").Reader
    with _explained(path):
        reader = reader_type(path)
        reader.open()
    try:
        yield Bag(path, reader)
    finally:
        reader.close()


def _stamp(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def read_odometry(path: Path, topic: str, rows: str = "") -> Drive:
    """A bag's odometry as a leader's drive. `rows` counts its messages."""
    with open_bag(path) as bag:
        topic = bag.topic(ODOMETRY, topic, "--topic")
        samples = [
            (recorded, _stamp(one), one.twist.twist.linear.x)
            for _, recorded, one in bag.messages([topic])
        ]
        recorded, stamps, speeds = np.array(samples).reshape(-1, 3).T
        by_stamps = bool(stamps.any())
        notes = [f"the leader is the odometry on {topic}", *bag.notes]
        wanted = row_range(rows)
        try:
            times, speeds = _usable(stamps if by_stamps else recorded, speeds, wanted, notes)
        except InputError as error:
            raise InputError(f"{path}, {topic}: {error}") from None
        battery = read_battery(bag, times, speeds, by_stamps, notes)
    return Drive(path.name, times - times[0], speeds, notes=tuple(notes), battery=battery)


def _usable(times: Array, speeds: Array, wanted: range, notes: list[str]) -> tuple[Array, Array]:
    """The times and speeds of the `wanted` messages, counted from 1, less the unusable ones."""
    first = max(wanted.start, 1)
    times, speeds = (values[first - 1 : wanted.stop - 1] for values in (times, speeds))
    speeds = np.where(np.isfinite(speeds), speeds, np.nan)
    kept = usable_samples(times, speeds, range(first, first + len(times)), "message", notes=notes)
    return times[kept], np.maximum(speeds[kept], 0.0)


def read_battery(
    bag: Bag, times: Array, speeds: Array, by_stamps: bool, notes: list[str]
) -> BatteryLog | None:
    """The bag's one battery at a drive's `times`: stamps, or else times of recording."""
    topics = [topic for topic, kind in bag.topics.items() if kind == BATTERY_STATE]
    if len(topics) != 1:
        if topics:
            notes.append(f"left out {', '.join(topics)}, since one battery is needed")
        return None
    timed = [
        (_stamp(one) if by_stamps else recorded, one) for _, recorded, one in bag.messages(topics)
    ]
    if not any(times[0] <= time <= times[-1] for time, _ in timed):
        notes.append(f"left out {topics[0]}, whose stamps lie outside the drive")
        return None
    notes.append(f"took the battery from {topics[0]}")
    return battery_log(timed, times, speeds, notes)


class RecordingError(InputError, OSError):
    """A bag could not be written, and has been closed. The message says what is kept."""


class BagWriter:
    """Writes a new MCAP bag. Times of recording rise strictly, so that the order is kept."""

    def __init__(self, path: Path) -> None:
        rosbag2 = _rosbags("rosbag2")
        type_store()
        try:
            self._writer = rosbag2.Writer(
                path, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP
            )
            self._writer.open()
        except (OSError, rosbag2.WriterError) as error:
            raise InputError(f"cannot record: {error}") from None
        self._path = path
        self._storage = self._writer.storage
        self._connections: dict[str, Any] = {}
        self._recorded = -1
        self._failure = ""

    def write(self, topic: str, kind: str, time: float, data: bytes) -> None:
        """Record `data` at `time`, in s. Raises `RecordingError` if the disk refuses it."""
        if self._failure:
            raise RecordingError(self._failure)
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=type_store()
            )
        self._recorded = max(round(time * 1e9), self._recorded + 1)
        try:
            self._writer.write(self._connections[topic], self._recorded, data)
        except OSError as error:
            raise self._stop(error) from None

    def close(self) -> None:
        try:
            if not self._failure:
                self._writer.close()
        except OSError as error:
            raise self._stop(error) from None

    def _stop(self, error: OSError) -> RecordingError:
        self._failure = f"cannot record to {self._path}: {error.strerror}; {self._salvage()}"
        return RecordingError(self._failure)

    def _salvage(self) -> str:
        """Leave a readable file and no half-written metadata. Say what is kept."""
        # Closing fails again as it flushes, but then nothing more is written behind our back.
        with contextlib.suppress(OSError):
            self._storage.bio.close()
        try:
            for name in ("metadata.yaml", "metadata.yaml.tmp"):
                (self._path / name).unlink(missing_ok=True)
            if end_early(self._storage.path):
                return "what was recorded until then is kept"
            self._storage.path.unlink()
            self._path.rmdir()
        except OSError:
            return "the bag is cut off, and `mcap recover` may mend it"
        return "nothing was recorded"
