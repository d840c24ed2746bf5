"""The ROS 2 packages on a real ROS 2: built by colcon, started as docs/ros2.md says, heard by a real subscriber.

Skipped unless the shell is set up for ROS 2. All of ROS runs in a network namespace that has only loopback.
"""
import importlib.util
import json
import math
import os
import shutil
import signal
import socket
import subprocess
import sys
import time

import pytest
import zmq

from harness import BUILD, PATIENCE_S, SOURCE, pb, rms, wait_until, xyz
from puppet import COVARIANCE, Puppet

pytestmark = [
    pytest.mark.skipif(not (importlib.util.find_spec("rclpy") and shutil.which("colcon")), reason="needs ROS 2"),
    pytest.mark.xdist_group("ros2"), pytest.mark.long]

WORKSPACE = BUILD / "tests/ros2"
AS_ROOT = os.geteuid() == 0
OK, WARN, ERROR, STALE = "\0\1\2\3"


@pytest.fixture(scope="module")
def enter(module_lab):
    """The words that run a command in the namespace, with the built workspace."""
    keeper = module_lab.start(["unshare", "--net", *([] if AS_ROOT else ["--map-root-user"]),
                               "sh", "-c", "ip link set lo up && echo made && exec sleep 3600"])
    wait_until(lambda: "made" in keeper.log() or not keeper.running(), "the namespace")
    if not keeper.running():
        pytest.skip("may not make a network namespace")
    inside = ["nsenter", "--target", str(keeper.pid), "--net", *([] if AS_ROOT else ["-U", "--preserve-credentials"])]
    (WORKSPACE / "src").mkdir(parents=True, exist_ok=True)
    if not (WORKSPACE / "src/sribo").exists():
        (WORKSPACE / "src/sribo").symlink_to(SOURCE / "clients/ros2")
    built = subprocess.run([*inside, "colcon", "build"], cwd=WORKSPACE, capture_output=True, text=True,
                           env={**os.environ, "MAKEFLAGS": "-j2"})
    assert built.returncode == 0, built.stdout + built.stderr
    return [*inside, "bash", "-c", f'. {WORKSPACE}/install/setup.bash && exec "$@"', "bash"]


class Ros:
    def __init__(self, lab, enter):
        self.lab, self.enter = lab, enter
        inherited = {name: value for name, value in os.environ.items()
                     if not name.startswith(("SRIBO_", "CYCLONEDDS_", "FASTRTPS_", "FASTDDS_", "ROS_DISCOVERY"))}
        self.env = {**inherited, "SRIBO_BUILD": str(BUILD), "ROS_HOME": str(lab.folder), "PYTHONUNBUFFERED": "1"}

    def start(self, *command):
        return self.lab.start([*self.enter, *command], env=self.env)

    def run(self, *command):
        return subprocess.run([*self.enter, *command], env=self.env, capture_output=True, text=True, timeout=PATIENCE_S)

    def robot(self, *arguments):
        return self.start(sys.executable, "-B", SOURCE / "tests/system/ros2_robot.py", *arguments)

    def launch(self, daemon, **parameters):
        path = self.lab.folder / "robot.yaml"
        parameters = {"publish": daemon.publish, "query": daemon.query, **parameters}
        path.write_text(json.dumps({"/**/sribo": {"ros__parameters": parameters}}))
        return self.start("ros2", "launch", "--noninteractive", "sribo_ros", "sribo.launch.py", "namespace:=robot1",
                          f"params_file:={path}")

    def call(self, service, kind, request):
        return self.run("ros2", "service", "call", f"/robot1/sribo/{service}", f"sribo_msgs/srv/{kind}", request).stdout


@pytest.fixture
def ros(lab, enter):
    ros = Ros(lab, enter)
    yield ros
    for process in lab.processes:
        if "launch" in process.command:
            process.stop(signal.SIGINT)  # on SIGTERM, ros2 launch would leave its nodes running


def heard(listener, name):
    return [json.loads(line)[1] for line in listener.log().split("\n")[:-1] if line.startswith(f'["{name}"')]


def newest(listener, name, condition=lambda message: True):
    def find():
        assert listener.running(), listener.log()[-2000:]
        return next(filter(condition, reversed(heard(listener, name))), None)

    return wait_until(find, name, interval=0.5)


def vector(fields):
    return [fields[axis] for axis in "xyz"]


