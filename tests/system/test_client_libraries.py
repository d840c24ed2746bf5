"""The C library and the Python package, held to the same behaviour."""
import math
import os
import resource
import shutil
import signal
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from harness import PATIENCE_S, pb, run, wait_until
from puppet import OBSERVERS, Puppet, environment

SCENARIO = "drone 1 sensors=flow,height; anchor 100"
both = pytest.mark.parametrize("language", OBSERVERS)


def observe(language, env, *arguments):
    done = subprocess.run([*OBSERVERS[language], *map(str, arguments)], env=env, capture_output=True, text=True,
                          timeout=2 * PATIENCE_S)
    assert done.returncode == 0, done.stderr
    return [line.split() for line in done.stdout.splitlines()]


def tour(language, env):
    rows = observe(language, env, "tour", 100)
    return {name: outcome for name, outcome, _ in rows}, {name: float(figure) for name, _, figure in rows}


class Followers:
    """One observer in each language, in its poll loop."""

    def __init__(self, lab, env, prefix=()):
        self.processes = [lab.start([*prefix, *command, "follow"], env=env) for command in OBSERVERS.values()]

    def expect(self, stream, queries):
        """Waits until these are the latest events of the subscription and of the queries."""
        def latest(process):
            assert process.running(), process.log()
            lines = process.log().splitlines()[::-1]
            return [next((line for line in lines if line.startswith(("fresh", "stale")) == streamed), None)
                    for streamed in (True, False)]

        for process in self.processes:
            wait_until(lambda: latest(process) == [stream, queries], f"{stream}, {queries} from {process.command}")

    def expect_up(self, boot_id):
        self.expect(f"fresh {boot_id}", f"ok {boot_id}")

    def expect_down(self, boot_id):
        self.expect(f"stale {boot_id}", "timeout 0")


def boot_id(daemon):
    """Over the local socket, whatever else the daemon listens on."""
    daemon.query = daemon.query.split(",")[0]
    return daemon.status().source.boot_id


@both
def test_frames_and_unknowns(lab, language):
    with Puppet(lab) as puppet:
        puppet.swarm.source.yaw = math.pi  # facing west: forward is -east, and right is north
        puppet.swarm.peers.add(id=101, state=99, position={}, range=1)
        puppet.noise = [b"\xff\xff\xff", b""]
        tracked, guessed, ranged, novel = observe(language, environment(puppet), "list", 3)
        assert [row[:3] for row in (tracked, guessed, ranged, novel)] == [
            ["2", "tracking", "1"], ["3", "converging", "0"], ["100", "range-only", "0"], ["101", "unknown", "0"]]
        turned = [0.04, -0.001, 0.002, -0.001, 0.05, -0.003, 0.002, -0.003, 0.06]
        assert [float(word) for word in tracked[3:]] == pytest.approx(
            [3.75, -1, 2, -3, -0.1, 0.2, -0.3, *turned, *(c / 10 for c in turned), 1.25])
        assert math.isnan(float(guessed[-1])), "an older daemon's bound is unknown, not zero"
        assert float(ranged[3]) == 5.1 and all(math.isnan(float(word)) for word in ranged[4:])


def test_python_names_sensors_and_layout_verdicts(lab):
    program = ("import sribo; c = sribo.Client(timeout=60); "
               "print([(sorted(each.sensors), each.layout) for each in (c.query_status(), *c.query_peers())])")
    with Puppet(lab) as puppet:
        puppet.status.layout.verdict = pb.LayoutCheck.CONFIRMED
        puppet.swarm.peers[1].layout.verdict = pb.LayoutCheck.SWAPPED
        said = subprocess.check_output([sys.executable, "-c", program], env=environment(puppet), text=True)
    assert said == "[(['imu'], 'confirmed'), (['flow', 'imu'], None), (['odometry'], 'swapped'), ([], None)]\n"


