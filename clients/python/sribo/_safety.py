"""The safety filter of libsribo-client, which is loaded when the first `Safety` is made."""
from __future__ import annotations

import ctypes
import functools
import math
import os
import weakref
from ctypes import POINTER, byref, c_bool, c_char, c_char_p, c_double, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from enum import Enum
from pathlib import Path
from typing import Iterable, Sequence

from ._errors import Error
from ._types import Frame, Peer, State, Vector

_SONAME = "libsribo-client.so.0"
_REASON_NO_OWN_MOTION = 3  # the one reason that the filter looks at


class Verdict(str, Enum):
    """What the filter did with the wanted velocity. They stand in the order of `enum sribo_safety_verdict`."""

    CLEAR = "clear"  # as wanted, within the speed limit
    AVOIDING = "avoiding"
    FLOOR = "floor"
    CEILING = "ceiling"
    FENCE = "fence"
    STALE = "stale"  # it holds, because the estimates are stale
    NO_POSITION = "no-position"  # it holds, because a limit needs the vehicle's position
    NOT_FOLLOWING = "not-following"  # it holds for good, because the vehicle did not move as told
    UNKNOWN = "unknown"  # one that a later library has added

    def __str__(self) -> str:
        return str(self.value)


class _Limits(ctypes.Structure):
    _fields_ = [(name, c_double) for name in ("separation", "max_speed", "lag", "min_height", "max_height", "fence")]


class _Vehicle(ctypes.Structure):
    _fields_ = [("timestamp", c_double), ("position", c_double * 3), ("velocity", c_double * 3), ("yaw", c_double)]


class _Peer(ctypes.Structure):
    _fields_ = [
        ("id", c_uint32), ("state", c_int), ("reason", c_int), ("frame", c_int), ("usable", c_bool), ("stale", c_bool),
        ("anchor", c_bool), ("reset_counter", c_uint32), ("boot_id", c_uint64), ("timestamp", c_double),
        ("age", c_double), ("position", c_double * 3), ("velocity", c_double * 3), ("covariance", c_double * 9),
        ("range", c_double), ("own_yaw", c_double), ("heading_offset", c_double), ("heading_sigma", c_double),
        ("range_age", c_double), ("motion_age", c_double), ("reason_text", c_char * 96),
        ("velocity_covariance", c_double * 9), ("sensors", c_uint32), ("layout", c_int), ("bound", c_double)]


@functools.lru_cache(maxsize=None)
def _library() -> ctypes.CDLL:
    beside = Path(__file__).resolve().parent.joinpath("../../..", _SONAME)  # as `make install` leaves them
    name = os.environ.get("SRIBO_LIBRARY") or (str(beside) if beside.exists() else _SONAME)
    try:
        library = ctypes.CDLL(name)
        library.sribo_safety_open.argtypes = [POINTER(c_void_p), POINTER(_Limits), c_size_t]
    except (OSError, AttributeError) as error:
        raise Error(f"the safety filter needs this release's {_SONAME}: install it, or give its path in "
                    f"SRIBO_LIBRARY ({error})") from error
    library.sribo_safety_close.argtypes, library.sribo_safety_close.restype = [c_void_p], None
    library.sribo_safe_velocity.argtypes = [c_void_p, POINTER(_Vehicle), c_size_t, POINTER(_Peer), c_size_t, c_size_t,
                                            POINTER(c_double)]
    library.sribo_error.restype = c_char_p
    return library


def _check(result: int) -> int:
    if result < 0:
        raise ValueError(_library().sribo_error().decode())
    return result


def _three(vector: Iterable[float] | None) -> Vector:
    x, y, z = (math.nan,) * 3 if vector is None else vector
    return x, y, z


def _matrix(rows: Iterable[Vector] | None) -> tuple[float, ...]:
    return (math.nan,) * 9 if rows is None else tuple(value for row in rows for value in row)


def _peer(peer: Peer) -> _Peer:
    names = "range", "own_yaw", "heading_offset", "heading_sigma", "range_age", "motion_age", "bound"
    numbers = {name: math.nan if getattr(peer, name) is None else getattr(peer, name) for name in names}
    return _Peer(id=peer.id, state=list(State).index(peer.state), frame=list(Frame).index(peer.frame),
                 reason=_REASON_NO_OWN_MOTION if peer.reason == "no_own_motion" else 0, usable=peer.usable,
                 stale=peer.stale, anchor=peer.anchor, reset_counter=peer.reset_counter, boot_id=peer.boot_id,
                 timestamp=peer.timestamp, age=peer.age, position=_three(peer.position),
                 velocity=_three(peer.velocity), covariance=_matrix(peer.covariance),
                 velocity_covariance=_matrix(peer.velocity_covariance), **numbers)


class Safety:
    """A filter between a controller's velocity and the autopilot. Make one each time that the controller takes over.

    It keeps `separation` metres from every peer, and starts to give way at 0.5 m more. `lag` is how many seconds late
    the vehicle flies a velocity. The heights are in the autopilot's local frame, and `fence` is the level distance
    from the first position given. Raises ValueError for impossible limits, and `Error` without libsribo-client.
    """

    def __init__(self, *, separation: float = 1.5, max_speed: float = 2.0, lag: float = 0.5,
                 min_height: float = -math.inf, max_height: float = math.inf, fence: float = math.inf) -> None:
        if not (min(separation, max_speed, lag, fence) > 0 and min_height < max_height):
            raise ValueError("separation, max_speed, lag and fence must be positive, and min_height below max_height")
        limits = _Limits(separation, max_speed, lag, min_height, max_height, fence)
        self._filter = c_void_p()
        _check(_library().sribo_safety_open(byref(self._filter), limits, ctypes.sizeof(limits)))
        weakref.finalize(self, _library().sribo_safety_close, self._filter)

    def safe_velocity(self, wanted: Iterable[float], peers: Sequence[Peer], *, position: Iterable[float] | None = None,
                      velocity: Iterable[float] | None = None, yaw: float | None = None,
                      timestamp: float | None = None) -> tuple[Vector, Verdict]:
        """The safe velocity nearest to `wanted`, and why it differs. Call it 10 to 50 times a second with all peers.

        `position`, `velocity` and `yaw` are this vehicle's, as its autopilot reports them. They, `wanted` and the
        result are in the autopilot's local frame, as east-north-up; the yaw is anticlockwise from east. Without it, the
        autopilot's north is taken to be the daemon's. `timestamp` is on any steady clock of yours; by default, now.
        """
        vehicle = _Vehicle(timestamp or 0, _three(position), _three(velocity), math.nan if yaw is None else yaw)
        array, result = (_Peer * len(peers))(*map(_peer, peers)), (c_double * 3)(*_three(wanted))
        verdict = _check(_library().sribo_safe_velocity(self._filter, vehicle, ctypes.sizeof(vehicle), array,
                                                        len(peers), ctypes.sizeof(_Peer), result))
        return _three(result), list(Verdict)[min(verdict, len(Verdict) - 1)]
