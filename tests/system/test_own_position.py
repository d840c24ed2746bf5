"""This robot's own position: from the daemon to the clients, and to the autopilot."""
import json
import math
import os
import select
import signal
import socket
import struct
import subprocess
import threading
import time
import tty
from collections import namedtuple

import pytest

from harness import PATIENCE_S, pb, rms, run, wait_until, xyz
from probes import wait_problem
from puppet import COVARIANCE, OBSERVERS, Puppet, ctl, environment, example_position
from test_doctor_swarm import doctor

AMONG_ANCHORS = ("drone 1 at=1,2,3 path=hover autopilot=ardupilot; anchor 100 at=-4,-4,0.15; anchor 101 at=9,-4,2.5; "
                 "anchor 102 at=9,9,0.15; anchor 103 at=-4,9,2.5; layout sigma=0.1 anchor-sigma=0.05; ")
Sent = namedtuple("Sent", "timestamp enu variances resets")


class Tap:
    """Joins a simulated autopilot's serial port to a daemon's UDP port, and keeps the positions that pass."""

    def __init__(self, path):
        self.serial = os.open(path, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self.serial)
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.device = "udpout://%s:%d" % self.socket.getsockname()
        self.positions, self.done, self.thread = [], False, threading.Thread(target=self.relay)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.done = True
        self.thread.join()
        self.socket.close()
        os.close(self.serial)

    def relay(self):
        daemon = None
        while not self.done:
            ready = select.select([self.serial, self.socket], [], [], 0.1)[0]
            if self.socket in ready:
                data, daemon = self.socket.recvfrom(2000)
                os.write(self.serial, data)
                if data[7] == 102:
                    time_us, north, east, down, *rest = struct.unpack("<Q27fB", data[10:-2].ljust(117, b"\0"))
                    self.positions.append(Sent(time_us / 1e6, (east, north, -down), [rest[3], rest[9]], rest[-1]))
            if self.serial in ready and (data := os.read(self.serial, 4096)) and daemon:
                self.socket.sendto(data, daemon)

    def next(self, count):
        start = len(self.positions)
        wait_until(lambda: len(self.positions) >= start + count, "positions")
        return self.positions[start:start + count]


def horizontal_error(sim, positions):
    return rms(math.dist(sent.enu[:2], sim.truth(1, sent.timestamp)[:2]) for sent in positions)


@pytest.mark.long
def test_it_is_published_recorded_and_sent_through_a_restart_in_the_air_until_the_ranges_stop(lab):
    sim = lab.sim(AMONG_ANCHORS + "fault grounded to=8")
    with Tap(sim.port(1, "autopilot")) as tap:
        daemon = sim.daemon(1, {"autopilot": {"device": tap.device, "send_position": "yes"},
                                "recorder": {"directory": lab.folder / "recordings"}})
        wait_until(lambda: sim.truth(1, time.monotonic())[2] > 2.5, "the take-off")
        before = tap.next(60)
        assert horizontal_error(sim, before) < 0.6 and all(0 < v < 1 for sent in before for v in sent.variances)
        own = next(own for own in daemon.subscribe("position/") if own.state == pb.STATE_TRACKING)
        assert math.dist(xyz(own.position), sim.truth(1, own.timestamp)[:3]) < own.bound < 3
        assert own.anchors == 4 and own.source.id == 1
        assert "position_withheld" not in doctor(daemon) and daemon.status().position_output.sending

        daemon.stop()
        daemon.start()
        daemon.wait_ready()
        started = time.monotonic()
        after = tap.next(60)
        print(f"sent again {after[0].timestamp - started:.1f} s after the restart")
        assert horizontal_error(sim, after) < 0.8

        sim.fault("range-outage")
        assert wait_problem(daemon, "position_withheld").severity == pb.Problem.ERROR
        assert not daemon.status().position_output.sending and "not sent" in ctl(daemon, "status").stdout
        stopped = time.monotonic()
        time.sleep(0.5)
        last = tap.positions[-1]
        assert last.timestamp < stopped and 3 * math.sqrt(sum(last.variances)) < 5.5
        sim.clear()
        assert tap.next(1)[0].resets != last.resets

        daemon.configure({"autopilot": {"position_limit": 0.1}})
        daemon.send_signal(signal.SIGHUP)
        wait_until(lambda: "must fall to 0.1 m" in wait_problem(daemon, "position_withheld").text, "the new limit")
        daemon.stop()
    assert all(b"sribo.recording.Position" in path.read_bytes() for path in lab.folder.glob("recordings/*.mcap"))
    assert run("sribo-flight", "replay", lab.folder / "recordings", "--verify").returncode == 0


@pytest.mark.parametrize("language", OBSERVERS)
def test_a_client_receives_it_and_asks_for_it(lab, language):
    def observe():
        return subprocess.check_output([*OBSERVERS[language], "own", "0"], env=environment(puppet), text=True,
                                       timeout=2 * PATIENCE_S).splitlines()

    with Puppet(lab) as puppet:
        assert observe() == []
        puppet.swarm.own_position.CopyFrom(example_position())
        received, asked = observe()
    assert received == asked and received.split()[0] == "tracking"
    assert [float(word) for word in received.split()[1:]] == [1, 3, 4, 5, 6, 0.5, -1, 0, *COVARIANCE, 1.5]


def test_sriboctl_shows_it_and_whether_the_autopilot_uses_it(lab):
    with Puppet(lab) as puppet:
        assert "no surveyed anchor" in ctl(puppet, "position", status=1).stderr
        assert json.loads(ctl(puppet, "peers", "--json").stdout)["own_position"] is None
        puppet.swarm.own_position.CopyFrom(example_position())
        own = json.loads(ctl(puppet, "position", "--json").stdout)
        assert (own["state"], own["position"], own["covariance"], own["bound"]) == (
            "tracking", [4, 5, 6], COVARIANCE, 1.5)
        assert json.loads(ctl(puppet, "peers", "--json", "--frame", "ned").stdout)["own_position"] == own
        assert "4.00     5.00     6.00" in ctl(puppet, "position").stdout
        puppet.status.position_output.sending = True
        assert doctor(puppet)["position_sent"]["pending"]
        puppet.status.position_output.MergeFrom(pb.PositionOutput(used=True, gap=0.125))
        assert "0.12 m" in doctor(puppet)["position_used"]["text"]
