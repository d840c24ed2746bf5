"""`sriboctl probe` against the simulator's ports, and against devices played on a pseudo-terminal."""
import fcntl
import json
import os
import random
import termios

import pytest

from harness import run
from played_port import played_port

DWM1001_LINE = b"DIST,2,AN0,0A01,0.00,0.00,0.00,3.25,AN1,0A02,4.00,0.00,0.00,2.50\r\n"


def probe(port, *options):
    result = run("sriboctl", "probe", "--json", port, *options)
    return result.returncode, json.loads(result.stdout)


@pytest.mark.parametrize("port, driver, model, baud", [
    ("uwb", "linktrack", "DR_MODE0", 921600), ("autopilot", "mavlink", "PX4", 921600), ("flow", "ano", None, 500000)])
def test_it_knows_the_simulated_devices(lab, port, driver, model, baud):
    sim = lab.sim("drone 1-2 sensors=flow,height flow-port=ano autopilot=px4")
    status, found = probe(sim.port(2, port))
    assert (status, found["driver"], found["section"], found["model"]) == (0, driver, port, model)
    assert found["any_baud"] and found["baud"] == baud


def test_its_lines_make_a_configuration(lab):
    sim = lab.sim("drone 1-2; fault duplicate-id node=2")
    text = run("sriboctl", "probe", sim.port(2, "uwb"), "--baud", 460800).stdout
    assert "same id" in text
    config = lab.folder / "probed.conf"
    config.write_text(text[text.index("[node]"):] + "[autopilot]\ndevice = udp://127.0.0.1:14540\n")
    checked = run("sribod", "-c", config, "--check")
    assert checked.returncode == 0 and "460800" in checked.stdout


def test_it_finds_the_baud_rate_without_writing():
    noise = random.Random(1)
    with played_port(lambda baud, _: DWM1001_LINE if baud == termios.B57600 else noise.randbytes(60)) as (port, heard):
        status, found = probe(port)
    assert (status, found["driver"], found["baud"], found["any_baud"]) == (0, "dwm1001", 57600, False)
    assert not heard


def test_a_silent_device_is_greeted_unless_that_is_forbidden():
    with played_port(lambda _, heard: DWM1001_LINE if heard.endswith(b"\r\rlec\r") else b"") as (port, heard):
        status, found = probe(port, "--baud", 115200, "--passive")
        assert (status, found["driver"], found["bytes"], heard) == (1, None, 0, b"")
        assert probe(port, "--baud", 115200)[1]["driver"] == "dwm1001"


def test_it_says_why_it_found_nothing(lab):
    assert "no such port" in run("sriboctl", "probe", lab.folder / "absent").stderr
    assert "serial ports only" in run("sriboctl", "probe", "udp://127.0.0.1:14540").stderr
    with played_port(lambda *_: b"$GPGGA,,,,,,0,00,,,,,,,*66\r\n") as (port, _):
        assert "no device that Sribo knows" in run("sriboctl", "probe", port, "--baud", 9600).stderr
        holder = os.open(port, os.O_RDONLY | os.O_NOCTTY)
        fcntl.flock(holder, fcntl.LOCK_EX)
        result = run("sriboctl", "probe", port)
        os.close(holder)
    assert result.returncode == 1 and "busy" in result.stderr
