"""This robot's odometry and ranges, on their way from ROS to the daemon."""
from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import Callable

from sribo import Client, NotConnected
from sribo._types import Vector

from .geometry import Quaternion

MAX_DELAY = 1.0  # s; the daemon takes nothing older
MAX_LEAD = 0.05  # s by which a sensor's clock may be ahead of this computer's
QUATERNION_TOLERANCE = 0.1
NOT_Z_UP = ("_ned", "_frd", "_optical", "_optical_frame")  # the suffixes of REP 103, of MAVROS and of camera drivers

REMEDIES = {
    "too_old": f"its stamp is more than {MAX_DELAY:g} s old: stamp it by the ROS clock, and check use_sim_time",
    "in_future": "its stamp is in the future: stamp it by the ROS clock, and check use_sim_time",
    "bad_value": "it holds a number that is not finite, or a quaternion that is not of length 1",
    "wrong_axes": "a frame's name says that its z axis is not up: give odometry in the axes of REP 103",
    "no_daemon": "no daemon takes it: is sribod running, with feed in its [api] section?",
}


@dataclass(frozen=True)
class Pose:
    """What is used of a nav_msgs/Odometry."""

    frames: tuple[str, str]  # the header's and the child's
    position: Vector
    attitude: Quaternion

    def fault(self) -> str | None:
        if any(name.lower().endswith(NOT_Z_UP) for name in self.frames):
            return "wrong_axes"
        if not (all(map(math.isfinite, self.position)) and abs(math.hypot(*self.attitude) - 1) <= QUATERNION_TOLERANCE):
            return "bad_value"
        return None


class Input:
    """Counts what became of one topic's messages: "taken", or a key of REMEDIES."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.total: Counter[str] = Counter()
        self.recent: Counter[str] = Counter()  # since the last report

    def count(self, fault: str | None) -> None:
        for counter in (self.total, self.recent):
            counter[fault or "taken"] += 1


class Feed:
    """Each method returns None, or why the sample was dropped. Times are seconds on the ROS clock."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._frames: tuple[str, str] | None = None
        self._resets = 0

    def odometry(self, pose: Pose, stamp: float, now: float) -> str | None:
        if fault := pose.fault():
            return fault
        if self._frames not in (None, pose.frames):  # a pose in another frame does not continue the last
            self._resets += 1
        self._frames = pose.frames
        return self._send(stamp, now, lambda timestamp, delay: self._client.feed_odometry(
            pose.position, pose.attitude, timestamp=timestamp, delay=delay, reset_counter=self._resets))

    def range(self, peer_id: int, distance: float, stamp: float, now: float) -> str | None:
        return self._send(stamp, now, lambda timestamp, delay: self._client.feed_range(
            peer_id, distance, timestamp=timestamp, delay=delay))

    @staticmethod
    def _send(stamp: float, now: float, send: Callable[[float, float], None]) -> str | None:
        stamp = stamp or now  # a driver that leaves the stamp empty
        if now - stamp > MAX_DELAY:
            return "too_old"
        if stamp - now > MAX_LEAD:
            return "in_future"
        try:
            send(stamp, max(now - stamp, 0.0))
        except NotConnected:
            return "no_daemon"
        except ValueError:
            return "bad_value"
        return None
