"""Clients that leak sockets, ask for too much or never finish, and a daemon that is short of descriptors."""
import contextlib
import re
import resource
import signal
import socket
import struct
import time
from pathlib import Path

import pytest
import zmq

from harness import PATIENCE_S, pb, run, wait_until
from probes import (ALONE, ask, assert_idles, assert_rate, bare_daemon, connect, counters, free_port, keygen, take,
                    wait_fresh, wait_gone, wait_problem)

STATUS = pb.Request(get_status={})
SIGNATURE = b"\xff" + bytes(8) + b"\x7f"


@pytest.fixture
def sockets():
    """Closes what a test puts into it."""
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 4096), hard))
    with contextlib.ExitStack() as stack:
        yield stack


def start(lab, descriptors=1024, **api):
    """A daemon that also answers on TCP, at its `tcp`."""
    tcp, local = f"tcp://127.0.0.1:{free_port()}", f"ipc://{lab.folder}/query"
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    daemon = bare_daemon(lab, settings={"api": {"query": f"{local} {tcp}", **api}},
                         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (descriptors, hard)))
    daemon.query, daemon.tcp = local, tcp
    return daemon


def start_keyed(lab):
    server, client = keygen(lab, "drone"), keygen(lab, "laptop")
    return start(lab, key_file=lab.folder / "drone.key", clients_file=lab.folder / "laptop.pub"), server, client


def call(sockets, endpoint):
    """A plain stream socket."""
    scheme, address = endpoint.split("://")
    new = sockets.enter_context(socket.socket(socket.AF_UNIX if scheme == "ipc" else socket.AF_INET))
    new.settimeout(PATIENCE_S)
    new.connect(address if scheme == "ipc" else ("127.0.0.1", int(address.split(":")[1])))
    return new


def greet(sockets, endpoint, kind=b"DEALER"):
    """A stream that has shaken hands as a ZeroMQ socket does; None if the daemon closed it."""
    new, ready = call(sockets, endpoint), b"\x05READY\x0bSocket-Type" + struct.pack(">I", len(kind)) + kind
    with contextlib.suppress(ConnectionError):
        new.sendall(SIGNATURE + b"\x03\x00" + b"NULL".ljust(52, b"\0") + bytes([4, len(ready)]) + ready)
        return new if read_until(new, b"READY") else None


def read_until(stream, wanted):
    """False if the stream ends first."""
    data = b""
    with contextlib.suppress(ConnectionError):
        while wanted not in data and (more := stream.recv(65536)):
            data += more
    return wanted in data


def ends(stream):
    return not read_until(stream, b"what no daemon says")


def assert_kept_its_rate(watcher, first):
    """From that message until now, and for a second at least."""
    messages, now = [first, *take(watcher, 25)], time.monotonic()
    while messages[-1].timestamp < now:
        messages += take(watcher, 1)
    assert_rate(messages, 25)


def open_connections(requester):
    return counters(ask(requester, STATUS).status.connections)


def test_a_program_that_leaks_sockets_is_named_and_shuts_nobody_out(lab, sockets):
    daemon = start(lab)
    watcher, requester = daemon.subscribe(), lab.socket(zmq.REQ, daemon.query)
    first, = take(watcher, 1)
    assert open_connections(requester) == {"local": 2, "tcp": 0}
    assert sum(greet(sockets, daemon.query) is not None for _ in range(1100)) == 128 - 2
    assert "too_many_connections" in run("sriboctl", "--query", daemon.query, "--timeout", 30, "status").stdout
    problem, = (p for p in ask(requester, STATUS).status.problems if p.code == "too_many_connections")
    assert re.search(r"process \d+", problem.text)
    daemon.wait_log("too_many_connections")
    assert_kept_its_rate(watcher, first)

    sockets.close()
    wait_until(lambda: open_connections(requester)["local"] == 2, "the places to be free")
    assert_idles(daemon)


def test_a_flood_on_tcp_leaves_local_clients_alone(lab, sockets):
    daemon = start(lab)
    remote = lab.socket(zmq.REQ, daemon.tcp)
    ask(remote, STATUS)
    assert sum(greet(sockets, daemon.tcp) is not None for _ in range(1100)) == 64 - 1
    assert "host 127.0.0.1" in wait_problem(daemon, "too_many_connections").text
    assert open_connections(remote)["tcp"] == 64
    assert_idles(daemon)


def test_callers_without_a_key_cannot_keep_out_one_with_a_key(lab, sockets):
    daemon, server, client = start_keyed(lab)
    early, _ = connect(lab, zmq.REQ, daemon.tcp, server, client)
    for _ in range(1100):
        call(sockets, daemon.tcp)
    late, admitted = connect(lab, zmq.REQ, daemon.tcp, server, client)
    assert admitted and open_connections(late)["tcp"] <= 64 and ask(early, STATUS).HasField("status")
    assert counters(daemon.status().requests)["too_many_connections"] > 0


def test_with_few_descriptors_tcp_goes_short_first_and_some_stay_free(lab, sockets):
    daemon = start(lab, descriptors=100)
    assert 5 < sum(greet(sockets, daemon.tcp) is not None for _ in range(60)) < 30
    wait_problem(daemon, "out_of_descriptors")
    assert None in [greet(sockets, daemon.query) for _ in range(20)]
    assert len(list(Path(f"/proc/{daemon.pid}/fd").iterdir())) <= 100 - 8


