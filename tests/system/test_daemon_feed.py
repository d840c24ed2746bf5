"""The feed: the clients' calls, time stamps, limits, protection and the recording."""
import math
import random
import re
import signal
import subprocess
import sys
import time

import pytest
import zmq

from harness import PATIENCE_S, SOURCE, pb, run, wait_until
from probes import (bare_daemon, codes, connect, counters, device, free_port, keygen, sriboctl_status, wait_problem)
from puppet import OBSERVERS, environment

both = pytest.mark.parametrize("language", OBSERVERS)
LEVEL = {"w": 1}


def start(lab, settings=None, **api):
    """A rover with no port at all."""
    feed = f"ipc://{lab.folder}/feed"
    daemon = bare_daemon(lab, settings={"node": {"kind": "rover", "height": 0.3}, "uwb": {"device": None},
                                        "autopilot": {"device": None}, "api": {"feed": feed, **api},
                                        **(settings or {})})
    daemon.feed = feed
    return daemon


def outcomes(daemon):
    return {name: count for name, count in counters(device(daemon, "feed").counters).items() if count}


def wait_outcomes(daemon, **expected):
    wait_until(lambda: sum(outcomes(daemon).values()) >= sum(expected.values()), expected)
    assert outcomes(daemon) == expected


def feed_once(language, env):
    said = subprocess.check_output([*OBSERVERS[language], "feed", "7"], env=env, text=True, timeout=2 * PATIENCE_S)
    return [line.split()[1] for line in said.splitlines()]


def packed(**fields):
    return pb.Feed(**fields).SerializeToString()


@both
def test_one_call_each_reaches_the_daemon(lab, language):
    daemon = start(lab)
    assert "no_odometry" in codes(daemon) and [each.name for each in daemon.status().devices] == ["feed"]
    before = time.monotonic()
    assert feed_once(language, environment(daemon, SRIBO_FEED=daemon.feed)) == ["invalid", "invalid", "ok", "ok"]
    wait_outcomes(daemon, samples=2)
    peer = daemon.peers()[7]
    assert peer.range == 4.25 and peer.range_age >= 0.25 and peer.timestamp - peer.range_age > before - 0.25
    assert re.search(r"^feed +\w+: feed on ipc://", sriboctl_status(daemon), re.M)


@both
def test_the_feed_is_off_by_default_and_a_client_is_told(lab, language):
    daemon = bare_daemon(lab)
    assert "feed" not in [each.name for each in daemon.status().devices]
    assert "\nfeed =\n" in run("sribod", "--check", "-c", daemon.config).stdout
    env = environment(daemon, SRIBO_FEED=f"ipc://{lab.folder}/feed", OBSERVER_NONBLOCKING=1)
    assert feed_once(language, env)[2:] == ["not_connected"] * 2


def test_the_examples_in_the_guide_work_together(lab):
    guide = (SOURCE / "docs/odometry-and-layout.md").read_text()
    ini, code, layout = (re.search(rf"```{kind}\n(.*?)```", guide, re.S)[1] for kind in ("ini", "python", "csv"))
    (lab.folder / "layout.csv").write_text(layout)
    (lab.folder / "rover.conf").write_text(ini)
    api = {name: f"ipc://{lab.folder}/{name}" for name in ("publish", "query", "feed")}
    daemon = lab.daemon(lab.folder / "rover.conf", {"api": api, "node": {"layout": lab.folder / "layout.csv"}})
    subprocess.run([sys.executable, "-c", code.replace("Client()", f"Client(timeout={PATIENCE_S})")], check=True,
                   env=environment(daemon, SRIBO_FEED=api["feed"]))
    wait_outcomes(daemon, samples=2)
    assert daemon.peers()[100].range == pytest.approx(5.13)


def test_bad_input_is_counted_and_named(lab):
    daemon = start(lab)
    feeder, pose = lab.socket(zmq.PUSH, daemon.feed), {"position": {}, "attitude": LEVEL}
    for frames in ([b"\xff\xff"], [b""], [packed(range={"id": 2, "range": 1})] * 2, [bytes(2000)],
                   [packed(range={"id": 2, "range": math.nan})], [packed(odometry={"position": {}})],
                   [packed(range={"id": 2, "range": 1}, delay=5)],
                   [packed(odometry=pose, sender=1)], [packed(odometry=pose, sender=2)]):
        feeder.send_multipart(frames)
    wait_outcomes(daemon, malformed=3, too_large=1, bad_value=2, late=1, samples=1, second_source=1)
    assert {"feed_rejected", "feed_late", "second_odometry"} <= codes(daemon) and not daemon.peers()


def test_a_flood_is_cut_to_the_rate(lab):
    daemon = start(lab, feed_rate=50)
    feeder, begun = lab.socket(zmq.PUSH, daemon.feed), time.monotonic()
    for i in range(3000):
        feeder.send(packed(range={"id": 2, "range": 3 + i * 1e-5}))
    wait_until(lambda: sum(outcomes(daemon).values()) == 3000, "the whole flood")
    assert 50 <= outcomes(daemon)["samples"] <= 51 + 50 * (time.monotonic() - begun)
    wait_problem(daemon, "feed_flood")


