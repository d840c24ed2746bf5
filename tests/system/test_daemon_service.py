"""The daemon as a service: start, stop, reload, a second instance, and clients that misbehave."""
import glob
import math
import os
import re
import signal
import socket
import stat
import struct
import subprocess
import sys

import pytest
import zmq

from harness import PATIENCE_S, SOURCE, pb, run, wait_until, xyz
from probes import (ALONE, Host, assert_idles, assert_rate, bare_daemon, codes, counters, free_port, preloading, take,
                    wait_fresh, wait_problem)

EX_USAGE, EX_UNAVAILABLE, EX_CONFIG = 64, 69, 78
STATUS = pb.Request(get_status={}).SerializeToString()
PEERS = pb.Request(list_peers={}).SerializeToString()


def path_of(endpoint):
    return endpoint.removeprefix("ipc://")


def test_check_prints_what_reads_back_and_a_bad_file_is_refused(tmp_path):
    printed = run("sribod", "-c", SOURCE / "daemon/sribod.conf.example", "--check")
    assert printed.returncode == 0 and "rate = 25\n" in printed.stdout
    file = tmp_path / "sribod.conf"
    file.write_text(printed.stdout)
    assert run("sribod", "-c", file, "--check").stdout == printed.stdout

    file.write_text("[node]\nid = 1\ndrg = 0.3\n")
    for words in (["--check"], []):
        refused = run("sribod", "-c", file, *words)
        assert refused.returncode == EX_CONFIG and f"{file}:3: unknown key" in refused.stderr
    assert run("sribod", "-c", tmp_path / "absent").returncode == EX_CONFIG
    assert run("sribod", file).returncode == EX_USAGE


def test_check_says_what_a_slip_meant_and_the_daemon_still_starts(lab):
    daemon = bare_daemon(lab, settings={"uwb": {"baud": 921}, "autopilot": {"device": f"{lab.folder}/fc:57600"}})
    assert "921600" in wait_problem(daemon, "likely_slip").remedy
    checked = run("sribod", "--check", "-c", daemon.config)
    assert checked.returncode == 78 and "mean 921600" in checked.stderr and "baud = 57600" in checked.stderr


def test_systemd_hears_of_readiness_status_reload_and_stop_and_is_fed(lab):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(lab.folder / "notify"))
        manager.settimeout(PATIENCE_S)

        def expect(start):
            return wait_until(lambda: (text := manager.recv(2000).decode()).startswith(start) and text,
                              start, interval=0)

        env = {**os.environ, "NOTIFY_SOCKET": str(lab.folder / "notify"), "WATCHDOG_USEC": "600000"}
        daemon = bare_daemon(lab, wait=False, env=env)
        expect("READY=1")
        sockets = [path_of(daemon.publish), path_of(daemon.query)]
        assert [stat.filemode(os.stat(path).st_mode) for path in sockets] == ["srw-rw----"] * 2
        assert "tracking 0 of 0 peers; uwb" in expect("STATUS=")
        expect("WATCHDOG=1")
        daemon.send_signal(signal.SIGHUP)
        expect("RELOADING=1")
        expect("READY=1")
        expect("WATCHDOG=1")
        daemon.send_signal(signal.SIGTERM)
        expect("STOPPING=1")
        assert daemon.wait() == 0
    assert not any(map(os.path.exists, sockets))


def test_reload_takes_what_it_can_and_keeps_the_old_file_if_the_new_is_bad(lab):
    daemon = lab.sim(ALONE).daemon(1, {"anchor 100": None})
    daemon.wait_state(100, pb.STATE_RANGE_ONLY)
    daemon.configure({"api": {"rate": 200}, "anchor 100": {}, "node": {"drag": 1.5}})
    daemon.send_signal(signal.SIGHUP)
    assert "[node] drag" in wait_problem(daemon, "restart_needed").text
    wait_fresh(daemon, 100)
    messages = take(daemon.subscribe("peer/100/"), 100)
    assert_rate(messages, 200)
    assert len({tuple(xyz(message.position)) for message in messages}) > 50  # propagated between the solves

    good = daemon.config.read_bytes()
    daemon.config.write_bytes(good.replace(b"rate = 200", b"rate = f\xe4st"))
    daemon.send_signal(signal.SIGHUP)
    assert re.search(r"sribod\.conf:\d+: rate", wait_problem(daemon, "reload_failed").remedy)
    assert daemon.status().source.period == 1 / 200 and daemon.peers()[100].anchor
    daemon.config.write_bytes(good)
    daemon.send_signal(signal.SIGHUP)
    wait_until(lambda: "reload_failed" not in codes(daemon))


