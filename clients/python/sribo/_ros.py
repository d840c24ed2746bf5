"""What the bridges to ROS 1 and ROS 2 share. It imports neither: both give their messages the same fields."""
from __future__ import annotations

import time
from typing import Any, Callable, Generic, Sequence, TypeVar

from ._types import Matrix, Peer, Position, State, Vector

UNKNOWN_VARIANCE = 1e6  # to ROS, a zero would mean certain

Topics = TypeVar("Topics")


def has_guess(peer: Peer) -> bool:
    """Whether there is a fresh position, however unsure."""
    return (not peer.stale and peer.position is not None
            and peer.state in (State.CONVERGING, State.TRACKING, State.COASTING))


def state_name(peer: Peer | Position) -> str:
    return "stale" if peer.stale else str(peer.state)


def stamp_ns(peers: Sequence[Peer | Position], ros_now_ns: int) -> int:
    """The instant of what `Client.peers` has just returned, on the ROS clock.

    `Peer.age` may be a period too old, to be safe. A daemon on this computer shares its clock, which gives the exact
    age. Another computer's clock is too far off to give an age between zero and `Peer.age`, or else does no harm.
    """
    if not peers:
        return ros_now_ns
    exact = time.monotonic() - peers[0].timestamp
    age = exact if 0 <= exact <= peers[0].age else peers[0].age
    return max(ros_now_ns - round(age * 1e9), 0)  # simulated time starts at zero


def set_xyz(target: Any, vector: Vector) -> None:
    target.x, target.y, target.z = map(float, vector)


def _covariance(linear: Matrix | None) -> list[float]:
    """Six by six, by rows. What is not estimated has a huge variance."""
    matrix = [UNKNOWN_VARIANCE if row == column else 0.0 for row in range(6) for column in range(6)]
    for row, values in enumerate(linear or ()):
        matrix[6 * row:6 * row + 3] = map(float, values)
    return matrix


def fill_odometry(message: Any, peer: Peer | Position, child_frame_id: str) -> None:
    """All of a nav_msgs/Odometry but its header."""
    # The peer's attitude is not known. Its frame is parallel to the header's, so the twist is in the same axes.
    message.child_frame_id = child_frame_id
    message.pose.pose.orientation.w = 1.0
    set_xyz(message.pose.pose.position, peer.position or (0, 0, 0))
    set_xyz(message.twist.twist.linear, peer.velocity or (0, 0, 0))
    message.pose.covariance = _covariance(peer.position and peer.covariance)
    message.twist.covariance = _covariance(peer.velocity and peer.velocity_covariance)


class PeerTopics(Generic[Topics]):
    """Keeps each peer's publishers for as long as the daemon lists that peer."""

    def __init__(self, advertise: Callable[[str], Topics], withdraw: Callable[[Topics], object]) -> None:
        self._advertise, self._withdraw = advertise, withdraw
        self._topics: dict[int, Topics] = {}

    def __getitem__(self, peer_id: int) -> Topics:
        return self._topics[peer_id]

    def follow(self, peers: Sequence[Peer]) -> None:
        listed = {peer.id for peer in peers}
        for gone in self._topics.keys() - listed:
            self._withdraw(self._topics.pop(gone))
        for new in listed - self._topics.keys():
            self._topics[new] = self._advertise(f"sribo/peer_{new}")
