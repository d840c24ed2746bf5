"""sribo-ros, between a publisher with known values and a real ROS master on loopback."""
import importlib.util
import json
import re
import signal
import sys

import pytest

from harness import wait_until
from puppet import COVARIANCE, Puppet, environment

ROS_MODULES = ("rospy", "rosmaster", "nav_msgs", "geometry_msgs", "actionlib_msgs")

MASTER = """if True:
    import time, rosmaster.master
    master = rosmaster.master.Master(0)
    master.start()
    print(master.uri, flush=True)
    time.sleep(900)"""

LISTENER = """if True:
    import json, os, rospy, nav_msgs.msg, std_msgs.msg

    def say(*words):
        os.write(1, (json.dumps(words) + "\\n").encode())

    def on_odometry(m, peer):
        p, v = m.pose.pose.position, m.twist.twist.linear
        say("odom", peer, m.header.frame_id, m.child_frame_id, (rospy.Time.now() - m.header.stamp).to_sec(),
            [p.x, p.y, p.z, v.x, v.y, v.z, m.pose.pose.orientation.w], m.pose.covariance)

    rospy.init_node("listener")
    for peer in (2, 3, 100):
        rospy.Subscriber(f"/drone1/sribo/peer_{peer}/odom", nav_msgs.msg.Odometry, on_odometry, peer)
        rospy.Subscriber(f"/drone1/sribo/peer_{peer}/state", std_msgs.msg.String,
                         lambda m, peer: say("state", peer, m.data), peer)
        rospy.Subscriber(f"/drone1/sribo/peer_{peer}/bound", std_msgs.msg.Float64,
                         lambda m, peer: say("bound", peer, m.data), peer)
    rospy.spin()"""


@pytest.mark.skipif(not all(map(importlib.util.find_spec, ROS_MODULES)), reason=f"needs {ROS_MODULES}")
def test_only_usable_peers_become_odometry(lab):
    with Puppet(lab) as puppet:
        env = environment(puppet, ROS_IP="127.0.0.1", ROS_HOME=lab.folder)
        master = lab.start([sys.executable, "-c", MASTER], env=env)
        env["ROS_MASTER_URI"] = wait_until(lambda: re.search(r"http://127.0.0.1:\d+/", master.log()), "the master")[0]
        bridge = lab.start([sys.executable, "-m", "sribo.ros", "--frame", "flu", "__ns:=drone1"], env=env)
        listener = lab.start([sys.executable, "-c", LISTENER], env=env)

        def heard(kind):
            lines = listener.log().split("\n")[:-1]
            return [json.loads(line)[1:] for line in lines if line.startswith(f'["{kind}"')]

        wait_until(lambda: dict(heard("state")) == {2: "tracking", 3: "converging", 100: "range-only"}, "the states")
        wait_until(lambda: len(heard("odom")) >= 10 and heard("bound"), "odometry and its bound")
        puppet.silent = True
        wait_until(lambda: set(dict(heard("state")).values()) == {"stale"}, "the silence to be told")

    assert {message[0] for message in heard("odom")} == {2} and dict(heard("bound")) == {2: 1.25}
    _, frame_id, child_frame_id, age, values, covariance = heard("odom")[0]
    assert (frame_id, child_frame_id) == ("sribo_flu", "peer_2") and -1 < age < 60
    assert values == pytest.approx([2, -1, 3, 0.2, -0.1, 0.3, 1])  # the drone faces north
    assert covariance[:3] == pytest.approx([COVARIANCE[4], -COVARIANCE[1], COVARIANCE[5]])
    assert covariance[14] == pytest.approx(COVARIANCE[8]) and min(covariance[21::7]) >= 1e6
    assert bridge.stop(signal.SIGINT) == 0 and "Traceback" not in bridge.log()
