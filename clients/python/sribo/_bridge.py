"""The ROS side of sribo-ros."""
from __future__ import annotations

from typing import Any, Callable

import rospy
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from . import Client, Frame, Peer

UNKNOWN_VARIANCE = 1e6  # to ROS, a zero would mean certain
RECEIVE_TIMEOUT = 0.1


def _covariance(position_block: Any) -> list[float]:
    """Six by six, by rows. What is not estimated has a huge variance."""
    matrix = [UNKNOWN_VARIANCE if row == column else 0.0 for row in range(6) for column in range(6)]
    for row, values in enumerate(position_block or ()):
        matrix[6 * row:6 * row + 3] = values
    return matrix


def _odometry(peer: Peer, frame_id: str, stamp: Any) -> Any:
    message = Odometry()
    message.header.stamp = stamp
    message.header.frame_id = frame_id
    # The peer's attitude is not known. Its frame is parallel to the header's, so the twist is in the same axes.
    message.child_frame_id = f"peer_{peer.id}"
    message.pose.pose.orientation.w = 1.0
    for target, vector in ((message.pose.pose.position, peer.position), (message.twist.twist.linear, peer.velocity)):
        target.x, target.y, target.z = vector or (0.0, 0.0, 0.0)
    message.pose.covariance = _covariance(peer.covariance)
    message.twist.covariance = _covariance(None)
    return message


class _Topics:
    """One peer's publishers."""

    def __init__(self, peer_id: int) -> None:
        self.odometry = rospy.Publisher(f"sribo/peer_{peer_id}/odom", Odometry, queue_size=1, tcp_nodelay=True)
        self._state = rospy.Publisher(f"sribo/peer_{peer_id}/state", String, queue_size=4, latch=True)
        self._last_state = ""

    def tell_state(self, state: str) -> None:
        if state != self._last_state:
            self._state.publish(state)
        self._last_state = state

    def close(self) -> None:
        self.odometry.unregister()
        self._state.unregister()


def run(client: Client, frame: Frame, frame_id: str, is_wanted: Callable[[Peer], bool]) -> None:
    """Relays until ROS shuts the node down."""
    rospy.init_node("sribo_ros")
    topics: dict[int, _Topics] = {}
    try:
        while not rospy.is_shutdown():
            news = client.receive(RECEIVE_TIMEOUT)
            peers, now = client.peers(), rospy.get_time()
            for gone in topics.keys() - {peer.id for peer in peers}:
                topics.pop(gone).close()
            for peer in (each.convert(frame) for each in peers):
                if peer.id not in topics:
                    topics[peer.id] = _Topics(peer.id)
                topics[peer.id].tell_state("stale" if peer.stale else str(peer.state))
                if news and peer.position is not None and is_wanted(peer):
                    stamp = rospy.Time.from_sec(max(now - peer.age, 0.0))  # simulated time starts at zero
                    topics[peer.id].odometry.publish(_odometry(peer, frame_id, stamp))
    except rospy.ROSException:
        if not rospy.is_shutdown():  # shutting down closes the topics under a publish
            raise
