"""The demo, from start to end and when it is cut short."""
import os
import re
import signal
from pathlib import Path

import pytest

from harness import program, run, wait_until


@pytest.mark.long
def test_the_demo_tracks_every_peer_and_leaves_a_report(lab):
    done = run("sribo-sim", "demo", "--dir", lab.folder, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stderr == "" and "\x1b" not in done.stdout
    assert re.search(r"^ +5 +4 tracking( +-?[\d.]+){8}$", done.stdout, re.MULTILINE)
    found, rmse = re.search(r"^ +all +(\d+) of 20 +\S+ +(\S+)", done.stdout, re.MULTILINE).groups()
    assert int(found) == 20 and float(rmse) < 0.8
    assert "<svg" in Path(re.search(r"^Report: (.*)$", done.stdout, re.MULTILINE)[1]).read_text()


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def started_demo(lab):
    """A running demo of two drones, and the process ids of their daemons."""
    demo = lab.start([program("sribo-sim"), "demo", "duration 600; drone 1-2", "--dir", lab.folder / "demo"])
    demo.wait_log("Flying for")
    wait_until(lambda: all((lab.folder / f"demo/{i}/query").exists() for i in (1, 2)), "the daemons")
    processes = (path.read_text().split() for path in Path(f"/proc/{demo.pid}/task").glob("*/children"))
    daemons = [int(pid) for pids in processes for pid in pids]
    assert len(daemons) == 2
    return demo, daemons


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda number: number.name)
def test_a_demo_that_is_stopped_leaves_no_process(lab, number):
    demo, daemons = started_demo(lab)
    assert demo.stop(number) == -number
    wait_until(lambda: not any(map(alive, daemons)), "the daemons to end")


def test_a_demo_fails_when_a_daemon_dies(lab):
    demo, daemons = started_demo(lab)
    os.kill(daemons[0], signal.SIGKILL)
    assert demo.wait() == 1 and "sribod died" in demo.log()
    assert not any(map(alive, daemons))