def stamp(message):
    return message["header"]["stamp"]["sec"] + 1e-9 * message["header"]["stamp"]["nanosec"]


def yaw(transform):
    return 2 * math.atan2(transform["transform"]["rotation"]["z"], transform["transform"]["rotation"]["w"])


def frames(listener):
    return {each["child_frame_id"]: each for message in heard(listener, "tf") for each in message["transforms"]}


def levels(diagnostics):
    return {each["name"].removeprefix("robot1/sribo: "): each["level"] for each in diagnostics["status"]}


@pytest.mark.parametrize("frame, position", [("enu", [1, 2, 3]), ("flu", [2, -1, 3])])  # the robot faces north
def test_every_topic_tells_the_same_and_only_usable_peers_have_a_pose(lab, ros, frame, position):
    with Puppet(lab) as puppet:
        puppet.swarm.peers[0].velocity_covariance[:] = [0.01, 0, 0, 0, 0.01, 0, 0, 0, 0.02]
        bridge, listener = ros.launch(puppet, frame=frame), ros.robot("listen")
        odometry, markers = newest(listener, "odom2"), newest(listener, "markers")["markers"]
        swarm = newest(listener, "peers", lambda message: message["peers"][0]["usable"])
        newest(listener, "diagnostics", lambda message: levels(message) == {
            "daemon": OK, "peer 2": OK, "peer 3": WARN, "peer 100": WARN})
        wait_until(lambda: frames(listener), "transforms")
        puppet.silent = True
        silence = newest(listener, "diagnostics", lambda message: levels(message)["daemon"] == ERROR)
        assert levels(silence)["peer 2"] == STALE
        assert {(peer["usable"], peer["stale"]) for peer in heard(listener, "peers")[-1]["peers"]} == {(False, True)}
        assert len(heard(listener, "markers")[-1]["markers"]) == 1

    tracked, guessed, distant = swarm["peers"]
    assert swarm["header"]["frame_id"] == odometry["header"]["frame_id"] == f"robot1/sribo_{frame}"
    assert 0 < time.time() - stamp(swarm) < 3 * PATIENCE_S
    assert [(peer["id"], peer["state"], peer["reason"]) for peer in swarm["peers"]] == [
        (2, pb.STATE_TRACKING, ""), (3, pb.STATE_CONVERGING, "little_sideways_motion"),
        (100, pb.STATE_RANGE_ONLY, "no_peer_motion")]
    assert not guessed["usable"] and distant["range"] == 5.1
    assert tracked["bound"] == 1.25 and math.isnan(guessed["bound"])
    assert all(map(math.isnan, [*vector(distant["position"]), *distant["position_covariance"], distant["motion_age"]]))
    assert tracked["position_covariance"][0] == pytest.approx(COVARIANCE[0 if frame == "enu" else 4])
    assert tracked["velocity_covariance"][8] == odometry["twist"]["covariance"][14] == 0.02
    assert not heard(listener, "odom3") and odometry["child_frame_id"] == "robot1/peer_2"

    tree = frames(listener)
    assert {child: each["header"]["frame_id"] for child, each in tree.items()} == {
        "robot1/sribo_enu": "robot1/sribo_flu", "robot1/peer_2": f"robot1/sribo_{frame}"}
    assert yaw(tree["robot1/sribo_enu"]) == pytest.approx(-math.pi / 2)
    ellipsoids = {each["id"]: each for each in markers if each["ns"] == "uncertainty"}
    assert ellipsoids.keys() == {2, 3} and vector(ellipsoids[3]["scale"]) == pytest.approx([5.59] * 3, abs=0.01)
    for place in (tracked["position"], odometry["pose"]["pose"]["position"], ellipsoids[2]["pose"]["position"],
                  tree["robot1/peer_2"]["transform"]["translation"]):
        assert vector(place) == pytest.approx(position)
    assert bridge.stop(signal.SIGINT) == 0 and "finished cleanly" in bridge.log() and "Traceback" not in bridge.log()