def test_on_tcp_only_a_listed_client_may_feed(lab):
    server, client, stranger = (keygen(lab, name) for name in ("drone", "camera", "stranger"))
    tcp, allowed = f"tcp://127.0.0.1:{free_port()}", lab.folder / "allowed"
    allowed.write_text((lab.folder / "camera.pub").read_text())
    daemon = start(lab, feed=tcp, key_file=lab.folder / "drone.key", clients_file=allowed)
    assert not connect(lab, zmq.PUSH, tcp)[1] and not connect(lab, zmq.PUSH, tcp, server, stranger)[1]
    env = environment(daemon, SRIBO_FEED=tcp, SRIBO_SERVER_KEY=lab.folder / "drone.pub",
                      SRIBO_KEY=lab.folder / "camera.key")
    assert feed_once("c", env)[2:] == ["ok", "ok"]
    wait_outcomes(daemon, samples=2)

    feeder, _ = connect(lab, zmq.PUSH, tcp, server, client)
    allowed.write_text("")
    daemon.send_signal(signal.SIGHUP)
    daemon.wait_log("reloaded")
    feeder.send(packed(range={"id": 8, "range": 1}))
    wait_outcomes(daemon, samples=2, forbidden=1)
    assert set(daemon.peers()) == {7}


def test_a_fed_rover_with_a_layout_is_recorded_and_replays_exactly(lab):
    folder, layout, anchors = lab.folder / "recordings", lab.folder / "layout.csv", {100: (4, 0, 1), 101: (0, 5, 2)}
    layout.write_text("id,x,y,z,sigma\n1,0,0,0.3,0.1\n100,4,0,1,0.05\n101,0,5,2,0.05\n")
    daemon = start(lab, {"node": {"kind": "rover", "height": 0.3, "layout": layout}, "anchor 100": {}, "anchor 101": {},
                         "estimator": {"tracking_angle": 1.7}, "recorder": {"directory": folder}})
    feeder, begun = lab.socket(zmq.PUSH, daemon.feed), time.monotonic()
    for k in range(60):
        t = time.monotonic() - begun
        position, stamp = (0.2 * max(t - 1, 0) ** 2, 0, 0), {"timestamp": 1.8e9 + t}
        feeder.send(packed(odometry={"position": dict(zip("xyz", position)), "attitude": LEVEL}, **stamp))
        for anchor, place in anchors.items():
            distance = math.dist((*position[:2], 0.3), place) + 0.01 * math.sin(k + anchor)
            feeder.send(packed(range={"id": anchor, "range": distance}, **stamp))
        time.sleep(0.04)
    wait_until(lambda: outcomes(daemon).get("samples") == 180, "all samples")
    assert not codes(daemon) & {"no_odometry", "no_fed_ranges"}
    assert "\n# 101, 0, 5, 2, 0.05\n" in run("sribod", "--check", "-c", daemon.config).stdout
    layout.unlink()
    assert daemon.stop() == 0
    done = run("sribo-flight", "replay", folder, "--verify")
    assert done.returncode == 0 and int(re.search(r"(\d+) estimates repeat exactly", done.stdout + done.stderr)[1]) > 50


def test_a_standing_rover_publishes_the_layouts_verdicts_and_the_velocitys_covariance(lab):
    places = {100: (4, 0, 1), 101: (0, 5, 2), 102: (-3, -3, 0.5), 103: (6, 6, 1)}
    rows = [f"{anchor},{x},{y},{z},0.05\n" for anchor, (x, y, z) in places.items()]
    (lab.folder / "layout.csv").write_text("id,x,y,z,sigma\n1,0,0,0.3,0.05\n" + "".join(rows))
    places[103] = (2, 2, 1)  # not where the layout says
    daemon = start(lab, {"node": {"kind": "rover", "height": 0.3, "layout": lab.folder / "layout.csv"},
                         **{f"anchor {anchor}": {} for anchor in places}})
    feeder, noise = lab.socket(zmq.PUSH, daemon.feed), random.Random(1)

    def settled():
        feeder.send(packed(odometry={"position": {}, "attitude": LEVEL}))
        for anchor, place in places.items():
            feeder.send(packed(range={"id": anchor, "range": noise.gauss(math.dist((0, 0, 0.3), place), 0.03)}))
        peers = daemon.peers()
        return len(peers) == 4 and peers[100].layout.verdict == pb.LayoutCheck.CONFIRMED and peers

    peers, status = wait_until(settled, "the verdicts", interval=0.04), daemon.status()
    assert peers[100].state == pb.STATE_CONVERGING  # odometry does not know how the layout is turned
    assert len(peers[100].velocity_covariance) == 9 and 0 < peers[100].velocity_covariance[0] < 1
    assert status.motion.sensors == pb.SENSOR_ODOMETRY
    assert status.layout.verdict == peers[100].layout.verdict == pb.LayoutCheck.CONFIRMED
    assert peers[103].layout.verdict == pb.LayoutCheck.WRONG and peers[103].state != pb.STATE_TRACKING
    assert peers[103].layout.misfit == pytest.approx(8.51 - 2.91, abs=0.2)


def test_unstamped_ranges_that_waited_through_a_stall_are_dropped_and_counted(lab):
    endpoint = f"ipc://{lab.folder}/stalled-feed"
    daemon = bare_daemon(lab, settings={"api": {"feed": endpoint}})
    sender = lab.socket(zmq.PUSH, endpoint)

    def is_heard(peer):
        sender.send(pb.Feed(range={"id": peer, "range": 4}).SerializeToString())
        return peer in daemon.peers()

    wait_until(lambda: is_heard(5), "a range")
    daemon.send_signal(signal.SIGSTOP)
    time.sleep(0.5)
    for _ in range(10):
        sender.send(pb.Feed(range={"id": 6, "range": 4}).SerializeToString())
    time.sleep(0.5)
    daemon.send_signal(signal.SIGCONT)
    wait_until(lambda: is_heard(7), "a fresh range")
    assert any(each.name == "untimed" and each.value for each in device(daemon, "feed").counters)
