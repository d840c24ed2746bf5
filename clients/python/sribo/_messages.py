"""From the daemon's messages to the public types."""
from __future__ import annotations

import math
from typing import Any

from ._schema import enum_name
from ._types import Frame, Matrix, Peer, Position, Problem, State, Status, Vector

DEFAULT_STALE_AFTER = 0.25
DEFAULT_STALE_AFTER_PERIODS = 3


def stale_limit(configured: float | None, source: Any) -> float:
    return configured or max(DEFAULT_STALE_AFTER, DEFAULT_STALE_AFTER_PERIODS * float(source.period))


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _vector(message: Any, field: str) -> Vector | None:
    value = getattr(message, field)
    vector = (value.x, value.y, value.z)
    return vector if message.HasField(field) and all(map(math.isfinite, vector)) else None


def _matrix(c: Any) -> Matrix | None:
    if len(c) != 9 or not all(map(math.isfinite, c)):
        return None
    return (c[0], c[1], c[2]), (c[3], c[4], c[5]), (c[6], c[7], c[8])


def _own_yaw(message: Any) -> float | None:
    return _known(message.source.yaw) if message.HasField("source") else None


def _sensors(bits: int) -> frozenset[str]:
    return frozenset(enum_name("Sensor", 1 << bit, "SENSOR_") for bit in range(bits.bit_length()) if bits >> bit & 1)


def _layout(message: Any) -> str | None:
    return enum_name("LayoutCheck.Verdict", message.layout.verdict) if message.layout.verdict else None


def _bound(estimate: Any) -> float | None:
    return _known(estimate.bound) if estimate.HasField("bound") and estimate.HasField("position") else None


def _state(message: Any) -> State:
    return State.__members__.get(enum_name("State", message.state, "STATE_").upper(), State.UNKNOWN)


def _reason(message: Any) -> str | None:
    return enum_name("Reason", message.reason, "REASON_") if message.reason else None


def peer_from(estimate: Any, carrier: Any, age: float, stale_after: float | None) -> Peer:
    """`carrier` is the message that has the source: the swarm, or the estimate itself."""
    return Peer(
        id=estimate.id,
        state=_state(estimate),
        reason=_reason(estimate),
        reason_text=estimate.reason_text,
        frame=Frame.ENU,
        stale=not age <= stale_limit(stale_after, carrier.source),
        anchor=estimate.anchor,
        reset_counter=estimate.reset_counter,
        boot_id=carrier.source.boot_id,
        timestamp=estimate.timestamp,
        age=age,
        position=_vector(estimate, "position"),
        velocity=_vector(estimate, "velocity"),
        covariance=_matrix(estimate.covariance),
        range=_known(estimate.range),
        own_yaw=_own_yaw(carrier),
        heading_offset=_known(estimate.heading_offset),
        heading_sigma=_known(estimate.heading_sigma),
        range_age=_known(estimate.range_age),
        motion_age=_known(estimate.motion_age),
        velocity_covariance=_matrix(estimate.velocity_covariance),
        sensors=_sensors(estimate.sensors),
        layout=_layout(estimate),
        bound=_bound(estimate),
    )


def position_from(swarm: Any, age: float, stale_after: float | None) -> Position | None:
    if not swarm.HasField("own_position"):
        return None
    own = swarm.own_position
    return Position(
        state=_state(own),
        reason=_reason(own),
        reason_text=own.reason_text,
        stale=not age <= stale_limit(stale_after, swarm.source),
        anchors=own.anchors,
        reset_counter=own.reset_counter,
        boot_id=swarm.source.boot_id,
        timestamp=own.timestamp,
        age=age,
        position=_vector(own, "position"),
        velocity=_vector(own, "velocity"),
        covariance=_matrix(own.covariance),
        velocity_covariance=_matrix(own.velocity_covariance),
        own_yaw=_own_yaw(swarm),
        bound=_known(own.bound) if own.HasField("position") else None,
    )


def status_from(status: Any) -> Status:
    return Status(
        id=status.source.id,
        boot_id=status.source.boot_id,
        timestamp=status.timestamp,
        uptime=status.uptime,
        has_motion=status.motion.valid,
        airborne=status.motion.airborne,
        own_yaw=_own_yaw(status),
        problems=tuple(
            Problem(enum_name("Problem.Severity", p.severity), p.subject, p.code, p.text, p.remedy)
            for p in status.problems
        ),
        sensors=_sensors(status.motion.sensors),
        layout=_layout(status),
    )
