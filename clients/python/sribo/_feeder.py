"""Samples on their way to the daemon's feed. None is kept for a daemon that is not there."""
from __future__ import annotations

import math
import secrets
import time
from typing import Any, Sequence

import zmq

from ._channel import Channel
from ._errors import NotConnected
from ._schema import Feed

RECONNECT_AFTER = 2.0
QUATERNION_TOLERANCE = 0.1


def odometry_message(position: Sequence[float], attitude_wxyz: Sequence[float], reset_counter: int) -> Any:
    if (len(position) != 3 or len(attitude_wxyz) != 4 or not all(map(math.isfinite, position))
            or not abs(math.hypot(*attitude_wxyz) - 1) <= QUATERNION_TOLERANCE):
        raise ValueError("give a finite position of three numbers, and a quaternion of length 1")
    return Feed(odometry={"position": dict(zip("xyz", map(float, position))),
                          "attitude": dict(zip("wxyz", map(float, attitude_wxyz))),
                          "reset_counter": reset_counter % 2**32})


def range_message(peer_id: int, range: float, first_path_dbm: float | None, total_dbm: float | None) -> Any:
    if not math.isfinite(range) or not 0 <= peer_id < 2**32:
        raise ValueError("give a finite range, and an id of at most 32 bits")
    return Feed(range={"id": peer_id, "range": range, "first_path": first_path_dbm, "total": total_dbm})


class Feeder:
    def __init__(self, channel: Channel, patience: float) -> None:
        self.channel = channel
        self._patience = patience  # for the first sample alone
        self._sender = secrets.randbits(64)
        self._sent = 0.0  # when a sample last left, or the socket was made

    def send(self, message: Any, timestamp: float | None, delay: float) -> None:
        if not (math.isfinite(timestamp or 0) and 0 <= delay < math.inf):
            raise ValueError("the timestamp must be a number, and the delay zero or more")
        now = time.monotonic()
        message.sender, message.timestamp, message.delay = self._sender, timestamp or now - delay, delay
        self._connect()
        patience, self._patience = self._patience, 0
        self.channel.wait(now + patience)
        try:
            self.channel.socket.send(message.SerializeToString(), zmq.DONTWAIT)
        except zmq.Again:
            # ZeroMQ gives up on a connection for good once a handshake has been refused.
            if time.monotonic() - self._sent > RECONNECT_AFTER:
                self.channel.close()
                self._connect()
            raise NotConnected(f"nothing takes the feed at {self.channel.endpoint}: "
                               "is sribod running, with that in [api] feed?") from None
        self._sent = time.monotonic()

    def _connect(self) -> None:
        if self.channel.socket is None:
            self._sent = time.monotonic()
            self.channel.open()
