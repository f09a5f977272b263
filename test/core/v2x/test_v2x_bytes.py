"""Framing, decoding and `eacc v2x`, on real, made-up and damaged bytes."""

import csv
import io
import math
import random
import struct

import pytest
from radio import JUNCTION, Car, cam, layout, signals, straight

from eacc_core.v2x.backlog import DROPPED, Backlog
from eacc_core.v2x.codec import encoding, schemas
from eacc_core.v2x.codec.decoding import decoded
from eacc_core.v2x.codec.framing import FRAMINGS, unframed
from eacc_core.v2x.contents import UndecodableError

dpkt = pytest.importorskip("dpkt", reason="the extra v2x is not installed")

CAM = encoding.cam(cam(42, 12.3, straight, 50, 13.5))
SPATEM = encoding.spatem(signals(3590, "green", "red", ends=20))
MAPEM = encoding.mapem(layout(straight, 100, [(0, 1, "straight"), (3, 2, "left")], limit=8))


def j2735(number, body):
    length = bytes([len(body)]) if len(body) < 128 else struct.pack(">H", 0x8000 | len(body))
    return struct.pack(">H", number) + length + body


def bsm(latitude=0, speed=500):
    fields = [(0, 10), (7, 32), (1500, 16), (900000000 + latitude, 31), (1799999999 + 5, 32)]
    fields += [(0, 16), (255, 8), (0, 27), (speed, 13), (7200, 15), (0, 8), (1900, 12), (0, 61)]
    bits = "".join(f"{value:0{width}b}" for value, width in [*fields, (450, 12), (0, 3)])
    return j2735(20, int(bits, 2).to_bytes(len(bits) // 8, "big"))


def signed(payload):
    return b"\x03\x81\x00\x40\x03\x80\x82" + struct.pack(">H", len(payload)) + payload + bytes(70)


def geonetworking(message, kind=0x50, extended=28, secured=False):
    payload = b"\x07\xd1\x00\x00" + message
    inner = struct.pack(">BBHHH", 0x20, kind, 0, len(payload), 256) + bytes(extended) + payload
    return b"\x12\x00\x05\x01" + signed(inner) if secured else b"\x11\x00\x05\x01" + inner + b"crc!"


def wsmp(payload):
    return b"\x0b\x01\x0f\x01\xac\x00\x80\x02" + struct.pack(">H", 0x8000 | len(payload)) + payload


PACKETS = [
    ("etsi", CAM, "CAM"),
    ("etsi", MAPEM, "MAPEM"),
    ("btp", b"\x07\xd4\x00\x00" + SPATEM, "SPATEM"),
    ("geonetworking", geonetworking(CAM), "CAM"),
    ("geonetworking", geonetworking(SPATEM, 0x40, 44, secured=True), "SPATEM"),
    ("j2735", bsm(), "BSM"),
    ("j2735", j2735(18, MAPEM[6:]), "MAP"),
    ("wsmp", wsmp(signed(j2735(19, SPATEM[6:]))), "SPaT"),
]


def read(packet):
    return decoded(unframed(packet))[0]


def rows(folder, name):
    return list(csv.DictReader((folder / name).read_text().splitlines()))


@pytest.mark.parametrize(("framing", "packet", "kind"), PACKETS)
def test_each_framing_is_found_or_given(framing, packet, kind):
    message = unframed(b"radio's header" + packet, framing, 14)
    assert (message, message.kind, len(decoded(message))) == (unframed(packet), kind, 1)


def test_a_bsm_and_what_it_marks_unavailable():
    one = read(bsm(latitude=-123456789))
    assert (one.latitude, one.longitude) == (-12.3456789, 5e-7)
    assert (one.time, one.speed, one.heading, one.acceleration, one.length) == (
        1.5,
        10,
        90,
        -1,
        4.5,
    )
    lost = read(bsm(latitude=900000001, speed=8191))
    assert all(map(math.isnan, (lost.latitude, lost.speed, lost.altitude, lost.position_error)))


def test_a_j2735_map_lies_one_unit_further_east():
    assert read(j2735(18, MAPEM[6:])).longitude - read(MAPEM).longitude == pytest.approx(
        1e-7, rel=0.01
    )


def spat(events, **times):
    states = [{"signalGroup": 1, "state-time-speed": events}]
    junction = {"id": {"id": 5}, "revision": 0, "status": (0x2000, 16), "states": states}
    junction |= {key: value for key, value in times.items() if key != "minute"}
    message = {"intersections": [junction]} | (
        {"timeStamp": times["minute"]} if "minute" in times else {}
    )
    return read(j2735(19, schemas.encoded("SPAT", message))).groups[1]


@pytest.mark.parametrize(
    ("times", "mark", "end"),
    [
        ({"moy": 62, "timeStamp": 500}, 1300, 9.5),
        ({"minute": 62, "timeStamp": 500}, 1300, 9.5),
        ({"moy": 527040, "minute": 62, "timeStamp": 500}, 1300, 9.5),
        ({"moy": 59, "timeStamp": 58000}, 50, 7),
        ({"moy": 3, "timeStamp": 33000}, 35999, -213.1),
        ({"moy": 3, "timeStamp": 0}, 36001, math.nan),
        ({"moy": 3, "timeStamp": 0}, 36111, math.nan),
        ({"moy": 3, "timeStamp": 65535}, 1900, math.nan),
        ({"timeStamp": 500}, 1300, math.nan),
    ],
)
def test_what_real_signals_do_with_time(times, mark, end):
    event = {"eventState": "permissive-Movement-Allowed", "timing": {"minEndTime": mark}}
    (phase,) = spat([event], **times)
    assert (phase.colour, phase.earliest_end) == ("green", pytest.approx(end, nan_ok=True))


def test_about_to_turn_green_is_still_red():
    states = ["stop-And-Remain", "pre-Movement", "protected-Movement-Allowed", "dark"]
    events = [{"eventState": one, "timing": {"minEndTime": 10 * n}} for n, one in enumerate(states)]
    found = [(one.colour, one.earliest_end) for one in spat(events, moy=0, timeStamp=0)]
    assert found == [("red", 1), ("green", 2), ("unknown", 3)]


def test_lanes_that_are_swapped_computed_absolute_or_start_inside_the_junction():
    def lane(number, nodes, kind="vehicle"):
        use = {
            "directionalUse": (1, 2),
            "sharedWith": (0, 10),
            "laneType": (kind, (0, 8 + 8 * (kind != "vehicle"))),
        }
        way = {"connectingLane": {"lane": 9}, "signalGroup": 2}
        return {
            "laneID": number,
            "laneAttributes": use,
            "maneuvers": (0x200, 12),
            "nodeList": nodes,
            "connectsTo": [way],
        }

    nodes = [
        {"delta": ("node-XY3", {"x": 200, "y": 0})},
        {"delta": ("node-XY3", {"x": 800, "y": 0}), "attributes": {"localNode": ["stopLine"]}},
        {"delta": ("node-LatLon", {"lat": 0, "lon": 4492})},
    ]
    copy = {"referenceLaneId": 1, "offsetXaxis": ("small", 0), "offsetYaxis": ("small", 350)}
    lanes = [
        lane(1, ("nodes", nodes)),
        lane(2, ("computed", copy)),
        lane(3, ("nodes", nodes), "bikeLane"),
    ]
    lanes.append(lane(4, ("computed", copy | {"referenceLaneId": 4})))
    junction = {"id": {"id": 5}, "revision": 0, "refPoint": {"lat": 0, "long": 0}, "laneSet": lanes}
    junction["speedLimits"] = [
        {"type": "truckMaxSpeed", "speed": 300},
        {"type": "vehicleMaxSpeed", "speed": 700},
    ]
    body = schemas.encoded("MapData", {"msgIssueRevision": 0, "intersections": [junction]})
    found = read(MAPEM[:6] + body).approaches
    assert {number: one.points for number, one in found.items()} == {
        1: pytest.approx((10, 50), abs=0.01),
        2: pytest.approx((10 + 3.5j, 50 + 3.5j), abs=0.01),
    }
    assert (found[2].speed_limit, found[2].connections) == (14, ((2, {"right"}),))


def damaged(dice, packet):
    changed = bytearray(packet)
    for _ in range(dice.choice([1, 1, 2, 8])):
        changed[dice.randrange(len(changed))] ^= 1 << dice.randrange(8)
    cut = dice.randrange(len(changed))
    return dice.choice([bytes(changed)] * 3 + [packet[:cut], packet[:cut] + dice.randbytes(200)])


@pytest.mark.slow
def test_no_packet_raises_in_the_parsers_or_the_bridge():
    dice, car, outcomes = random.Random(1), Car(), set()
    for _ in range(150):
        heard = []
        for framing, packet, _ in PACKETS * 2:
            for data, how in (
                (damaged(dice, packet), framing),
                (dice.randbytes(dice.randrange(99)), dice.choice([*FRAMINGS])),
            ):
                try:
                    heard += decoded(unframed(data, how))
                    outcomes.add("decoded")
                except UndecodableError as error:
                    outcomes.add(str(error))
        car.step(heard, None)
        assert math.isfinite(car.commands[-1].force)
    assert outcomes >= {"decoded", "cut short", "malformed", "unknown framing"}
    assert len(outcomes) < 10


def test_a_flood_of_one_kind_is_bounded_and_lets_the_others_through():
    backlog = Backlog("auto", 0)
    for packet in [SPATEM, *[CAM] * 5000, bytes(5000)]:
        backlog.add(packet, 0.0)
    first = [content for _ in range(2) for _, content in backlog.contents(0.0, 1e-4)]
    assert JUNCTION in [getattr(one, "junction", None) for one in first]
    assert not list(backlog.contents(5.0, 60))
    assert (backlog.faults[DROPPED] + backlog.decoded, backlog.faults["oversized"]) == (5001, 1)


def test_a_map_gets_through_the_burst_that_follows_each_broadcast():
    backlog, heard = Backlog("auto", 0), []
    for second in range(8):
        for packet in [MAPEM, *[MAPEM[:8]] * 400]:
            backlog.add(packet, second)
        heard += backlog.contents(second, 60)
    assert (len(heard) > 0, backlog.faults[DROPPED]) == (True, 8 * (401 - 256))


def capture(writer=dpkt.pcap.Writer):
    file = io.BytesIO()
    out = writer(file)
    udp = dpkt.ip.IP(p=17, data=dpkt.udp.UDP(data=SPATEM, ulen=8 + len(SPATEM)))
    frames = [
        (0x0800, bytes(udp)),
        (0x8947, geonetworking(CAM)),
        (0x88DC, wsmp(bsm())),
        (0x0806, bytes(28)),
    ]
    for time, (kind, payload) in enumerate(frames, 100):
        out.writepkt(bytes(12) + struct.pack(">H", kind) + payload, time)
    return file.getvalue()


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_capture_becomes_tables(eacc, tmp_path, writer):
    (tmp_path / "air").write_bytes(capture(writer))
    for _ in range(2):
        status, text = eacc("v2x", "air", "--out", ".")
    assert (status, "Not decoded: 1 (other network traffic: 1)" in text) == (0, True)
    lines = (tmp_path / "signals.csv").read_text().splitlines()
    assert lines[0].startswith("time,intersection,group,colour")
    assert lines[1:] == [
        f"3590.0,77,{n},3610.0,3610.0,3610.0,,3,100.0" for n in ("1,green", "2,red")
    ]
    assert [row["speed"] for row in rows(tmp_path, "vehicles.csv")] == ["13.5", "10.0"]


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_damaged_capture_is_read_or_refused(eacc, tmp_path, writer):
    dice, statuses = random.Random(2), set()
    for _ in range(60):
        (tmp_path / "air").write_bytes(damaged(dice, capture(writer)))
        statuses.add(eacc("v2x", "air")[0])
    assert statuses == {0, 2}


@pytest.mark.parametrize("encoding_name", ["utf-8-sig", "utf-16"])
def test_hex_lines_are_counted_by_cause(eacc, tmp_path, encoding_name):
    lines = [
        "# a log",
        CAM.hex(" ").upper(),
        f"12.5, 0x{MAPEM.hex()}",
        "",
        CAM[:20].hex(),
        "ffff" * 9,
        "oops",
    ]
    (tmp_path / "air.txt").write_bytes("\r\n".join(lines).encode(encoding_name))
    status, text = eacc("v2x", "air.txt", "--out", "out")
    assert (status, "Decoded: 2 (1 CAM, 1 MAPEM)" in text) == (0, True)
    assert "(cut short: 1, unknown framing: 1, a line that is not hex: 1)" in text
    assert [row["turns"] for row in rows(tmp_path / "out", "lanes.csv")] == ["straight", "left"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\x1f\x8b\x08", "unpack"),
        (b"\xff\x01\x02" * 9 + CAM, "--payload-offset"),
    ],
)
def test_a_file_with_no_message_is_refused(eacc, tmp_path, content, cause):
    (tmp_path / "air").write_bytes(content)
    status, text = eacc("v2x", "air", "--out", "out")
    assert (status, cause in text, (tmp_path / "out").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("name", "table", "count", "first"),
    [
        (
            "hamburg/cam.uper",
            "vehicles",
            1,
            {
                "vehicle": "3725855973",
                "latitude": "53.5626518",
                "longitude": "9.9761485",
                "heading": "199.4",
                "speed": "12.77",
                "length": "4.2",
            },
        ),
        ("hamburg/cam_frame.pcap", "vehicles", 1, {"vehicle": "2624309139", "speed": "0.11"}),
        (
            "hamburg/spatem.uper",
            "signals",
            9,
            {
                "time": "1363.0",
                "intersection": "2501",
                "colour": "green",
                "earliest_end": "1218.0",
                "likely_end": "1375.0",
                "latest_end": "2047.0",
            },
        ),
        (
            "hamburg/mapem.uper",
            "lanes",
            5,
            {
                "lane": "1",
                "groups": "1",
                "length": "64.45",
                "line_east": "82.98",
                "line_north": "1.13",
            },
        ),
        (
            "wyoming_bsm.hex",
            "vehicles",
            243,
            {
                "latitude": "41.155315",
                "longitude": "-104.6634864",
                "speed": "22.74",
                "heading": "247.7375",
                "length": "7.26",
            },
        ),
    ],
)
def test_real_messages(eacc, tmp_path, data, name, table, count, first):
    assert "Not decoded: 0" in eacc("v2x", data / "v2x" / name, "--out", ".")[1]
    found = rows(tmp_path, f"{table}.csv")
    assert (len(found), {key: found[0][key] for key in first}) == (count, first)
