"""What the tests of the daemon itself have in common."""
import itertools
import os
import socket
import statistics
import subprocess
import time
from pathlib import Path

import zmq
from zmq.utils.monitor import recv_monitor_message

from harness import PATIENCE_S, pb, run, wait_until

ALONE = "drone 1 sensors=flow,height,baro; anchor 100"
PAIR = "drone 1-2 sensors=flow,height,baro"
LOCATED = (pb.STATE_CONVERGING, pb.STATE_TRACKING)


def counters(items):
    return {counter.name: counter.value for counter in items}


def device(daemon, name):
    return next(device for device in daemon.status().devices if device.name == name)


def codes(daemon):
    return {problem.code for problem in daemon.status().problems}


def wait_problem(daemon, *wanted):
    """Returns the first problem with one of the codes, which must come with a remedy."""
    problem = wait_until(lambda: next((p for p in daemon.status().problems if p.code in wanted), None), wanted)
    assert problem.text and problem.remedy
    return problem


def wait_gone(daemon, *unwanted):
    wait_until(lambda: not codes(daemon) & set(unwanted), f"the end of {unwanted}", interval=0.25)


def wait_fresh(daemon, peer_id):
    """Waits until the peer is being located from data that is arriving now."""
    start = time.monotonic()

    def fresh():
        peer = daemon.peers().get(peer_id)
        return (peer and peer.state in LOCATED and peer.timestamp - peer.range_age > start
                and not peer.timestamp - peer.motion_age <= start and daemon.status().motion.valid)

    wait_until(fresh, f"fresh estimates of {peer_id}", interval=0.2)


def sriboctl_status(daemon):
    return run("sriboctl", "--query", daemon.query, "--timeout", 30, "status").stdout


def assert_idles(daemon):
    """A loop that spins turns about a million times a second, however little processor time it is given."""
    before = daemon.status()
    time.sleep(0.5)
    after = daemon.status()
    assert (after.process.turns - before.process.turns) / (after.timestamp - before.timestamp) < 5000


def assert_rate(messages, rate):
    """Judged by the daemon's own stamps and a median, which a loaded machine does not move."""
    assert [m.source.sequence for m in messages] == [messages[0].source.sequence + i for i in range(len(messages))]
    spans = [(b.timestamp - a.timestamp) / 5 for a, b in zip(messages, messages[5:])]
    assert 0.75 < statistics.median(spans) * rate < 1.25


def take(subscriber, count):
    return list(itertools.islice(subscriber, count))


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def ask(requester, request):
    requester.send(request.SerializeToString())
    return pb.Reply.FromString(requester.recv())


def keygen(lab, name, *options):
    """Returns the keys by kind."""
    assert run("sriboctl", "keygen", *options, lab.folder / name).returncode == 0
    lines = [line.split() for line in (lab.folder / f"{name}.key").read_bytes().splitlines()]
    return {words[0].decode(): words[1] for words in lines if len(words) > 1}


def connect(lab, kind, endpoint, server=None, client=None):
    """Returns the socket, and whether its handshake succeeded."""
    new = lab.context.socket(kind)
    new.rcvtimeo = PATIENCE_S * 1000
    if server:
        new.curve_serverkey = server["curve-public"]
        new.curve_publickey, new.curve_secretkey = client["curve-public"], client["curve-secret"]
    monitor = new.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED)
    monitor.rcvtimeo = PATIENCE_S * 1000
    new.connect(endpoint)
    admitted = recv_monitor_message(monitor)["event"] == zmq.EVENT_HANDSHAKE_SUCCEEDED
    new.disable_monitor()
    if not admitted:
        new.close(linger=0)
    return new, admitted


def bare_daemon(lab, name="bare", settings=None, **options):
    """A daemon whose ports do not exist, unless `settings` name others."""
    merged = {"node": {"id": 1}, "uwb": {"device": lab.folder / f"{name}-uwb"},
              "autopilot": {"device": lab.folder / f"{name}-autopilot"},
              "api": {"publish": f"ipc://{lab.folder}/{name}-estimates", "query": f"ipc://{lab.folder}/{name}-query"}}
    for section, keys in (settings or {}).items():
        merged[section] = {**merged.get(section, {}), **keys}
    return lab.daemon(lab.folder / f"{name}.conf", merged, **options)


def preloading(library, **more):
    asan = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return {**os.environ, "LD_PRELOAD": str(library), "ASAN_OPTIONS": asan, **more}


class Host:
    """Switches the faults of misbehave.c for a daemon that is started with env=host.env."""

    def __init__(self, lab):
        self.folder = lab.folder / "host"
        self.folder.mkdir()
        library = self.folder / "misbehave.so"
        source = Path(__file__).with_name("misbehave.c")
        subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, source], check=True)
        self.env = preloading(library, MISBEHAVE=str(self.folder))

    def begin(self, fault):
        (self.folder / fault).touch()

    def end(self, fault):
        (self.folder / fault).unlink()
