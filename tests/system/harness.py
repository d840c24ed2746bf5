"""Runs the built programs for the system tests.

    def test_an_outage_is_named(lab):
        sim = lab.sim("drone 1-2 sensors=flow,height")
        daemon, _ = sim.daemons()
        daemon.wait_state(2, pb.STATE_CONVERGING, pb.STATE_TRACKING)
        sim.fault("range-outage")
        daemon.wait_state(2, pb.STATE_COASTING)

When the test ends, all that it started is stopped, and a crash or a sanitizer's finding fails it.
SRIBO_BUILD names the build tree, by default build/ in the source tree.
"""
import bisect
import math
import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import zmq

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SRIBO_BUILD", SOURCE / "build")).resolve()
PATIENCE_S = 60  # for whatever takes a moment on an idle machine

sys.path.append(str(BUILD / "tests/system"))
import sribo_pb2 as pb  # noqa: E402


def program(name):
    """The path of a built program, such as "sriboctl"."""
    return str(BUILD / ("daemon" if name == "sribod" else f"clients/{name}") / name)


def run(name, *arguments, **options):
    """Runs a built program to its end, and returns the CompletedProcess with its output as text."""
    options = {"capture_output": True, "text": True, "timeout": PATIENCE_S, **options}
    return subprocess.run([program(name), *map(str, arguments)], check=False, **options)


def wait_until(condition, what="the condition", timeout=PATIENCE_S, interval=0.1):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(interval)
    return value


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def rms(values):
    values = list(values)
    return math.sqrt(sum(v * v for v in values) / len(values))


class Process:
    """A program in the background, with its output in a file."""

    def __init__(self, command, log_path, **options):
        self.command, self.log_path, self.options = [str(word) for word in command], log_path, options
        self.start()

    def start(self):
        """Starts it, or starts it again with an empty log."""
        with open(self.log_path, "w") as log:
            self.popen = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                          **self.options)
        self.pid = self.popen.pid

    def log(self):
        return self.log_path.read_text(errors="replace")

    def running(self):
        return self.popen.poll() is None

    def wait_log(self, text, timeout=PATIENCE_S):
        wait_until(lambda: not self.running() or text in self.log(), f"{text!r} in the log", timeout, 0.05)
        assert text in self.log(), f"{self.command[0]} ended with {self.popen.returncode}:\n{self.log()}"

    def send_signal(self, number):
        self.popen.send_signal(number)

    def wait(self, timeout=PATIENCE_S):
        return self.popen.wait(timeout)

    def stop(self, number=signal.SIGTERM):
        """Sends the signal, and returns the exit status."""
        self.send_signal(signal.SIGCONT)  # first: during an exit it would hang LeakSanitizer, which stops the process
        self.send_signal(number)
        try:
            return self.wait()
        finally:
            self.popen.kill()

    def crashed(self):
        fatal = (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGFPE, signal.SIGILL)
        return -(self.popen.returncode or 0) in fatal or any(s in self.log() for s in ("Sanitizer", "runtime error:"))


class Subscriber:
    def __init__(self, lab, endpoint, topic):
        self.socket = lab.socket(zmq.SUB, endpoint)
        self.socket.subscribe(topic)

    def receive(self):
        """The next (topic, message): a Swarm, a Position or an Estimate."""
        topic, payload = self.socket.recv_multipart()
        return topic.decode(), {b"swarm/": pb.Swarm, b"position/": pb.Position}.get(topic, pb.Estimate).FromString(
            payload)

    def __iter__(self):
        while True:
            yield self.receive()[1]


class Daemon(Process):
    """A sribod. `settings` amend the file at `config`: {"api": {"rate": 200}}; None removes a key or section."""

    def __init__(self, lab, config, settings=None, **options):
        self.lab, self.config = lab, config
        self.configure(settings or {})
        super().__init__([program("sribod"), "-c", config], config.with_suffix(".log"), **options)

    def configure(self, settings):
        """Rewrites the file, for the next start() or SIGHUP."""
        sections = {}  # each key has a list of values, since some may be repeated
        for line in self.config.read_text().splitlines() if self.config.exists() else []:
            if found := re.match(r"\[(.*)\]", line):
                keys = sections.setdefault(found[1], {})
            elif found := re.match(r"(\w+) *= *(.*)", line):
                keys.setdefault(found[1], []).append(found[2])
        for section, keys in settings.items():
            old = sections.pop(section, {})
            if keys is not None:
                sections[section] = {**old, **{key: [] if value is None else [value] for key, value in keys.items()}}
        self.config.write_text("".join(
            f"[{section}]\n" + "".join(f"{key} = {value}\n" for key in keys for value in keys[key]) + "\n"
            for section, keys in sections.items()))
        self.id = int(sections["node"]["id"][0])
        self.publish, self.query = (str(sections["api"][key][0]) for key in ("publish", "query"))

    def wait_ready(self):
        self.wait_log("ready")
        return self

    def subscribe(self, topic="swarm/"):
        return Subscriber(self.lab, self.publish, topic)

    def request(self, **kind):
        """The Reply to one request, such as request(get_peer={"id": 2})."""
        with self.lab.socket(zmq.REQ, self.query) as requester:
            requester.send(pb.Request(**kind).SerializeToString())
            return pb.Reply.FromString(requester.recv())

    def status(self):
        return self.request(get_status={}).status

    def peers(self):
        """Estimates by id."""
        return {peer.id: peer for peer in self.request(list_peers={}).swarm.peers}

    def wait_state(self, peer_id, *states, timeout=PATIENCE_S):
        """Returns the first estimate of the peer that is in one of the states."""
        def estimate():
            peer = self.peers().get(peer_id)
            return peer if peer and peer.state in states else None

        names = " or ".join(map(pb.State.Name, states))
        return wait_until(estimate, f"peer {peer_id} of {self.id} to be {names}", timeout, 0.2)


