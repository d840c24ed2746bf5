"""What the ROS 2 bridge decides without ROS. test_ros2.py runs the node itself."""
import dataclasses
import itertools
import math
import os
import re
import sys
import threading
import time
from unittest import mock
from xml.etree import ElementTree

import numpy
import pytest
import zmq
from scipy.spatial.transform import Rotation

from harness import PATIENCE_S, SOURCE, pb, wait_until
from puppet import PYTHON_PACKAGE, Puppet, example_position, example_swarm

PACKAGE = SOURCE / "clients/ros2/sribo_ros"
sys.path[:0] = [str(PYTHON_PACKAGE), str(PACKAGE)]
import sribo  # noqa: E402
from sribo import _ros  # noqa: E402
from sribo._messages import peer_from, position_from  # noqa: E402
from sribo_ros import geometry, health  # noqa: E402
from sribo_ros.feed import REMEDIES, Feed, Input, Pose  # noqa: E402
from sribo_ros.settings import Settings  # noqa: E402
from sribo_ros.waker import Waker  # noqa: E402

POSE = Pose(("odom", "base_link"), (1, 2, 3), (0, 0, 0, 1))


def example_peers(age=0.0):
    swarm = example_swarm()
    return [peer_from(estimate, swarm, age, None) for estimate in swarm.peers]


def test_the_ellipsoid_is_that_of_the_covariance():
    random = numpy.random.default_rng(1)
    swaps = itertools.permutations(numpy.eye(3))
    for turn in [*map(numpy.array, swaps), *Rotation.from_quat(random.normal(size=(200, 4))).as_matrix()]:
        covariance = turn @ numpy.diag(numpy.sort(random.uniform(0.01, 9, 3))) @ turn.T
        diameters, (w, x, y, z) = geometry.ellipsoid(covariance.tolist())
        to_ball = numpy.diag(2 / numpy.array(diameters)) @ Rotation.from_quat([x, y, z, w]).as_matrix().T
        assert to_ball @ covariance @ to_ball.T == pytest.approx(numpy.eye(3) / 7.815)
        assert math.hypot(w, x, y, z) == pytest.approx(1)
    inside = numpy.linalg.norm(random.multivariate_normal([0, 0, 0], covariance, 20000) @ to_ball.T, axis=1) < 1
    assert inside.mean() == pytest.approx(0.95, abs=0.005)
    assert min(geometry.ellipsoid(((1, 0, 0), (0, 1, 0), (0, 0, -1e-18)))[0]) > 0


def test_yaw_is_that_of_a_tilted_body():
    for yaw in (-3, -1, 0, 0.5, 3):
        x, y, z, w = Rotation.from_euler("ZYX", [yaw, 0.4, -0.7]).as_quat()
        assert geometry.yaw_of((w, x, y, z)) == pytest.approx(yaw) == geometry.yaw_of(geometry.about_vertical(yaw))


def test_this_robot_s_position_is_reported_and_fills_an_odometry():
    swarm = example_swarm()
    swarm.own_position.CopyFrom(example_position())
    own = position_from(swarm, 0, None)
    lost = dataclasses.replace(own, state=sribo.State.LOST, reason_text="no anchor", position=None, bound=None)
    reports = [health.of_position(each) for each in (own, position_from(swarm, 9, None), lost)]
    assert [(report.level, report.message) for report in reports] == [
        (health.OK, "tracking"), (health.STALE, "stale"), (health.ERROR, "lost: no anchor")]
    assert reports[0].values["bound"] == "1.50" and "bound" not in reports[2].values
    message = mock.Mock()
    _ros.fill_odometry(message, own, "sribo_enu")
    assert (message.pose.pose.position.y, message.twist.twist.linear.y, message.pose.covariance[7]) == (5, -1, 0.05)


def test_a_stamp_is_exact_on_the_daemons_computer_and_errs_early_elsewhere():
    peer = example_peers(age=100)[0]
    near, far = (dataclasses.replace(peer, timestamp=time.monotonic() - 2 + offset) for offset in (0, 1e6))
    assert 900e9 < _ros.stamp_ns([near], 1000 * 10**9) <= 998e9
    assert _ros.stamp_ns([far], 1000 * 10**9) == 900e9
    assert _ros.stamp_ns([far], 5) == 0 and _ros.stamp_ns([], 5) == 5


def test_a_peer_has_topics_while_it_is_listed():
    withdrawn, peers = [], example_peers()
    topics = _ros.PeerTopics(str.upper, withdrawn.append)
    topics.follow(peers)
    topics.follow(peers[1:])
    assert topics[100] == "SRIBO/PEER_100" and withdrawn == ["SRIBO/PEER_2"]
    assert list(map(_ros.has_guess, peers + example_peers(age=1)[:1])) == [True, True, False, False]


