"""sribo-ros: publishes each of sribod's peers to ROS 1 as nav_msgs/Odometry."""
from __future__ import annotations

import argparse
import os
import sys

from . import Client, Frame, __version__
from ._ros import has_guess

__all__ = ["main"]

DEBIAN_PACKAGES = "python3-rospy python3-nav-msgs python3-geometry-msgs python3-actionlib-msgs"


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="sribo-ros",
        description="Publishes each of sribod's peers to ROS 1, as nav_msgs/Odometry on sribo/peer_ID/odom.",
        epilog="NAME:=VALUE arguments go to ROS.",
    )
    parser.add_argument("--publish", metavar="ENDPOINT", help="where sribod publishes (ipc:///run/sribo/estimates)")
    parser.add_argument("--server-key", metavar="FILE", help="the daemon's public key, for CURVE over TCP")
    parser.add_argument("--key", metavar="FILE", help="this client's secret key, for CURVE over TCP")
    parser.add_argument("--frame", choices=["enu", "flu"], default="enu", metavar="enu|flu",
                        help="world or body-level axes (enu)")
    parser.add_argument("--frame-id", metavar="NAME", help="the header's frame_id (sribo_enu or sribo_flu)")
    parser.add_argument("--all", action="store_true", help="also publish peers that are converging or coasting")
    parser.add_argument("--version", action="version", version=f"sribo-ros {__version__}")
    return parser.parse_args([word for word in argv if ":=" not in word])


def main() -> int:
    arguments = _parse(sys.argv[1:])
    try:
        from ._bridge import run  # only here, so that --help works without ROS
    except ImportError as error:
        if os.environ.get("ROS_VERSION") == "2":
            sys.exit("sribo-ros: this is the bridge to ROS 1. For ROS 2, see ros2.md in Sribo's documentation")
        sys.exit(f"sribo-ros: {error}: source ROS 1's setup.bash, or install {DEBIAN_PACKAGES}")
    try:
        client = Client(publish=arguments.publish, server_key_file=arguments.server_key, secret_key_file=arguments.key)
    except (OSError, ValueError) as error:
        sys.exit(f"sribo-ros: {error}")
    with client:
        run(client, Frame(arguments.frame), arguments.frame_id or f"sribo_{arguments.frame}",
            has_guess if arguments.all else lambda peer: peer.usable)
    return 0


if __name__ == "__main__":
    sys.exit(main())