def test_a_second_daemon_refuses_and_the_first_is_unharmed(lab):
    sim, tcp = lab.sim(ALONE), f"tcp://127.0.0.1:{free_port()}"
    link = {"listen": f"127.0.0.1:{free_port(socket.SOCK_DGRAM)}"}
    link["send"] = link["listen"]
    first = sim.daemon(1, {"link": link})
    publish = first.publish
    first.stop()
    first.configure({"api": {"publish": f"{publish}, {tcp}"}})
    first.start()
    boot_id = first.wait_ready().status().source.boot_id
    for number, (clash, named) in enumerate([
        ({"api": {"query": first.query}}, first.query),
        ({"api": {"publish": publish}}, publish),
        ({"api": {"query": tcp}}, tcp),
        ({"uwb": {"device": sim.port(1, "uwb").resolve(), "baud": 9600}}, "a sribod already uses this port"),
        ({"autopilot": {"device": sim.port(1, "autopilot")}}, "a sribod already uses this port"),
        ({"link": link}, link["listen"]),
    ]):
        second = bare_daemon(lab, f"second{number}", clash, wait=False)
        assert second.wait() == EX_UNAVAILABLE and named in second.log()
    wait_fresh(first, 100)
    assert [counters(device.counters)["opens"] for device in first.status().devices] == [1, 1]
    for first.publish in (publish, tcp):
        assert take(first.subscribe(), 1)[0].source.boot_id == boot_id


def test_a_dead_daemons_socket_is_taken_over_but_a_file_is_not(lab):
    daemon = bare_daemon(lab)
    boot_id = daemon.status().source.boot_id
    daemon.stop(signal.SIGKILL)
    daemon.start()
    assert daemon.wait_ready().status().source.boot_id != boot_id

    (lab.folder / "other-query").write_text("notes")
    assert bare_daemon(lab, "other", wait=False).wait() == EX_UNAVAILABLE
    assert (lab.folder / "other-query").read_text() == "notes"


def test_requests_that_make_no_sense_get_an_error(lab):
    daemon = lab.sim(ALONE).daemon(1)
    wait_fresh(daemon, 100)
    requester = lab.socket(zmq.REQ, daemon.query)
    for frames, code in [([b"\xff\xff"], "MALFORMED"), ([b""], "MALFORMED"), ([b"\xfa\x01\x00"], "MALFORMED"),
                         ([STATUS, STATUS], "MALFORMED"), ([STATUS] * 50, "MALFORMED"), ([bytes(2000)], "TOO_LARGE")]:
        requester.send_multipart(frames)
        assert pb.Error.Code.Name(pb.Reply.FromString(requester.recv()).error.code) == code
    for request, code in [
        ({"get_peer": {"id": 5}}, "UNKNOWN_PEER"),
        ({"reset_peer": {"id": 5}}, "UNKNOWN_PEER"),
        ({"get_peer": {"id": 100, "ago": 60}}, "OUT_OF_RANGE"),
        ({"get_peer": {"id": 100, "ago": -1}}, "OUT_OF_RANGE"),
        ({"get_peer": {"id": 100, "timestamp": math.nan}}, "OUT_OF_RANGE"),
        ({"place_peer": {"id": 100}}, "INVALID"),
        ({"place_peer": {"id": 100, "position": {"x": math.inf}}}, "INVALID"),
        ({"place_peer": {"id": 100, "position": {"x": 1}, "sigma": -1}}, "INVALID"),
    ]:
        error = daemon.request(**request).error
        assert pb.Error.Code.Name(error.code) == code and error.message
    assert counters(daemon.status().requests)["malformed"] == 5


def test_a_past_estimate_comes_with_the_yaw_of_its_time(lab):
    sim = lab.sim("drone 1 sensors=flow,height spin=1; anchor 100")
    daemon = sim.daemon(1)
    wait_fresh(daemon, 100)
    take(daemon.subscribe(), 40)
    peer = daemon.request(get_peer={"id": 100, "ago": 1}).peer
    true_yaw = sim.truth(1, peer.timestamp)[6] + sim.truth(1, peer.timestamp)[7]
    assert abs(math.remainder(peer.source.yaw - true_yaw, math.tau)) < 0.4