def test_the_feed_passes_on_stamps_and_names_what_it_drops(lab):
    endpoint = f"ipc://{lab.folder}/feed"
    with Settings(feed=endpoint).client(nonblocking=True) as client, lab.context.socket(zmq.PULL) as socket:
        feed = Feed(client)
        assert feed.range(2, 5.0, 100, 100) == "no_daemon"
        socket.rcvtimeo = 1000 * PATIENCE_S
        socket.bind(endpoint)
        wait_until(lambda: feed.range(2, 5.0, 0, 100) is None, "the connection")
        assert [feed.odometry(POSE, 98, 100), feed.odometry(POSE, 101, 100), feed.range(2, math.inf, 100, 100),
                feed.odometry(dataclasses.replace(POSE, attitude=(0, 0, 0, 0)), 100, 100),
                feed.odometry(dataclasses.replace(POSE, position=(0, math.nan, 0)), 100, 100),
                feed.odometry(dataclasses.replace(POSE, frames=("odom_ned", "base_link")), 100, 100),
                feed.odometry(dataclasses.replace(POSE, frames=("odom", "cam_optical_frame")), 100, 100)] == [
            "too_old", "in_future", "bad_value", "bad_value", "bad_value", "wrong_axes", "wrong_axes"]
        in_map = dataclasses.replace(POSE, frames=("map", "base_link"))
        for pose, stamp in ((POSE, 99.75), (POSE, 100.01), (in_map, 100)):
            assert feed.odometry(pose, stamp, 100) is None
        fed = [pb.Feed.FromString(socket.recv()) for _ in range(4)]
    assert [(each.timestamp, each.delay, each.odometry.reset_counter) for each in fed] == [
        (100, 0, 0), (99.75, 0.25, 0), (100.01, 0, 0), (100, 0, 1)]
    assert (fed[0].range.id, fed[0].range.range, fed[1].odometry.position.y, fed[1].odometry.attitude.z) == (2, 5, 2, 1)


def test_diagnostics_say_what_is_wrong(lab):
    with Puppet(lab) as puppet, sribo.Client(query=puppet.query, timeout=PATIENCE_S) as client:
        well = client.query_status()
        puppet.status.problems.add(severity=pb.Problem.WARNING, subject="uwb", code="slow", text="few", remedy="ask")
        unwell = client.query_status()
    reports = list(map(health.of_daemon, (well, unwell, well, sribo.Timeout("no")), (True, True, False, True)))
    assert [each.level for each in reports] == [health.OK, health.WARN, health.ERROR, health.ERROR]
    assert reports[1].message == "uwb: few" and reports[1].values["uwb: slow"] == "few: ask"

    tracked, guessed, distant = example_peers()
    reports = list(map(health.of_peer, [tracked, guessed, dataclasses.replace(distant, state=sribo.State.LOST),
                                        example_peers(age=1)[1]]))
    assert [each.level for each in reports] == [health.OK, health.WARN, health.ERROR, health.STALE]
    assert [reports[1].message, reports[3].message] == ["converging: too little sideways motion", "stale"]
    assert reports[1].values["sigma"] == "1.73" and "sigma" not in reports[2].values
    assert reports[0].values["bound"] == "1.25" and "bound" not in reports[1].values

    source = Input("/odom")
    for faults, level, words in (([], health.WARN, "nothing arrives on /odom"), ([None], health.OK, "ok"),
                                 ([None, "too_old"], health.WARN, "use_sim_time"),
                                 (["no_daemon"], health.ERROR, "[api]")):
        for fault in faults:
            source.count(fault)
        report = health.of_input("odometry", source)
        assert report.level == level and words in report.message
    assert report.values == {"topic": "/odom", "taken": 2, "too_old": 1, "no_daemon": 1}


def test_the_waker_wakes_once_for_input_or_a_time_out():
    reader, writer = os.pipe()
    wakes = threading.Semaphore(0)
    waker = Waker(reader, wakes.release)
    waker.arm(0.01)
    assert wakes.acquire(timeout=PATIENCE_S)
    waker.arm(10 * PATIENCE_S)
    assert not wakes.acquire(timeout=0.05)
    os.write(writer, b"x")
    assert wakes.acquire(timeout=PATIENCE_S) and not wakes.acquire(timeout=0.05)
    waker.close()
    os.close(reader)
    os.close(writer)


def test_settings_are_checked_and_each_robot_gets_frames_of_its_own():
    assert [Settings().prefix(name) for name in ("/", "/a", "/a/b")] == ["", "a/", "a/b/"]
    assert [Settings(frame_prefix=name).prefix("/a") for name in ("", "/b/")] == ["", "b/"]
    for wrong in ({"frame": "ned"}, {"feed_odometry": True}):
        with pytest.raises(ValueError, match=next(iter(wrong))):
            Settings(**wrong)


def test_the_parameter_file_the_manual_and_the_manifests_match_the_code():
    listed = re.findall(r'^    (\w+): "?(.*?)"?$', (PACKAGE / "config/sribo.yaml").read_text(), re.M)
    assert dict(listed) == {name: str(value).lower() for name, value in dataclasses.asdict(Settings()).items()}
    manual = (SOURCE / "docs/ros2.md").read_text()
    assert [name for name in (*dict(listed), *REMEDIES) if f"`{name}`" not in manual] == []

    constants = re.findall(r"^uint8 (\w+)=", (PACKAGE.parent / "sribo_msgs/msg/Peer.msg").read_text(), re.M)
    assert constants == list(sribo.State.__members__)
    manifests = [ElementTree.parse(path) for path in sorted(PACKAGE.parent.glob("*/package.xml"))]
    assert [each.findtext("version") for each in manifests] == [sribo.__version__] * 2
    imported = {name for path in PACKAGE.rglob("*.py") for name in re.findall(
        r"^from (rcl\w+|launch\w*|\w+_(?:msgs|interfaces))\b", path.read_text(), re.M)}
    assert "rclpy" in imported and imported <= {each.text for each in manifests[1].iter("exec_depend")}
