"""Reads the messages in which a vehicle gives its state: ETSI's CAM and J2735's BSM."""

from __future__ import annotations

import math

from eacc_core.v2x.codec import schemas
from eacc_core.v2x.contents import MINUTE, UndecodableError, Vehicle, degrees, scaled

#: A CAM's time wraps after this long, in s: it is 16 bits of milliseconds.
CAM_PERIOD = 65.536
#: The start of a BSM: each field's name and width in bits, high bit first.
_BSM_FIELDS = {
    "flags": 3,
    "count": 7,
    "id": 32,
    "time": 16,
    "latitude": 31,
    "longitude": 32,
    "elevation": 16,
    "error": 8,
    "other_errors": 24,
    "gear": 3,
    "speed": 13,
    "heading": 15,
    "steering": 8,
    "acceleration": 12,
    "other_motion": 36,
    "brakes": 15,
    "width": 10,
    "length": 12,
}
#: The least value that is no millisecond of a minute, which may have a leap second.
NO_MILLISECOND = 61_000


def read_cam(body: bytes) -> Vehicle:
    """The sender of a CAM. The motion of a roadside unit is NaN."""
    message = schemas.parsed("CAM" if body[0] > 1 else "CAM 1", body)
    parameters = message["cam"]["camParameters"]
    position = parameters["basicContainer"]["referencePosition"]
    container, motion = parameters["highFrequencyContainer"]
    speed = heading = acceleration = length = math.nan
    if container == "basicVehicleContainerHighFrequency":
        speed = scaled(motion["speed"]["speedValue"], 0.01, 16383)
        if motion["driveDirection"] == "backward":
            speed = -speed
        heading = scaled(motion["heading"]["headingValue"], 0.1, 3601)
        along = motion["longitudinalAcceleration"]["longitudinalAccelerationValue"]
        acceleration = scaled(along, 0.1, 161)
        length = scaled(motion["vehicleLength"]["vehicleLengthValue"], 0.1, 1023)
    latitude, longitude = degrees(position["latitude"], position["longitude"])
    error = position["positionConfidenceEllipse"]["semiMajorConfidence"]
    return Vehicle(
        kind="CAM",
        name=str(message["header"]["stationID"]),
        time=message["cam"]["generationDeltaTime"] / 1000,
        period=CAM_PERIOD,
        latitude=latitude,
        longitude=longitude,
        altitude=scaled(position["altitude"]["altitudeValue"], 0.01, 800001),
        speed=speed,
        heading=heading,
        acceleration=acceleration,
        length=length,
        position_error=scaled(error, 0.01, 4095),
    )


def _bsm_fields(body: bytes) -> dict[str, int]:
    """The unsigned integer in each of `_BSM_FIELDS`."""
    bits = int.from_bytes(body, "big")
    unread = 8 * len(body)
    raw = {}
    for name, width in _BSM_FIELDS.items():
        unread -= width
        if unread < 0:
            raise UndecodableError("cut short")
        raw[name] = (bits >> unread) & ((1 << width) - 1)
    return raw


def read_bsm(body: bytes) -> Vehicle:
    """The sender of a BSM, from its core data."""
    raw = _bsm_fields(body)
    latitude, longitude = degrees(raw["latitude"] - 900_000_000, raw["longitude"] - 1_799_999_999)
    return Vehicle(
        kind="BSM",
        name=f"{raw['id']:08x}",
        time=scaled(raw["time"], 0.001, NO_MILLISECOND),
        period=MINUTE,
        latitude=latitude,
        longitude=longitude,
        altitude=scaled(raw["elevation"] - 4096, 0.1, 61440, least=-4095),
        speed=scaled(raw["speed"], 0.02, 8191),
        heading=scaled(raw["heading"], 0.0125, 28800),
        acceleration=scaled(raw["acceleration"] - 2000, 0.01, 2001),
        length=scaled(raw["length"], 0.01, 4096, least=1),
        position_error=scaled(raw["error"], 0.05, 255),
    )
