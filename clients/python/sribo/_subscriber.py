"""The newest publication of all peers, and its age."""
from __future__ import annotations

import math
import time
from typing import Any

import zmq

from ._channel import Channel
from ._schema import Swarm, decode

TOPIC = b"swarm/"
SILENCE_LIMIT = 2.0
SILENCE_LIMIT_PERIODS = 3
MESSAGES_PER_TURN = 1000
WAIT_SLICE = 0.1
MAX_DRIFT = 1e-3  # the kernel slews a clock by at most 500 ppm


class Freshness:
    """Dates the daemon's timestamps on this host's clock, from the quickest deliveries.

    The time of reading says little: a message may have waited in the network, or in a busy caller's socket.
    """

    def __init__(self) -> None:
        self._boot_id: int | None = None
        self._ceiling = math.inf  # some message arrived with at most this offset between the clocks
        self._floor = -math.inf  # and some message with at least this
        self._updated = 0.0

    def observe(self, boot_id: int, timestamp: float, earliest: float, latest: float) -> None:
        """Notes a message that arrived at some moment between `earliest` and `latest`."""
        if boot_id != self._boot_id:  # its host may have rebooted, and its clock with it
            self._boot_id, self._ceiling, self._floor = boot_id, math.inf, -math.inf
        self._ceiling = min(self._ceiling + MAX_DRIFT * (latest - self._updated), latest - timestamp)
        self._floor = max(self._floor, earliest - timestamp)
        self._updated = latest

    def local_time(self, timestamp: float) -> float:
        """In doubt it errs early, which makes data look older."""
        return timestamp + min(self._floor, self._ceiling)


class Subscriber:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.swarm: Any = None
        self._freshness = Freshness()
        self._empty = 0.0  # when the socket was last known to hold nothing
        self._heard = -math.inf  # when a message last came, or the socket was made
        self._backlog = False

    def instant(self) -> float:
        """The instant that `swarm` describes, on this host's clock."""
        return self._freshness.local_time(self.swarm.timestamp)

    def deadline(self) -> float:
        """When `receive` is next due even though nothing arrives."""
        if self._backlog:
            return self._heard
        period = 0.0 if self.swarm is None else float(self.swarm.source.period)
        return self._heard + max(SILENCE_LIMIT, SILENCE_LIMIT_PERIODS * period)

    def receive(self, deadline: float) -> bool:
        while not self._drain():
            now = time.monotonic()
            # TCP never tells a subscriber that the daemon's host has gone or rebooted. Silence does.
            if self.channel.socket is None or (not self._backlog and now >= self.deadline()):
                self._subscribe()
            elif now >= deadline:
                return False
            else:  # short waits keep `_empty` recent, so that the very first message can be dated
                self.channel.wait(min(deadline, now + WAIT_SLICE))
        return True

    def _subscribe(self) -> None:
        self.channel.close()
        self._empty = self._heard = time.monotonic()
        self.channel.open()
        self.channel.socket.setsockopt(zmq.SUBSCRIBE, TOPIC)

    def _drain(self) -> bool:
        news = False
        for _ in range(MESSAGES_PER_TURN):
            before = time.monotonic()
            payload = self.channel.read()
            self._backlog = payload is not None
            if payload is None:
                self._empty = before
                break
            news |= self._keep(decode(Swarm, payload))
        return news

    def _keep(self, swarm: Any) -> bool:
        if swarm is None or not swarm.HasField("source") or not math.isfinite(swarm.timestamp):
            return False
        self.swarm = swarm
        self._heard = time.monotonic()
        self._freshness.observe(swarm.source.boot_id, swarm.timestamp, self._empty, self._heard)
        return True
