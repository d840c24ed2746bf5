"""What the node says on /diagnostics."""
from __future__ import annotations

import math
from dataclasses import dataclass, field

from sribo import Error, Peer, Position, State, Status
from sribo._ros import state_name

from .feed import REMEDIES, Input

OK, WARN, ERROR, STALE = range(4)  # as in diagnostic_msgs/DiagnosticStatus


@dataclass(frozen=True)
class Report:
    name: str
    level: int
    message: str
    values: dict[str, object] = field(default_factory=dict)


def of_daemon(status: Status | Error, has_estimates: bool) -> Report:
    if isinstance(status, Error):
        return Report("daemon", ERROR, str(status))
    values: dict[str, object] = {"id": status.id, "uptime": round(status.uptime), "has_motion": status.has_motion,
                                 "airborne": status.airborne}
    values.update({f"{each.subject}: {each.code}": f"{each.text}: {each.remedy}" for each in status.problems})
    if not has_estimates:
        return Report("daemon", ERROR, "it answers, but no estimates arrive: check the parameter publish", values)
    if not status.problems:
        return Report("daemon", OK, "ok", values)
    worst = status.problems[0]
    return Report("daemon", WARN if worst.severity == "warning" else ERROR, f"{worst.subject}: {worst.text}", values)


def of_peer(peer: Peer) -> Report:
    level = OK if peer.usable else STALE if peer.stale else ERROR if peer.state is State.LOST else WARN
    sigma = peer.covariance and math.sqrt(sum(peer.covariance[k][k] for k in range(3)))
    numbers = {"range": peer.range, "sigma": sigma, "bound": peer.bound, "range_age": peer.range_age,
               "motion_age": peer.motion_age}
    message = state_name(peer) + (f": {peer.reason_text}" if peer.reason_text and not peer.stale else "")
    return Report(f"peer {peer.id}", level, message, {
        "state": state_name(peer), "reason": peer.reason or "", "reset_counter": peer.reset_counter,
        **{name: f"{value:.2f}" for name, value in numbers.items() if value is not None}})


def of_position(own: Position) -> Report:
    level = OK if own.usable else STALE if own.stale else ERROR if own.state is State.LOST else WARN
    message = state_name(own) + (f": {own.reason_text}" if own.reason_text and not own.stale else "")
    bound = {} if own.bound is None else {"bound": f"{own.bound:.2f}"}
    return Report("position", level, message, {"state": state_name(own), "reason": own.reason or "",
                                               "reset_counter": own.reset_counter, "anchors": own.anchors, **bound})


def of_input(name: str, source: Input) -> Report:
    """Covers the time since the last call."""
    faults = [fault for fault, _ in source.recent.most_common() if fault != "taken"]
    if faults:
        level, message = WARN if source.recent["taken"] else ERROR, f"a message was dropped: {REMEDIES[faults[0]]}"
    elif source.recent:
        level, message = OK, "ok"
    else:
        level, message = WARN, f"nothing arrives on {source.topic}"
    source.recent.clear()
    return Report(name, level, message, {"topic": source.topic, **source.total})
