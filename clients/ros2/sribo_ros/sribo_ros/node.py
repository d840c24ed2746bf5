"""The node. All of its work is done in the executor's one thread."""
from __future__ import annotations

import dataclasses
import math
import signal
import sys
import time
from typing import Any, Callable

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import InvalidTopicNameException, ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from sribo_msgs.msg import Peers, Position as PositionMessage, Range
from sribo_msgs.srv import PlacePeer, ResetPeer
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from sribo import Error, InProgress, Peer, Position, Status
from sribo._ros import PeerTopics, stamp_ns

from . import health, messages
from .feed import Feed, Input
from .geometry import yaw_of
from .settings import Settings
from .waker import Waker

# Seconds of real time, so that a paused simulation clock does not hide a silent daemon.
MARKER_PERIOD = 0.2
REPORT_PERIOD = 1.0
LONGEST_SLEEP = 0.25
SILENCE_LIMIT = 3.0  # three periods of the slowest daemon
# Best effort takes from every publisher. The queue holds a radio's burst of ranges to all of its peers.
INPUT_QOS = QoSProfile(depth=128, reliability=ReliabilityPolicy.BEST_EFFORT)
TF_QUEUE = 100  # as in tf2's own broadcaster


class Bridge(Node):
    def __init__(self) -> None:
        super().__init__("sribo")
        self._settings = settings = Settings(**{
            each.name: self.declare_parameter(each.name, each.default, ParameterDescriptor(
                description=each.metadata["description"], read_only=True)).value
            for each in dataclasses.fields(Settings)})
        self._prefix = settings.prefix(self.get_namespace())
        self._client = settings.client(nonblocking=True)
        self._blocking_client = settings.client(nonblocking=False)
        self._feed = Feed(self._blocking_client)  # only its first sample waits, for the connection
        self._inputs: dict[str, Input] = {}
        self._heard = self._markers_due = -math.inf
        self._report_due = time.monotonic() + REPORT_PERIOD
        self._last_reports: dict[str, str] = {}
        self._advertise()
        self._subscribe()
        self._waker = Waker(self._client.fileno(), self.create_guard_condition(self._turn).trigger)
        self._waker.arm(0)

    def close(self) -> None:
        self._waker.close()
        self._client.close()
        self._blocking_client.close()
        self.destroy_node()

    def _advertise(self) -> None:
        def sensor_publisher(kind: Any, topic: str) -> Any:
            return self.create_publisher(kind, topic, qos_profile_sensor_data,
                                         qos_overriding_options=QoSOverridingOptions.with_default_policies())

        self._peers = sensor_publisher(Peers, "sribo/peers")
        self._position = sensor_publisher(PositionMessage, "sribo/position")
        self._own_odometry = sensor_publisher(Odometry, "sribo/odom")
        self._odometry = PeerTopics(lambda prefix: sensor_publisher(Odometry, f"{prefix}/odom"), self.destroy_publisher)
        self._markers = self.create_publisher(MarkerArray, "sribo/markers", 1)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._tf = self.create_publisher(TFMessage, "/tf", TF_QUEUE) if self._settings.publish_tf else None
        self.create_service(ResetPeer, "sribo/reset_peer", self._on_reset)
        self.create_service(PlacePeer, "sribo/place_peer", self._on_place)

    def _subscribe(self) -> None:
        for name, kind, topic, callback in (("odometry", Odometry, self._settings.odometry_topic, self._on_odometry),
                                            ("ranges", Range, self._settings.range_topic, self._on_range)):
            if topic:
                self._inputs[name] = Input(self.create_subscription(kind, topic, callback, INPUT_QOS).topic_name)

    def _now_ns(self) -> int:
        return int(self.get_clock().now().nanoseconds)

    def _turn(self) -> None:
        news = self._client.receive()
        peers, own = self._client.peers(), self._client.own_position()
        dated: list[Peer | Position] = [own] if own else [*peers]
        stamp = Time(nanoseconds=stamp_ns(dated, self._now_ns())).to_msg()
        peers = [peer.convert(self._settings.frame) for peer in peers]
        stale, now = any(peer.stale for peer in peers), time.monotonic()
        if news:
            self._heard = now
        if news or stale:  # a silence is told with each turn, since best effort may lose a message
            self._publish(Header(stamp=stamp, frame_id=f"{self._prefix}sribo_{self._settings.frame}"), peers)
        if own and (news or own.stale):
            self._publish_position(Header(stamp=stamp, frame_id=f"{self._prefix}sribo_layout"), own)
        if now >= self._report_due:
            self._report(peers, own)
        self._waker.arm(min(self._client.poll_timeout(), LONGEST_SLEEP))

    def _publish(self, header: Any, peers: list[Peer]) -> None:
        if self._peers.get_subscription_count():  # making a message costs rclpy far more than sending it
            self._peers.publish(messages.peers(header, peers))
        self._odometry.follow(peers)
        transforms = []
        if peers and peers[0].own_yaw is not None and not peers[0].stale:
            transforms.append(messages.transform(header.stamp, f"{self._prefix}sribo_flu", f"{self._prefix}sribo_enu",
                                                 yaw=-peers[0].own_yaw))
        for peer in (peer for peer in peers if peer.usable):
            child = f"{self._prefix}peer_{peer.id}"
            transforms.append(messages.transform(header.stamp, header.frame_id, child, peer.position))
            if self._odometry[peer.id].get_subscription_count():
                self._odometry[peer.id].publish(messages.odometry(header, peer, child))
        self._broadcast(transforms)
        if time.monotonic() >= self._markers_due and self._markers.get_subscription_count():
            self._markers_due = time.monotonic() + MARKER_PERIOD
            self._markers.publish(messages.markers(header, peers))

    def _publish_position(self, header: Any, own: Position) -> None:
        if self._position.get_subscription_count():
            self._position.publish(messages.position(header, own))
        if not (own.usable and own.position):
            return
        robot = f"{self._prefix}sribo_enu"
        east, north, up = own.position  # the robot's frame has a parent already, so the layout's hangs below it
        self._broadcast([messages.transform(header.stamp, robot, header.frame_id, (-east, -north, -up))])
        if self._own_odometry.get_subscription_count():
            self._own_odometry.publish(messages.odometry(header, own, robot))

    def _broadcast(self, transforms: list[Any]) -> None:
        if self._tf is not None and transforms:
            self._tf.publish(TFMessage(transforms=transforms))

    def _report(self, peers: list[Peer], own: Position | None) -> None:
        status: Status | Error
        try:
            status = self._client.query_status()
        except InProgress:
            return
        except Error as error:
            status = error
        self._report_due = time.monotonic() + REPORT_PERIOD
        has_estimates = time.monotonic() - self._heard < SILENCE_LIMIT
        reports = [health.of_daemon(status, has_estimates), *(health.of_input(*each) for each in self._inputs.items())]
        for report in reports:
            self._log_change(report)
        hardware_id = f"sribo {status.id}" if isinstance(status, Status) else "sribo"
        self._diagnostics.publish(messages.diagnostics(
            self.get_clock().now().to_msg(), self.get_fully_qualified_name().lstrip("/"), hardware_id,
            [*reports, *map(health.of_position, [own] if own else []), *map(health.of_peer, peers)]))

    def _log_change(self, report: health.Report) -> None:
        if report.message == self._last_reports.get(report.name):
            return
        self._last_reports[report.name] = report.message
        if report.level == health.OK:  # rclpy allows one severity to a line of code
            self.get_logger().info(f"{report.name}: {report.message}")
        else:
            self.get_logger().warning(f"{report.name}: {report.message}")

    def _on_odometry(self, message: Any) -> None:
        pose, stamp = messages.pose_of(message), message.header.stamp
        fault = pose.fault()
        if self._settings.feed_odometry:
            self._inputs["odometry"].count(self._feed.odometry(pose, messages.seconds(stamp), 1e-9 * self._now_ns()))
        else:
            self._inputs["odometry"].count(fault)
        if not fault and message.header.frame_id:
            self._broadcast([messages.transform(stamp if messages.seconds(stamp) else self.get_clock().now().to_msg(),
                                                message.header.frame_id, f"{self._prefix}sribo_flu", pose.position,
                                                yaw_of(pose.attitude))])

    def _on_range(self, message: Any) -> None:
        self._inputs["ranges"].count(
            self._feed.range(message.id, message.range, messages.seconds(message.header.stamp), 1e-9 * self._now_ns()))

    def _on_reset(self, request: Any, response: Any) -> Any:
        return _serve(response, lambda: self._blocking_client.reset_peer(request.id))

    def _on_place(self, request: Any, response: Any) -> Any:
        at = request.position
        return _serve(response, lambda: self._blocking_client.place_peer(request.id, (at.x, at.y, at.z), request.sigma))


def _serve(response: Any, ask: Callable[[], None]) -> Any:
    try:
        ask()
        response.success = True
    except Error as error:
        response.message = str(error)
    return response


def main() -> int:
    # rclpy's own handlers would shut ROS down under a callback, and `ros2 launch` sends a second SIGINT.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        bridge = Bridge()
    except (OSError, ValueError, ParameterException, InvalidTopicNameException) as error:
        print(f"sribo_ros: {error}", file=sys.stderr)
        return 1
    executor = SingleThreadedExecutor()
    executor.add_node(bridge)
    while not signals:
        executor.spin_once()  # the waker keeps each wait short
    bridge.close()
    rclpy.shutdown()
    return 0
