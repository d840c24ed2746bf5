"""What a client returns. Units are SI, and whatever is unknown is None."""
from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import Tuple

Vector = Tuple[float, float, float]
Matrix = Tuple[Vector, Vector, Vector]


class Frame(str, Enum):
    """Axes. The body-level ones turn with this drone's yaw, but do not tilt."""

    ENU = "enu"  # east, north, up
    NED = "ned"  # north, east, down
    FLU = "flu"  # forward, left, up
    FRD = "frd"  # forward, right, down

    def __str__(self) -> str:
        return str(self.value)


class State(str, Enum):
    """How far an estimate can be trusted."""

    UNKNOWN = "unknown"  # one that a later daemon has added: do not steer by it
    RANGE_ONLY = "range-only"  # a distance, but no position
    CONVERGING = "converging"  # a best guess: do not steer by it
    TRACKING = "tracking"  # one hypothesis, within the daemon's limit of uncertainty
    COASTING = "coasting"  # dead reckoning, with growing covariance
    LOST = "lost"  # silent past the time-out

    def __str__(self) -> str:
        return str(self.value)


def _apply(matrix: Matrix, vector: Vector) -> Vector:
    x, y, z = (sum(a * b for a, b in zip(row, vector)) for row in matrix)
    return x, y, z


def _times_transposed(a: Matrix, b: Matrix) -> Matrix:
    return _apply(b, a[0]), _apply(b, a[1]), _apply(b, a[2])


def _turn_covariance(turn: Matrix, covariance: Matrix) -> Matrix:
    return _times_transposed(turn, _times_transposed(turn, covariance))


def _axes(frame: Frame, yaw: float | None) -> Matrix | None:
    """The frame's axes as rows, in east-north-up."""
    if frame is Frame.ENU:
        return (1, 0, 0), (0, 1, 0), (0, 0, 1)
    if frame is Frame.NED:
        return (0, 1, 0), (1, 0, 0), (0, 0, -1)
    if yaw is None:
        return None
    c, s = math.cos(yaw), math.sin(yaw)
    up = 1 if frame is Frame.FLU else -1
    return (c, s, 0), (-s * up, c * up, 0), (0, 0, up)


@dataclass(frozen=True)
class Peer:
    """One peer at one instant."""

    id: int
    state: State
    reason: str | None  # why it is not tracking, such as "little_sideways_motion"
    reason_text: str  # the same for a pilot; the wording may change
    frame: Frame  # of position, velocity and their covariances
    stale: bool  # `age` is above the client's `stale_after`, whatever the state says
    anchor: bool
    reset_counter: int  # rises when the position jumps; counts anew when `boot_id` changes
    boot_id: int  # changes when the daemon restarts
    timestamp: float  # the instant described, on the daemon's monotonic clock
    age: float  # from that instant to the call that returned this object
    position: Vector | None  # peer minus self
    velocity: Vector | None  # peer minus self, over the ground, in the frame's axes
    covariance: Matrix | None  # of the position
    range: float | None  # the latest measured distance
    own_yaw: float | None  # this drone's; anticlockwise from east in every frame
    heading_offset: float | None  # turns the peer's east-north-up into this drone's, anticlockwise
    heading_sigma: float | None
    range_age: float | None  # from the last usable range to the timestamp
    motion_age: float | None  # likewise, for the peer's last motion
    velocity_covariance: Matrix | None = None
    sensors: frozenset[str] = frozenset()  # what its motion rests on: "imu", "flow", "odometry", ...
    layout: str | None = None  # the verdict on its row in the layout file, such as "confirmed" or "swapped"
    bound: float | None = None  # the distance that the position's error does not exceed; None from an older daemon

    @property
    def usable(self) -> bool:
        """Tracking and not stale: the one test before steering by it."""
        return self.state is State.TRACKING and not self.stale and self.position is not None

    def convert(self, frame: Frame | str) -> Peer:
        """The same estimate in other axes. Without `own_yaw`, body-level ones leave it unknown and not usable."""
        frame = Frame(frame)
        old, new = _axes(self.frame, self.own_yaw), _axes(frame, self.own_yaw)
        if old is None or new is None:
            return replace(self, frame=frame, position=None, velocity=None, covariance=None, velocity_covariance=None,
                           bound=None)
        turn = _times_transposed(new, old)
        return replace(
            self,
            frame=frame,
            position=self.position and _apply(turn, self.position),
            velocity=self.velocity and _apply(turn, self.velocity),
            covariance=self.covariance and _turn_covariance(turn, self.covariance),
            velocity_covariance=self.velocity_covariance and _turn_covariance(turn, self.velocity_covariance),
        )


@dataclass(frozen=True)
class Position:
    """Where this robot itself is, from its surveyed anchors, in the east-north-up frame of the layout file.

    The fields mean what a peer's do. The state is `LOST` while there is no position.
    """

    state: State
    reason: str | None
    reason_text: str
    stale: bool
    anchors: int  # how many it rests on
    reset_counter: int
    boot_id: int
    timestamp: float
    age: float
    position: Vector | None
    velocity: Vector | None
    covariance: Matrix | None
    velocity_covariance: Matrix | None
    own_yaw: float | None
    bound: float | None

    @property
    def usable(self) -> bool:
        """Tracking and not stale: the one test before steering by it."""
        return self.state is State.TRACKING and not self.stale and self.position is not None


@dataclass(frozen=True)
class Problem:
    """Something that the daemon finds wrong now."""

    severity: str  # "error" or "warning"
    subject: str  # a device's name, or "motion", "link", ...
    code: str  # for programs, such as "wrong_baud"
    text: str
    remedy: str


@dataclass(frozen=True)
class Status:
    """The daemon's health in short. `sriboctl status --json` has the whole of it."""

    id: int  # this drone
    boot_id: int
    timestamp: float
    uptime: float
    has_motion: bool  # IMU and attitude, or odometry, are arriving
    airborne: bool
    own_yaw: float | None
    problems: tuple[Problem, ...]  # errors first; empty when all is well
    sensors: frozenset[str] = frozenset()  # as in `Peer`, for this drone
    layout: str | None = None
