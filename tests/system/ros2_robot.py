"""A robot's other ROS 2 nodes, for test_ros2.py. It needs the real rclpy.

    ros2_robot.py listen      prints each message of the bridge in /robot1 as a line of JSON
    ros2_robot.py drive FEED  publishes what the simulator sends to FEED, as the robot's drivers would
    ros2_robot.py stand       publishes one pose and one range, again and again
"""
import json
import math
import sys
import time

import rclpy
import zmq
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosidl_runtime_py import message_to_ordereddict
from sribo_msgs.msg import Peers, Range
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from harness import pb

TOPICS = {"peers": (Peers, "sribo/peers", qos_profile_sensor_data),
          **{f"odom{id}": (Odometry, f"sribo/peer_{id}/odom", qos_profile_sensor_data) for id in (2, 3)},
          "markers": (MarkerArray, "sribo/markers", 10), "tf": (TFMessage, "/tf", 100),
          "diagnostics": (DiagnosticArray, "/diagnostics", 10)}


def listen(node, *names):
    def say(name, message):
        print(json.dumps([name, message_to_ordereddict(message)]), flush=True)

    for name in names or TOPICS:
        kind, topic, qos = TOPICS[name]
        node.create_subscription(kind, topic, lambda message, name=name: say(name, message), qos)
    rclpy.spin(node)


def driver(node):
    """Returns a function that publishes a Feed message, with a stamp in seconds."""
    odometry = node.create_publisher(Odometry, "odom", 100)
    ranges = node.create_publisher(Range, "ranges", qos_profile_sensor_data)

    def publish(feed, stamp):
        if feed.HasField("range"):
            publisher, message = ranges, Range(id=feed.range.id, range=feed.range.range)
        else:
            publisher, message = odometry, Odometry(child_frame_id="base_link")
            message.header.frame_id = "odom"
            p, q, pose = feed.odometry.position, feed.odometry.attitude, message.pose.pose
            pose.position.x, pose.position.y, pose.position.z = p.x, p.y, p.z
            pose.orientation.w, pose.orientation.x, pose.orientation.y, pose.orientation.z = q.w, q.x, q.y, q.z
        message.header.stamp = Time(nanoseconds=round(stamp * 1e9)).to_msg()
        publisher.publish(message)

    return publish


def drive(node, endpoint):
    publish = driver(node)
    with zmq.Context() as context, context.socket(zmq.PULL) as socket:
        socket.bind(endpoint)
        offset = math.inf  # from the simulator's clock to ROS's, by the quickest delivery
        while True:
            feed = pb.Feed.FromString(socket.recv())
            offset = min(offset, time.time() - feed.delay - feed.timestamp)
            publish(feed, feed.timestamp + offset)


def stand(node):
    publish = driver(node)
    while True:
        publish(pb.Feed(odometry={"position": {"x": 10, "y": 20, "z": 1},
                                  "attitude": {"w": math.cos(0.25), "z": math.sin(0.25)}}), time.time() - 0.2)
        publish(pb.Feed(range={"id": 2, "range": 3.5}), time.time())
        time.sleep(0.05)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
    verb, *arguments = sys.argv[1:]
    {"listen": listen, "drive": drive, "stand": stand}[verb](rclpy.create_node(verb, namespace="robot1"), *arguments)
