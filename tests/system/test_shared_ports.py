"""A serial port that another program uses too."""
import contextlib
import fcntl
import os
import random
import select
import struct
import subprocess
import termios
import threading
import time

import pytest

from harness import run, wait_until
from played_port import played_port
from probes import bare_daemon, codes, counters, device, wait_gone, wait_problem

TIOCGEXCL = 0x80045440


def speak(*_):
    return b"range 2 %.3f\n" % random.uniform(3, 3.1)


def start(lab, port):
    return bare_daemon(lab, settings={"uwb": {"device": port, "driver": "line"}})


@contextlib.contextmanager
def opened(port):
    fd = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        yield fd
    finally:
        os.close(fd)


@contextlib.contextmanager
def reading(fd):
    """Reads in this process, which plays the far end and so is passed over in /proc, as another user's would be."""
    got, done = bytearray(), threading.Event()

    def read():
        while not done.is_set():
            with contextlib.suppress(BlockingIOError):
                got.extend(os.read(fd, 4096) if select.select([fd], [], [], 0.1)[0] else b"")

    reader = threading.Thread(target=read)
    reader.start()
    try:
        yield got
    finally:
        done.set()
        reader.join()


def speed(fd):
    return termios.tcgetattr(fd)[5]


def wait_working(daemon):
    wait_until(lambda: device(daemon, "uwb").state == "ok", "a working radio")


def test_a_program_that_has_the_port_is_named_and_left_alone(lab):
    with played_port(speak) as (port, heard), opened(port) as fd:
        cat = lab.start(["cat", port])
        cat.wait_log("range")
        daemon = start(lab, port)
        assert f"cat (process {cat.pid})" in wait_problem(daemon, "port_busy").text
        assert "stop cat" in run("sriboctl", "probe", port).stderr
        assert counters(device(daemon, "uwb").counters)["opens"] == 0 and not heard and speed(fd) == termios.B38400
        cat.stop()
        wait_working(daemon)


@pytest.mark.parametrize("idle_at_first", [False, True])
def test_a_program_that_cannot_be_seen_keeps_the_port_too(lab, idle_at_first):
    with played_port(speak) as (port, _), opened(port) as fd:
        daemon = start(lab, port) if idle_at_first else None
        with reading(fd) as got:
            daemon = daemon or start(lab, port)
            wait_until(lambda: "port_busy" in codes(daemon) and not device(daemon, "uwb").open, "a port left alone")
            before = counters(device(daemon, "uwb").counters)["bytes"], len(got)
            time.sleep(1.5)
            assert counters(device(daemon, "uwb").counters)["bytes"] == before[0] and len(got) > before[1]
            assert speed(fd) == termios.B38400
        wait_working(daemon)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root keeps a pseudo-terminal exclusive")
def test_later_programs_are_kept_off_and_one_of_roots_is_noticed(lab):
    with played_port(speak) as (port, _), opened(port) as fd:
        os.chmod(port, 0o666)
        daemon = start(lab, port)
        wait_working(daemon)
        if struct.unpack("i", fcntl.ioctl(fd, TIOCGEXCL, bytes(4)))[0] == 0:
            pytest.skip("this root lacks CAP_SYS_ADMIN")
        assert "busy" in subprocess.run(["cat", port], user=65534, capture_output=True, text=True, timeout=30,
                                        env={"LC_ALL": "C"}).stderr
        cat = lab.start(["cat", port])
        assert f"cat (process {cat.pid}) is taking bytes" in wait_problem(daemon, "port_busy").text
        assert device(daemon, "uwb").open
        cat.stop()
        wait_gone(daemon, "port_busy")
        daemon.stop()
        assert fcntl.ioctl(fd, TIOCGEXCL, bytes(4)) == bytes(4)


@pytest.mark.parametrize("change", ["9600", "echo", "crtscts"])
def test_settings_that_were_changed_from_outside_are_set_again(lab, change):
    with played_port(speak) as (port, _), opened(port) as fd:
        daemon = start(lab, port)
        ours = termios.tcgetattr(fd)
        subprocess.run(["stty", change], stdin=fd, check=True)
        wait_problem(daemon, "port_changed")
        assert termios.tcgetattr(fd) == ours
        wait_working(daemon)
