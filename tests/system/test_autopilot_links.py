"""The daemon and doctor on a MAVLink stream of the test's own, which shares no code with the daemon's."""
import hashlib
import math
import struct
import time

import pytest

from harness import run, wait_until
from played_port import played_port
from probes import bare_daemon, codes, device, wait_problem
from test_doctor_swarm import doctor

KEY = hashlib.sha256(b"open sesame").digest()


def frame(message, extra, payload, key=None):
    body = bytes([len(payload), key is not None, 0, 0, 1, 1]) + message.to_bytes(3, "little") + payload
    crc = 0xffff
    for byte in body + bytes([extra]):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8408 if crc & 1 else crc >> 1
    data = b"\xfd" + body + struct.pack("<H", crc)
    if key:
        data += b"\1" + (10**13 + int(time.monotonic() * 1e5)).to_bytes(6, "little")
        data += hashlib.sha256(key + data).digest()[:6]
    return data


def heartbeat(autopilot, key=None):
    return frame(0, 50, struct.pack("<I5B", 0, 2, autopilot, 0, 3, 3), key)


def at_rest(key=None, rate=1):
    """Two samples of IMU and attitude, and a rangefinder that is below its minimum."""
    now = int(time.monotonic() * rate * 1e3)
    return b"".join(frame(30, 39, struct.pack("<I6f", ms, *[0] * 6), key)
                    + frame(27, 144, struct.pack("<Q9h", ms * 1000, ms % 3, 0, -1000, *[0] * 6), key)
                    + frame(132, 85, struct.pack("<I3H4B", ms, 20, 700, 3, 0, 0, 25, 0), key) for ms in (now - 20, now))


def signed_by_component_192(heard):
    """Whether a heartbeat among the bytes bears the right signature, with a time that the autopilot would take."""
    at = heard.rfind(b"\xfd\x09\x01")
    sent = heard[at:at + 34]
    return (at >= 0 and hashlib.sha256(KEY + sent[:28]).digest()[:6] == sent[28:] and sent[6] == 192
            and int.from_bytes(sent[22:28], "little") > 10**13)


@pytest.mark.parametrize("text", [None, "open sesame\r\n", f"\n{KEY.hex().upper()}"], ids=["none", "phrase", "hex"])
def test_an_autopilot_that_wants_signatures_is_named_or_gets_them(lab, text):
    key_file = lab.folder / "signing.key"
    key_file.write_text(text or "")

    def speak(_, heard):
        return heartbeat(3, KEY) + (at_rest(KEY) if signed_by_component_192(heard) else b"")

    with played_port(speak) as (port, _):
        settings = {"device": port, "component_id": 192, "signing_key_file": key_file if text else None}
        daemon = bare_daemon(lab, settings={"autopilot": settings})
        if text:
            wait_until(lambda: daemon.status().motion.valid, "motion")
            return
        assert "signing_key_file" in wait_problem(daemon, "signing").remedy
    daemon.configure({"autopilot": {"signing_key_file": key_file}})
    assert "must hold one line" in run("sribod", "-c", daemon.config, "--check").stderr


def test_a_slow_clock_is_followed_and_named(lab):
    with played_port(lambda *_: heartbeat(3) + at_rest(rate=0.75)) as (port, _):
        daemon = bare_daemon(lab, settings={"autopilot": {"device": port}})
        assert "of real time" in wait_problem(daemon, "clock_drift").text
        wait_until(lambda: abs(device(daemon, "autopilot").clock_drift + 0.25) < 0.05, "the rate")
        wait_until(lambda: abs(daemon.status().motion.gravity - 9.8) < 0.1, "gravity")


def test_doctor_lists_the_sensors_and_misses_a_configured_velocity(lab):
    with played_port(lambda *_: heartbeat(3) + at_rest()) as (port, _):
        daemon = bare_daemon(lab, settings={"autopilot": {"device": port, "use_velocity": "yes"}})
        wait_problem(daemon, "no_velocity")
        found = doctor(daemon)
    assert found["no_velocity"]["verdict"] == "warning"
    assert found["sensors"]["text"] == ("seen: IMU, rangefinder (no reading on the ground); "
                                        "not seen: barometer, optical flow")


def test_a_robot_with_only_odometry_is_not_called_broken(lab):
    def speak(*_):
        now = time.monotonic()
        pose = struct.pack("<Q13f", int(now * 1e6), math.sin(now), 0, 0, 1, *[0] * 9)
        return frame(331, 91, pose + struct.pack("<42f4B", *[math.nan] * 42, 20, 12, 0, 3))

    with played_port(speak) as (port, _):
        daemon = bare_daemon(lab, settings={"autopilot": {"device": port, "use_odometry": "yes"}})
        wait_until(lambda: device(daemon, "autopilot").state == "ok", "a healthy link")
        assert [(rate.name, rate.wanted) for rate in device(daemon, "autopilot").rates] == [("odometry", 0)]
        assert not codes(daemon) & {"no_data", "no_autopilot", "wrong_gravity"}
        assert doctor(daemon)["sensors"]["text"].startswith("seen: odometry;")