def test_running_out_of_descriptors_altogether_is_outlived(lab):
    daemon = start(lab)
    watcher, requester = daemon.subscribe(), lab.socket(zmq.REQ, daemon.query)
    (first,), before = take(watcher, 1), ask(requester, STATUS).status
    limits = resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    try:
        waiting = [lab.socket(zmq.REQ, endpoint) for endpoint in (daemon.query, daemon.tcp)]
        for newcomer in waiting:
            newcomer.send(STATUS.SerializeToString())
        daemon.wait_log("out_of_descriptors")
        assert_kept_its_rate(watcher, first)
        after = ask(requester, STATUS).status
        assert after.process.turns - before.process.turns < 5000 * (after.timestamp - before.timestamp)
    finally:
        resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, limits)  # LeakSanitizer needs some at the end
    assert all(pb.Reply.FromString(newcomer.recv()).HasField("status") for newcomer in waiting)


def test_ports_the_recorder_and_a_reload_outlive_a_lack_of_descriptors(lab):
    sim = lab.sim(ALONE)
    daemon = sim.daemon(1, {"recorder": {"directory": lab.folder / "recordings", "file_size": 0.05}})
    wait_fresh(daemon, 100)
    requester = lab.socket(zmq.REQ, daemon.query)
    ask(requester, STATUS)
    limits = resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    try:
        sim.fault("radio-unplugged node=1 to=0.5")
        daemon.send_signal(signal.SIGHUP)
        wait_until(lambda: {"uwb", "config", "recorder"} <= {
            problem.subject for problem in ask(requester, STATUS).status.problems
            if "Too many open files" in problem.text + problem.remedy}, "each part to name the cause")
    finally:
        resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, limits)
    wait_fresh(daemon, 100)
    wait_gone(daemon, "recorder_failing")


def test_too_low_a_limit_stops_the_start_with_a_remedy(lab):
    daemon = bare_daemon(lab, wait=False, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (12, 12)))
    assert daemon.wait() == 71 and "ulimit -n" in daemon.log()


def test_a_message_without_end_closes_the_connection(lab, sockets):
    daemon, server, client = start_keyed(lab)
    before = daemon.status().process.resident_bytes
    keyed, _ = connect(lab, zmq.DEALER, daemon.tcp, server, client)
    keyed.send_multipart([bytes(7)] * 5000)  # each as long as a heartbeat
    streams = greet(sockets, daemon.query), greet(sockets, daemon.publish, b"SUB")
    with pytest.raises(ConnectionError):
        streams[1].sendall(b"\x01\x00" * 1000)
        for _ in range(100_000):
            streams[0].sendall(b"\x03" + struct.pack(">Q", 4000) + bytes(4000))
    assert all(map(ends, streams))
    wait_until(lambda: counters(daemon.status().requests)["over_limit"] == 3, "all three to be closed")
    wait_problem(daemon, "client_over_limit")
    assert daemon.status().process.resident_bytes - before < 20e6


def test_subscriptions_are_limited_in_number_and_length_but_may_change_for_ever(lab, sockets):
    def frames(verb, topics):
        return b"".join(bytes([0, len(topic) + 1, verb]) + topic for topic in topics)

    daemon, topics = start(lab), [b"peer/%d/" % i for i in range(600)]
    modest, greedy, wordy = (greet(sockets, daemon.publish, b"SUB") for _ in range(3))
    modest.sendall(frames(1, topics[:299] * 2) + frames(0, topics) + frames(1, topics[301:] + [b"swarm/"]))
    greedy.sendall(frames(0, topics[400:]) + frames(1, topics[:301]))
    wordy.sendall(frames(1, [bytes(33)]))
    assert ends(greedy) and ends(wordy) and read_until(modest, b"swarm/")
    assert counters(daemon.status().requests)["over_limit"] == 2


def test_heartbeats_do_not_count_against_a_client(lab):
    daemon, server, client = start_keyed(lab)
    monitors = []
    for endpoint in (daemon.query, daemon.tcp):
        beating = lab.context.socket(zmq.DEALER)
        beating.heartbeat_ivl, beating.heartbeat_timeout, beating.rcvtimeo = 2, PATIENCE_S * 1000, PATIENCE_S * 1000
        if endpoint == daemon.tcp:
            beating.curve_serverkey = server["curve-public"]
            beating.curve_publickey, beating.curve_secretkey = client["curve-public"], client["curve-secret"]
        monitors.append((beating, beating.get_monitor_socket(zmq.EVENT_DISCONNECTED)))
        beating.connect(endpoint)
    time.sleep(0.5)
    for beating, monitor in monitors:
        assert ask(beating, STATUS).HasField("status") and not monitor.poll(0)
        beating.disable_monitor()


def test_a_client_of_zeromq_3_is_served(lab, sockets):
    daemon, request = start(lab), STATUS.SerializeToString()
    old = call(sockets, daemon.query)
    old.sendall(SIGNATURE + b"\x01\x03" + b"\x00\x00")
    for _ in range(40):
        old.sendall(b"\x01\x00" + bytes([0, len(request)]) + request)
        assert read_until(old, b"reloads_refused")


def test_no_other_process_may_use_the_sockets_behind_the_relay(lab):
    daemon = start(lab)
    own = {link.readlink().name for link in Path(f"/proc/{daemon.pid}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/unix").read_text().splitlines()[1:]]
    names = [row[7] for row in rows if f"socket:[{row[6]}]" in own and row[-1].startswith("@sribod-")]
    assert len(names) == 3
    for name in names:
        with socket.socket(socket.AF_UNIX) as stranger:
            stranger.settimeout(PATIENCE_S)
            stranger.connect("\0" + name[1:])
            assert stranger.recv(1) == b""
