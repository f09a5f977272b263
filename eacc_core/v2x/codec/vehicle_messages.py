"""Reads CAM and BSM."""

from __future__ import annotations

import math

from eacc_core.v2x.codec import schemas
from eacc_core.v2x.contents import MINUTE, UndecodableError, Vehicle, degrees, scaled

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
#: A leap second runs the time on to here, in ms.
_LAST_MILLISECOND = 61_000


def read_cam(body: bytes) -> Vehicle:
    """That of a roadside unit has no motion."""
    message = schemas.parsed("CAM" if body[0] > 1 else "CAM 1", body)
    parameters = message["cam"]["camParameters"]
    place = parameters["basicContainer"]["referencePosition"]
    container, motion = parameters["highFrequencyContainer"]
    speed = heading = acceleration = length = math.nan
    if container == "basicVehicleContainerHighFrequency":
        speed = scaled(motion["speed"]["speedValue"], 0.01, 16383)
        speed *= -1 if motion["driveDirection"] == "backward" else 1
        heading = scaled(motion["heading"]["headingValue"], 0.1, 3601)
        along = motion["longitudinalAcceleration"]["longitudinalAccelerationValue"]
        acceleration = scaled(along, 0.1, 161)
        length = scaled(motion["vehicleLength"]["vehicleLengthValue"], 0.1, 1023)
    latitude, longitude = degrees(place["latitude"], place["longitude"])
    error = place["positionConfidenceEllipse"]["semiMajorConfidence"]
    return Vehicle(
        kind="CAM",
        name=str(message["header"]["stationID"]),
        time=message["cam"]["generationDeltaTime"] / 1000,
        period=CAM_PERIOD,
        latitude=latitude,
        longitude=longitude,
        altitude=scaled(place["altitude"]["altitudeValue"], 0.01, 800001),
        speed=speed,
        heading=heading,
        acceleration=acceleration,
        length=length,
        position_error=scaled(error, 0.01, 4095),
    )


def read_bsm(body: bytes) -> Vehicle:
    bits, left, raw = int.from_bytes(body, "big"), 8 * len(body), {}
    for name, width in _BSM_FIELDS.items():
        left -= width
        if left < 0:
            raise UndecodableError("cut short")
        raw[name] = bits >> left & (1 << width) - 1
    latitude, longitude = degrees(raw["latitude"] - 900_000_000, raw["longitude"] - 1_799_999_999)
    return Vehicle(
        kind="BSM",
        name=f"{raw['id']:08x}",
        time=scaled(raw["time"], 0.001, _LAST_MILLISECOND),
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
