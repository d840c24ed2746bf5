"""The daemon and doctor on a MAVLink stream of the test's own, which shares no code with the daemon's."""
import hashlib
import math
import select
import socket
import struct
import time

import pytest

from harness import program, run, wait_until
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


def signed_by_component_192(heard, key):
    """Whether a heartbeat among the bytes bears the right signature, with a time that the autopilot would take."""
    at = heard.rfind(b"\xfd\x09\x01")
    sent = heard[at:at + 34]
    return (at >= 0 and hashlib.sha256(key + sent[:28]).digest()[:6] == sent[28:] and sent[6] == 192
            and int.from_bytes(sent[22:28], "little") > 10**13)


@pytest.mark.parametrize("kind", ["none", "phrase", "qgroundcontrol", "hex"])
def test_an_autopilot_that_wants_signatures_is_named_or_gets_them(lab, kind):
    text = {"none": None, "hex": f"\n{KEY.hex().upper()}"}.get(kind, "open sesame\r\n")
    key = KEY
    if kind == "qgroundcontrol":
        key = hashlib.pbkdf2_hmac("sha256", b"open sesame", b"QGroundControl-MAVLink-Signing-v1", 600000)
    key_file = lab.folder / "signing.key"
    key_file.write_text(text or "")

    def speak(_, heard):
        return heartbeat(3, key) + (at_rest(key) if signed_by_component_192(heard, key) else b"")

    with played_port(speak) as (port, _):
        settings = {"device": port, "component_id": 192, "signing_key_file": key_file if text else None}
        daemon = bare_daemon(lab, settings={"autopilot": settings})
        if text:
            wait_until(lambda: daemon.status().motion.valid, "motion")
            return
        assert "signing_key_file" in wait_problem(daemon, "signing").remedy
    daemon.configure({"autopilot": {"signing_key_file": key_file}})
    assert "must hold one line" in run("sribod", "-c", daemon.config, "--check").stderr


def udp_socket():
    new = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    new.bind(("127.0.0.1", 0))
    return new


def test_our_programs_sign_as_links_of_their_own_and_do_not_answer_a_stray_datagram(lab):
    key_file = lab.folder / "signing.key"
    key_file.write_text(KEY.hex())
    with udp_socket() as first, udp_socket() as second:
        addresses = [first.getsockname(), second.getsockname()]
    bare_daemon(lab, settings={"autopilot": {"device": "udp://%s:%d" % addresses[0], "signing_key_file": key_file}})
    lab.start([program("sribo-formation"), "--autopilot", "udp://%s:%d" % addresses[1], "--id", 1, "--members", "1,2",
               "--publish", f"ipc://{lab.folder}/nobody", "--signing-key", key_file])
    heard = {address: [] for address in addresses}
    with udp_socket() as autopilot, udp_socket() as stray:
        def exchange():
            for address in addresses:
                autopilot.sendto(heartbeat(12, KEY), address)
                stray.sendto(b"hello", address)
            while select.select([autopilot], [], [], 0)[0]:
                data, sender = autopilot.recvfrom(2000)
                heard[sender].append(data[-13])
            return all(len(links) > 3 for links in heard.values())

        wait_until(exchange, "both programs")
        assert not select.select([stray], [], [], 0)[0]
    assert [set(links) for links in heard.values()] == [{200}, {201}]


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
