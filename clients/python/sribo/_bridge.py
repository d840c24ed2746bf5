"""The ROS 1 side of sribo-ros."""
from __future__ import annotations

import math
from typing import Any, Callable

import rospy
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64, String

from . import Client, Frame, Peer
from ._ros import PeerTopics, fill_odometry, stamp_ns, state_name

RECEIVE_TIMEOUT = 0.1


def _odometry(peer: Peer, frame_id: str, stamp: Any) -> Any:
    message = Odometry()
    message.header.stamp = stamp
    message.header.frame_id = frame_id
    fill_odometry(message, peer, f"peer_{peer.id}")
    return message


class _Topics:
    """One peer's publishers."""

    def __init__(self, prefix: str) -> None:
        self.odometry = rospy.Publisher(f"{prefix}/odom", Odometry, queue_size=1, tcp_nodelay=True)
        self.bound = rospy.Publisher(f"{prefix}/bound", Float64, queue_size=1, tcp_nodelay=True)
        self._state = rospy.Publisher(f"{prefix}/state", String, queue_size=4, latch=True)
        self._last_state = ""

    def tell_state(self, state: str) -> None:
        if state != self._last_state:
            self._state.publish(state)
        self._last_state = state

    def close(self) -> None:
        self.odometry.unregister()
        self.bound.unregister()
        self._state.unregister()


def run(client: Client, frame: Frame, frame_id: str, is_wanted: Callable[[Peer], bool]) -> None:
    """Relays until ROS shuts the node down."""
    rospy.init_node("sribo_ros")
    topics = PeerTopics(_Topics, _Topics.close)
    try:
        while not rospy.is_shutdown():
            news = client.receive(RECEIVE_TIMEOUT)
            peers = client.peers()
            stamp = rospy.Time(*divmod(stamp_ns(peers, rospy.get_rostime().to_nsec()), 10**9))
            topics.follow(peers)
            for peer in (each.convert(frame) for each in peers):
                topics[peer.id].tell_state(state_name(peer))
                if news and is_wanted(peer):
                    topics[peer.id].odometry.publish(_odometry(peer, frame_id, stamp))
                    topics[peer.id].bound.publish(math.nan if peer.bound is None else peer.bound)
    except rospy.ROSException:
        if not rospy.is_shutdown():  # shutting down closes the topics under a publish
            raise