class Sim(Process):
    """A `sribo-sim run`. It flies until the test ends, unless the scenario gives a duration."""

    def __init__(self, lab, folder, scenario, arguments):
        self.lab, self.folder = lab, folder
        command = [program("sribo-sim"), "run", "duration 900\n" + scenario, folder, *arguments]
        super().__init__(command, folder.with_suffix(".log"))
        self.times, self.rows, self.truth_offset = defaultdict(list), defaultdict(list), 0

    def drones(self):
        return sorted(int(path.parent.name) for path in self.folder.glob("*/sribod.conf"))

    def port(self, drone, name):
        """The path of a drone's "uwb", "autopilot" or "flow" port."""
        return self.folder / str(drone) / name

    def daemon(self, drone, settings=None, wait=True, **options):
        return self.lab.daemon(self.folder / str(drone) / "sribod.conf", settings, wait, **options)

    def daemons(self, settings=None):
        """Starts every drone's daemon, and returns them by rising id."""
        return [daemon.wait_ready() for daemon in [self.daemon(i, settings, wait=False) for i in self.drones()]]

    def send(self, request):
        """Returns the answer of the control socket: "ok", or what is wrong."""
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as control:
            control.settimeout(PATIENCE_S)
            control.bind("")
            control.sendto(request.encode(), str(self.folder / "control"))
            return control.recv(2000).decode()

    def fault(self, text):
        """Adds a fault, such as "radio-unplugged node=1 to=2". Its times count from now."""
        assert self.send("fault " + text) == "ok"

    def clear(self):
        """Ends all faults."""
        assert self.send("clear") == "ok"

    def read_truth(self):
        with open(self.folder / "truth.csv", "rb") as file:
            file.seek(self.truth_offset)
            whole_lines, newline, _ = file.read().rpartition(b"\n")
        self.truth_offset += len(whole_lines + newline)
        for line in whole_lines.splitlines():
            if not line.startswith(b"timestamp"):
                timestamp, _, node, *values = map(float, line.split(b","))
                self.times[int(node)].append(timestamp)
                self.rows[int(node)].append(values)

    def truth(self, node, timestamp):
        """[x, y, z, vx, vy, vz, yaw, frame] at an instant of time.monotonic(), which is the daemons' clock."""
        times, rows = self.times[node], self.rows[node]

        def reached():
            if len(times) < 2 or times[-1] < timestamp:
                self.read_truth()
            return len(times) >= 2 and times[-1] >= timestamp

        wait_until(reached, "the truth", interval=0.05)
        k = max(bisect.bisect_left(times, timestamp), 1)
        share = (timestamp - times[k - 1]) / (times[k] - times[k - 1])
        return [a + share * (b - a) for a, b in zip(rows[k - 1][:6], rows[k][:6])] + rows[k][6:]

    def relative(self, own, peer, timestamp):
        """The true position and velocity of `peer` minus `own`, in the latter's world frame."""
        origin = self.truth(own, timestamp)
        x, y, z, vx, vy, vz = (b - a for a, b in zip(origin[:6], self.truth(peer, timestamp)))
        c, s = math.cos(origin[7]), math.sin(origin[7])
        return [c * x - s * y, s * x + c * y, z], [c * vx - s * vy, s * vx + c * vy, vz]

    def error(self, own, estimate):
        """How many metres an Estimate is from the truth."""
        assert estimate.HasField("position")
        return math.dist(xyz(estimate.position), self.relative(own, estimate.id, estimate.timestamp)[0])


class Lab:
    """A folder with a short name, and whatever a test starts in it."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.context = zmq.Context()

    def keep(self, process):
        self.processes.append(process)
        return process

    def start(self, command, **options):
        """Runs any command in the background. The options are Popen's."""
        return self.keep(Process(command, self.folder / f"{len(self.processes)}.log", **options))

    def sim(self, scenario, *arguments):
        sim = self.keep(Sim(self, self.folder / f"sim{len(self.processes)}", scenario, arguments))
        sim.wait_log("ready:")
        return sim

    def daemon(self, config, settings=None, wait=True, **options):
        """Starts a sribod on a configuration file, which `settings` amend or make."""
        daemon = self.keep(Daemon(self, Path(config), settings, **options))
        return daemon.wait_ready() if wait else daemon

    def socket(self, kind, endpoint):
        """A connected ZeroMQ socket that gives up after PATIENCE_S."""
        new = self.context.socket(kind)
        new.linger, new.rcvtimeo, new.sndtimeo = 0, PATIENCE_S * 1000, PATIENCE_S * 1000
        new.connect(endpoint)
        return new

    def close(self):
        self.context.destroy(linger=0)
        hung = []
        for process in reversed(self.processes):
            try:
                process.stop()
            except subprocess.TimeoutExpired:
                hung.append(process.command[0])
            print(f"--- {' '.join(process.command)}\n{process.log()[-3000:]}")  # pytest shows it after a failure
        assert not hung, "these ignored SIGTERM"
        assert not [process.command[0] for process in self.processes if process.crashed()], "these crashed"