@both
def test_a_program_with_no_descriptors_to_spare_gets_an_error(lab, language):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (7, 7))

    with Puppet(lab) as puppet:
        done = subprocess.run([*OBSERVERS[language], "tour", "2"], env=environment(puppet), preexec_fn=limit,
                              capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode >= 0 and "too many open files" in (done.stdout + done.stderr).lower()


def test_delayed_data_is_stale_though_it_keeps_coming(lab):
    with Puppet(lab) as puppet:
        followers = Followers(lab, environment(puppet))
        followers.expect_up(7)
        puppet.lag_s, puppet.raw_reply = 30, b"\xff\xff"
        followers.expect("stale 7", "nonsense 0")
        puppet.lag_s, puppet.raw_reply = 0, None
        followers.expect_up(7)


def test_every_query(lab):
    daemon = lab.sim(SCENARIO).daemon(1)
    wait_until(lambda: daemon.request(get_peer={"id": 100, "ago": 1}).HasField("peer"), "some history")
    for language in OBSERVERS:
        daemon.wait_state(100, pb.STATE_CONVERGING, pb.STATE_TRACKING)  # so that there is a position to reset
        outcomes, figures = tour(language, environment(daemon))
        assert {name: outcome for name, outcome in outcomes.items() if outcome != "ok"} == {
            "old": "out_of_range", "stranger": "unknown_peer", "bad_place": "invalid"}
        assert (figures["status"], figures["peers"]) == (1, 1)
        assert figures["ago"] >= 0.5 and figures["resets"] >= 1
        assert figures["now"] - figures["at"] == pytest.approx(0.25, abs=1e-3)


def test_the_daemon_comes_late_hangs_and_restarts_under_waiting_clients(lab):
    daemon = lab.sim(SCENARIO).daemon(1)
    daemon.stop()
    followers = Followers(lab, environment(daemon))
    followers.expect(None, "timeout 0")
    daemon.start()
    first = boot_id(daemon.wait_ready())
    followers.expect_up(first)

    daemon.send_signal(signal.SIGSTOP)
    followers.expect_down(first)
    daemon.stop(signal.SIGKILL)
    daemon.start()
    second = boot_id(daemon.wait_ready())
    assert second != first
    followers.expect_up(second)


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


def on_tcp(lab, host, ports):
    """Where clients find a daemon on TCP, and its [api] settings, which keep a local socket for the test."""
    remote = SimpleNamespace(publish=f"tcp://{host}:{ports[0]}", query=f"tcp://{host}:{ports[1]}")
    return remote, {"publish": remote.publish, "query": f"ipc://{lab.folder}/local, {remote.query}"}


def test_curve_admits_a_client_once_it_is_listed(lab):
    for name in ("drone", "laptop", "other"):
        assert run("sriboctl", "keygen", lab.folder / name).returncode == 0
    allowed = lab.folder / "allowed"
    shutil.copy(lab.folder / "other.pub", allowed)
    remote, api = on_tcp(lab, "127.0.0.1", free_ports(2))
    daemon = lab.sim(SCENARIO).daemon(1, {"api": {**api, "key_file": lab.folder / "drone.key",
                                                  "clients_file": allowed}})
    env = environment(remote, SRIBO_SERVER_KEY=lab.folder / "drone.pub", SRIBO_KEY=lab.folder / "laptop.key")
    followers = Followers(lab, env)
    followers.expect(None, "timeout 0")
    refused = run("sriboctl", "peers", "--timeout", 0.3, env=env)
    assert refused.returncode == 3 and "clients_file" in refused.stderr

    allowed.write_text(allowed.read_text() + (lab.folder / "laptop.pub").read_text())
    daemon.send_signal(signal.SIGHUP)
    followers.expect_up(boot_id(daemon))
    assert run("sriboctl", "reset", 100, "--timeout", 30, env=env).returncode == 0


@both
@pytest.mark.parametrize("settings, complaint", [
    ({"SRIBO_QUERY": "/run/sribo/query"}, "is not an endpoint"),
    ({"SRIBO_KEY": "bad.key"}, "CURVE needs both"),
    ({"SRIBO_SERVER_KEY": "bad.key", "SRIBO_KEY": "bad.key"}, "bad.key:2: not a key"),
])
def test_bad_settings_are_named(lab, language, settings, complaint):
    (lab.folder / "bad.key").write_text("# cut short\ncurve-public abc\n")
    done = subprocess.run([*OBSERVERS[language], "follow"], env=environment(Puppet(lab), **settings), cwd=lab.folder,
                          capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 1 and complaint in done.stderr


class Host:
    """A network namespace, which lasts as long as the processes in it."""

    def __init__(self, lab):
        self.keeper = lab.start(["unshare", "--net", "sh", "-c", "echo made; exec sleep 900"])
        self.keeper.wait_log("made")
        self.enter = ["nsenter", f"--net=/proc/{self.keeper.pid}/ns/net"]

    def ip(self, *commands):
        subprocess.run([*self.enter, "ip", "-batch", "-"], input="\n".join(commands) + "\n", text=True, check=True)

    def wire_to(self, drone):
        self.ip(f"link add wire type veth peer name wire netns {drone.keeper.pid}")
        self.ip("address add 192.0.2.1/24 dev wire", "link set wire up")
        drone.ip("address add 192.0.2.2/24 dev wire", "link set wire up")


def can_make_networks():
    if os.geteuid() != 0 or not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
        return False
    trial = ["unshare", "--net", "ip", "link", "add", "type", "veth"]
    return subprocess.run(trial, capture_output=True).returncode == 0


def test_the_daemons_host_drops_off_the_network_and_returns(lab):
    if not can_make_networks():
        pytest.skip("needs the right to make network namespaces, and iproute2")
    remote, api = on_tcp(lab, "192.0.2.2", (5550, 5551))
    daemon = lab.sim(SCENARIO).daemon(1)
    daemon.stop()
    daemon.configure({"api": api})
    command, ground = daemon.command, Host(lab)

    def boot():
        drone = Host(lab)
        ground.wire_to(drone)
        daemon.command = [*drone.enter, *command]
        daemon.start()
        return drone, boot_id(daemon.wait_ready())

    drone, first = boot()
    followers = Followers(lab, environment(remote), ground.enter)
    followers.expect_up(first)
    drone.ip("link set wire down")
    followers.expect_down(first)
    drone.ip("link set wire up")
    followers.expect_up(first)

    # A power cut: nothing closes the connections, and the host that returns has never heard of them.
    ground.ip("link delete wire")
    daemon.stop(signal.SIGKILL)
    followers.expect_down(first)
    followers.expect_up(boot()[1])