def test_estimates_keep_their_rate_whatever_the_clients_do(lab):
    daemon = lab.sim(ALONE).daemon(1, {"api": {"rate": 200}})
    stalled = lab.context.socket(zmq.SUB)
    stalled.rcvhwm, stalled.rcvtimeo = 1, PATIENCE_S * 1000
    stalled.connect(daemon.publish)
    stalled.subscribe("")
    watcher = daemon.subscribe()
    messages = take(watcher, 5)

    greeting = b"\xff" + bytes(8) + b"\x7f\x03\x00" + b"NULL".ljust(52, b"\0")
    ready = b"\x05READY\x0bSocket-Type" + struct.pack(">I", 3) + b"REQ"
    for last_words in (b"\x01\x00\x00\x40half a request", b"\x01\x00\x00\x02" + STATUS):
        with socket.socket(socket.AF_UNIX) as dying:
            dying.connect(path_of(daemon.query))
            dying.sendall(greeting + bytes([4, len(ready)]) + ready + last_words)
            dying.recv(64)

    flood = lab.socket(zmq.DEALER, daemon.query)
    for _ in range(1000):
        flood.send_multipart([b"", PEERS])
    replies = [pb.Reply.FromString(flood.recv_multipart()[1]) for _ in range(1000)]
    assert all(reply.HasField("swarm") for reply in replies)
    messages += take(watcher, 600)
    assert_rate(messages, 200)
    assert_idles(daemon)

    def lost_some():
        sequences = []
        while len(sequences) < 2000:
            topic, payload = stalled.recv_multipart()
            sequences += [pb.Swarm.FromString(payload).source.sequence] * (topic == b"swarm/")
            if sequences and sequences[-1] - sequences[0] >= len(sequences):
                return True
        return False

    assert lost_some()  # so the daemon did not queue them without end


def test_a_full_log_pipe_does_not_stop_the_daemon(lab):
    daemon = bare_daemon(lab)
    daemon.stop()
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with pytest.raises(BlockingIOError):
        while os.write(writer, bytes(4096)):
            pass
    os.set_blocking(writer, True)
    daemon.popen = subprocess.Popen(daemon.command, stderr=writer)
    assert "port_absent" in codes(daemon)
    assert daemon.stop() == 0
    os.close(reader)
    os.close(writer)


@pytest.mark.parametrize("blas", ["imitation", *glob.glob("/usr/lib/*/openblas-pthread/libopenblas.so.0")])
def test_a_threaded_blas_starts_no_threads(lab, blas):
    host = Host(lab)
    host.begin("threaded-blas")
    env = host.env if blas == "imitation" else preloading(blas)
    count = "import os; print(len(os.listdir('/proc/self/task')))"
    if subprocess.check_output([sys.executable, "-c", count], env=env) == b"1\n":
        pytest.skip("one processor")
    daemon = bare_daemon(lab, env=env)
    assert daemon.status().process.threads == 3  # the loop, and ZeroMQ's two
    assert os.sched_getaffinity(daemon.pid) == os.sched_getaffinity(0)


def test_the_manual_lists_every_problem_code():
    diagnosis = "".join(path.read_text() for path in SOURCE.glob("daemon/diagnosis*.c"))
    devices = (SOURCE / "lib/devices/device.c").read_text()
    found = set(re.findall(r'(?:name|"[a-z]+"),\s+"([a-z_]+)",\s+["a-z]', diagnosis)
                + re.findall(r'"(port_\w+|\w+_ignored)"', diagnosis)
                + re.findall(r'\[DEVICE_(?!DROP|OK)\w+\] = "(\w+)"', devices))
    manual = (SOURCE / "docs/man/sribo-protocol.7.scd").read_text().partition("# PROBLEMS")[2]
    assert found == {code for line in re.findall(r"^\*.*\n(?=\t)", manual, re.M) for code in re.findall(r"\w+", line)}


def test_the_example_in_the_docs_runs(lab):
    daemon = lab.sim(ALONE).daemon(1)
    wait_fresh(daemon, 100)
    code = re.search(r"```python\n(.*?)```", (SOURCE / "docs/interface.md").read_text(), re.S)[1]
    code = code.replace("ipc:///run/sribo/estimates", daemon.publish).replace("ipc:///run/sribo/query", daemon.query)
    printed = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=os.path.dirname(pb.__file__),
                                      text=True, timeout=PATIENCE_S)
    assert printed.startswith("100 STATE_") and "x: " in printed