def test_services_and_the_feed_reach_the_daemon(lab, ros):
    endpoint = f"ipc://{lab.folder}/feed"
    with Puppet(lab) as puppet:
        ros.launch(puppet, feed=endpoint, odometry_topic="odom", feed_odometry=True, range_topic="ranges")
        listener, _ = ros.robot("listen", "tf", "diagnostics"), ros.robot("stand")
        newest(listener, "diagnostics", lambda message: levels(message)["odometry"] == ERROR)
        with lab.context.socket(zmq.PULL) as pull:
            pull.rcvtimeo = 1000 * PATIENCE_S
            pull.bind(endpoint)
            newest(listener, "diagnostics", lambda each: levels(each)["odometry"] == levels(each)["ranges"] == OK)
            fed = {each.WhichOneof("kind"): each for each in (pb.Feed.FromString(pull.recv()) for _ in range(20))}
        assert xyz(fed["odometry"].odometry.position) == [10, 20, 1] and 0.2 <= fed["odometry"].delay <= 1
        assert fed["odometry"].odometry.attitude.z == math.sin(0.25)
        assert (fed["range"].range.id, fed["range"].range.range) == (2, 3.5)
        level = frames(listener)["robot1/sribo_flu"]
        assert level["header"]["frame_id"] == "odom" and vector(level["transform"]["translation"]) == [10, 20, 1]
        assert yaw(level) == pytest.approx(0.5)

        assert "success=True" in ros.call("reset_peer", "ResetPeer", "{id: 3}")
        assert "success=True" in ros.call("place_peer", "PlacePeer", "{id: 2, position: {x: 3, y: 4}, sigma: 0.5}")
        assert [request for request in puppet.requests if not request.HasField("get_status")] == [
            pb.Request(reset_peer={"id": 3}),
            pb.Request(place_peer={"id": 2, "position": {"x": 3, "y": 4}, "sigma": 0.5})]
        puppet.raw_reply = pb.Reply(error={"code": pb.Error.UNKNOWN_PEER, "message": "no peer 9"}).SerializeToString()
        assert "success=False, message='no peer 9'" in ros.call("reset_peer", "ResetPeer", "{id: 9}")


def test_a_rover_that_is_fed_through_ros_tracks_a_live_swarm_and_is_tracked(lab, ros):
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    sim = lab.sim(f"radio link-port={port}; rover 1 uwb=feed; drone 2-3 sensors=flow,height")
    feed = f"ipc://{lab.folder}/feed"  # not the one that the simulator sends to
    rover, drone, _ = sim.daemon(1, {"api": {"feed": feed}}), sim.daemon(2), sim.daemon(3)
    ros.robot("drive", f"ipc://{sim.folder}/1/feed")
    ros.launch(rover, feed=feed, odometry_topic="odom", feed_odometry=True, range_topic="ranges")
    listener = ros.robot("listen", "peers", "diagnostics")

    def tracked():
        return [each for each in heard(listener, "peers") if [peer["usable"] for peer in each["peers"]] == [True] * 2]

    swarms = wait_until(lambda: len(found := tracked()) >= 250 and found, "ten seconds of tracking", 4 * PATIENCE_S, 5)
    to_monotonic = time.monotonic() - time.time()
    errors = [math.dist(vector(peer["position"]), sim.relative(1, peer["id"], stamp(each) + to_monotonic)[0])
              for each in swarms for peer in each["peers"]]
    of_rover = sim.error(2, drone.wait_state(1, pb.STATE_TRACKING))
    print(f"{len(swarms)} messages, RMS error {rms(errors):.2f} m; the drone has the rover within {of_rover:.2f} m")
    assert rms(errors) < 0.8 and of_rover < 1.5
    assert rover.status().motion.sensors == pb.SENSOR_ODOMETRY
    newest(listener, "diagnostics", lambda message: set(levels(message).values()) == {OK})

    before = rover.peers()[2].reset_counter
    assert "success=True" in ros.call("reset_peer", "ResetPeer", "{id: 2}")
    newest(listener, "peers", lambda message: message["peers"] and message["peers"][0]["reset_counter"] > before)
    assert "success=False" in ros.call("place_peer", "PlacePeer", "{id: 9}")


@pytest.mark.parametrize("parameter, complaint", [
    ("frame:=ned", "use enu or flu"), ("publish_tf:=3", "publish_tf"), ("publish:=nowhere", "nowhere"),
    ("range_topic:=a//b", "a//b")])
def test_a_bad_parameter_is_explained(ros, parameter, complaint):
    done = ros.run("ros2", "run", "sribo_ros", "bridge", "--ros-args", "-p", parameter)
    assert done.returncode == 1 and complaint in done.stderr and "Traceback" not in done.stderr
