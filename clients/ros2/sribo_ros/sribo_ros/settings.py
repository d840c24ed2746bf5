"""The node's parameters."""
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from sribo import Client, Frame


def _parameter(default: Any, description: str) -> Any:
    return field(default=default, metadata={"description": description})


@dataclass(frozen=True)
class Settings:
    publish: str = _parameter("", "where the daemon publishes; empty for $SRIBO_PUBLISH or the local socket")
    query: str = _parameter("", "where it answers; empty for $SRIBO_QUERY or the local socket")
    feed: str = _parameter("", "where it takes odometry and ranges; empty for $SRIBO_FEED or the local socket")
    server_key: str = _parameter("", "the file of the daemon's public key, for TCP")
    key: str = _parameter("", "the file of this client's secret key, for TCP")
    frame: str = _parameter("enu", "the axes of the messages: enu or flu")
    frame_prefix: str = _parameter("{namespace}", "starts the name of every TF frame that the node makes")
    publish_tf: bool = _parameter(True, "whether to publish on /tf")
    odometry_topic: str = _parameter("", "this robot's nav_msgs/Odometry, which joins the frames to its TF tree")
    feed_odometry: bool = _parameter(False, "whether to hand that odometry to the daemon too")
    range_topic: str = _parameter("", "sribo_msgs/Range messages to hand to the daemon")

    def __post_init__(self) -> None:
        if self.frame not in (Frame.ENU, Frame.FLU):
            raise ValueError(f"frame is '{self.frame}': use enu or flu")
        if self.feed_odometry and not self.odometry_topic:
            raise ValueError("feed_odometry needs odometry_topic")

    def client(self, *, nonblocking: bool) -> Client:
        return Client(publish=self.publish, query=self.query, feed=self.feed, server_key_file=self.server_key,
                      secret_key_file=self.key, nonblocking_queries=nonblocking)

    def prefix(self, namespace: str) -> str:
        """All robots share /tf, so each needs frame names of its own. TF takes none that starts with a slash."""
        prefix = self.frame_prefix.replace("{namespace}", namespace).strip("/")
        return prefix and prefix + "/"
