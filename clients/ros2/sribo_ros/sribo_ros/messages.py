"""ROS 2 messages, from and to the client's types."""
from __future__ import annotations

import math
from typing import Any, Iterable, Sequence

from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from sribo_msgs.msg import Peer as PeerMessage, Peers, Position as PositionMessage
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from sribo import Peer, Position, State
from sribo._ros import fill_odometry, has_guess, set_xyz
from sribo._types import Matrix, Vector

from .feed import Pose
from .geometry import Quaternion, about_vertical, ellipsoid
from .health import Report

UNKNOWN = (math.nan,) * 3
COLOURS = {State.TRACKING: (0.1, 0.8, 0.3), State.CONVERGING: (1.0, 0.7, 0.1), State.COASTING: (0.9, 0.2, 0.2)}
ELLIPSOID_OPACITY = 0.3
CENTRE_DIAMETER = 0.12  # m
LABEL_HEIGHT = 0.3  # m
MARKER_LIFETIME = 1  # s, so that nothing stays on the screen when the node is gone


def seconds(stamp: Any) -> float:
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def pose_of(odometry: Any) -> Pose:
    p, q = odometry.pose.pose.position, odometry.pose.pose.orientation
    return Pose((odometry.header.frame_id, odometry.child_frame_id), (p.x, p.y, p.z), (q.w, q.x, q.y, q.z))


def _set_wxyz(target: Any, quaternion: Quaternion) -> None:
    target.w, target.x, target.y, target.z = quaternion


def _by_rows(matrix: Matrix | None) -> list[float]:
    return [float(value) for row in matrix or (UNKNOWN,) * 3 for value in row]


def _peer(peer: Peer) -> Any:
    names = ("range", "range_age", "motion_age", "own_yaw", "heading_offset", "heading_sigma", "bound")
    numbers = {name: getattr(peer, name) for name in names}
    message = PeerMessage(
        id=peer.id, usable=peer.usable, stale=peer.stale, state=getattr(PeerMessage, peer.state.name),
        reason=peer.reason or "", reason_text=peer.reason_text, anchor=peer.anchor, boot_id=peer.boot_id,
        reset_counter=peer.reset_counter, position_covariance=_by_rows(peer.covariance),
        velocity_covariance=_by_rows(peer.velocity_covariance),
        **{name: math.nan if value is None else value for name, value in numbers.items()})
    set_xyz(message.position, peer.position or UNKNOWN)
    set_xyz(message.velocity, peer.velocity or UNKNOWN)
    return message


def peers(header: Any, estimates: Sequence[Peer]) -> Any:
    return Peers(header=header, peers=list(map(_peer, estimates)))


def position(header: Any, own: Position) -> Any:
    message = PositionMessage(
        header=header, usable=own.usable, stale=own.stale, state=getattr(PeerMessage, own.state.name),
        reason=own.reason or "", reason_text=own.reason_text, anchors=own.anchors, boot_id=own.boot_id,
        reset_counter=own.reset_counter, position_covariance=_by_rows(own.covariance),
        velocity_covariance=_by_rows(own.velocity_covariance), bound=math.nan if own.bound is None else own.bound)
    set_xyz(message.position, own.position or UNKNOWN)
    set_xyz(message.velocity, own.velocity or UNKNOWN)
    return message


def odometry(header: Any, peer: Peer | Position, child_frame_id: str) -> Any:
    message = Odometry(header=header)
    fill_odometry(message, peer, child_frame_id)
    return message


def transform(stamp: Any, parent: str, child: str, position: Vector | None = None, yaw: float = 0.0) -> Any:
    message = TransformStamped(header=Header(stamp=stamp, frame_id=parent), child_frame_id=child)
    set_xyz(message.transform.translation, position or (0, 0, 0))
    _set_wxyz(message.transform.rotation, about_vertical(yaw))
    return message


def _marker(header: Any, peer: Peer, name: str, kind: int, size: Vector, opacity: float = 1.0) -> Any:
    red, green, blue = COLOURS[peer.state]
    marker = Marker(header=header, ns=name, id=(peer.id + 2**31) % 2**32 - 2**31,  # a marker's id has a sign
                    type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=opacity),
                    lifetime=Duration(sec=MARKER_LIFETIME))
    set_xyz(marker.pose.position, peer.position or UNKNOWN)
    set_xyz(marker.scale, size)
    return marker


def markers(header: Any, estimates: Iterable[Peer]) -> Any:
    drawn = [Marker(header=header, action=Marker.DELETEALL)]
    for peer in filter(has_guess, estimates):
        label = _marker(header, peer, "label", Marker.TEXT_VIEW_FACING, (0, 0, LABEL_HEIGHT))
        label.text = str(peer.id) if peer.usable else f"{peer.id}:{peer.state}"
        label.pose.position.z += LABEL_HEIGHT
        drawn += [label, _marker(header, peer, "position", Marker.SPHERE, (CENTRE_DIAMETER,) * 3)]
        if peer.covariance:
            diameters, attitude = ellipsoid(peer.covariance)
            drawn.append(_marker(header, peer, "uncertainty", Marker.SPHERE, diameters, ELLIPSOID_OPACITY))
            _set_wxyz(drawn[-1].pose.orientation, attitude)
    return MarkerArray(markers=drawn)


def diagnostics(stamp: Any, node_name: str, hardware_id: str, reports: Iterable[Report]) -> Any:
    return DiagnosticArray(header=Header(stamp=stamp), status=[
        DiagnosticStatus(level=bytes([report.level]), name=f"{node_name}: {report.name}", message=report.message,
                         hardware_id=hardware_id,
                         values=[KeyValue(key=key, value=str(value)) for key, value in report.values.items()])
        for report in reports])
