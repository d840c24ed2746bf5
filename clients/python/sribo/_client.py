"""The client."""
from __future__ import annotations

import math
import os
import time
from typing import Any, Sequence

import zmq

from ._channel import Channel, Transport, check_endpoint
from ._feeder import Feeder, odometry_message, range_message
from ._messages import peer_from, position_from, stale_limit, status_from
from ._requester import Requester
from ._schema import Request
from ._subscriber import Subscriber
from ._types import Peer, Position, Status

DEFAULT_PUBLISH = "ipc:///run/sribo/estimates"
DEFAULT_QUERY = "ipc:///run/sribo/query"
DEFAULT_FEED = "ipc:///run/sribo/feed"


class Client:
    """Subscribes to one sribod, queries it and feeds it. It belongs to one thread at a time.

    No daemon need be running: the client connects in the background, and again after every break. Endpoints and
    key files default to $SRIBO_PUBLISH, $SRIBO_QUERY, $SRIBO_FEED, $SRIBO_SERVER_KEY and $SRIBO_KEY, and then to
    the local sockets. The keys turn CURVE on for tcp:// endpoints.

    `timeout` is that of each query. `stale_after` defaults to 0.25 s, or three of the daemon's periods if that is
    longer. With `nonblocking_queries`, a query raises `InProgress` rather than wait.
    """

    def __init__(
        self,
        *,
        publish: str | None = None,
        query: str | None = None,
        feed: str | None = None,
        server_key_file: str | os.PathLike[str] | None = None,
        secret_key_file: str | os.PathLike[str] | None = None,
        timeout: float = 1.0,
        stale_after: float | None = None,
        nonblocking_queries: bool = False,
    ) -> None:
        if not (timeout > 0 and (stale_after is None or stale_after > 0)):
            raise ValueError("timeout and stale_after must be positive")
        publish = check_endpoint(publish or os.environ.get("SRIBO_PUBLISH") or DEFAULT_PUBLISH)
        query = check_endpoint(query or os.environ.get("SRIBO_QUERY") or DEFAULT_QUERY)
        feed = check_endpoint(feed or os.environ.get("SRIBO_FEED") or DEFAULT_FEED)
        self._transport = Transport(server_key_file or os.environ.get("SRIBO_SERVER_KEY"),
                                    secret_key_file or os.environ.get("SRIBO_KEY"))
        self._subscriber = Subscriber(Channel(self._transport, zmq.SUB, publish))
        self._requester = Requester(Channel(self._transport, zmq.REQ, query), timeout)
        self._feeder = Feeder(Channel(self._transport, zmq.PUSH, feed), 0 if nonblocking_queries else timeout)
        self._stale_after = stale_after
        self._stale_from = math.inf  # finite until a call of `receive` has seen the estimates turn stale
        self._wait = not nonblocking_queries

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Does not wait for the daemon, except up to 0.2 s for fed samples to leave."""
        self._subscriber.channel.close()
        self._requester.channel.close()
        self._feeder.channel.close()
        self._transport.close()

    def receive(self, timeout: float | None = 0.0) -> bool:
        """Takes in all that has arrived and keeps the newest. Returns whether there are new estimates.

        If there is nothing, it waits up to `timeout` seconds; None is for ever. The first call subscribes.
        """
        news = self._subscriber.receive(math.inf if timeout is None else time.monotonic() + timeout)
        self._requester.service()
        if news:
            self._stale_from = self._subscriber.instant() + stale_limit(self._stale_after,
                                                                        self._subscriber.swarm.source)
        if time.monotonic() > self._stale_from:
            self._stale_from = math.inf
        return news

    def fileno(self) -> int:
        """A descriptor for select or an event loop, the same for the client's life.

        Call `receive()` when it is readable, and when `poll_timeout()` has run out.
        """
        return self._transport.epoll.fileno()

    def poll_timeout(self) -> float:
        """Seconds until `receive()` is due anyway: to reconnect, or as estimates turn stale or a query expires."""
        due = min(self._subscriber.deadline(), self._requester.deadline, self._stale_from)
        return max(due - time.monotonic(), 0.0)

    def peers(self) -> list[Peer]:
        """The newest estimates, all of one instant, by rising id. Does no I/O. Age and staleness are as of now."""
        if self._subscriber.swarm is None:
            return []
        return self._peers_of(self._subscriber.swarm, time.monotonic() - self._subscriber.instant())

    def own_position(self) -> Position | None:
        """Where this robot is, at the instant of `peers`. None until a daemon with surveyed anchors has been heard."""
        if self._subscriber.swarm is None:
            return None
        return position_from(self._subscriber.swarm, time.monotonic() - self._subscriber.instant(), self._stale_after)

    def query_own_position(self) -> Position | None:
        """As `own_position`, but asks the daemon."""
        reply = self._ask("swarm", list_peers={})
        return position_from(reply.swarm, self._age(reply, reply.swarm), self._stale_after)

    def query_peers(self) -> list[Peer]:
        """As `peers`, but asks the daemon."""
        reply = self._ask("swarm", list_peers={})
        return self._peers_of(reply.swarm, self._age(reply, reply.swarm))

    def query_peer(self, id: int, *, timestamp: float | None = None, ago: float | None = None) -> Peer:
        """One peer now, at a `Peer.timestamp`, or some seconds ago. The daemon keeps two seconds."""
        when = {name: value for name, value in (("timestamp", timestamp), ("ago", ago)) if value is not None}
        if len(when) > 1:
            raise ValueError("give timestamp or ago, not both")
        reply = self._ask("peer", get_peer={"id": id, **when})
        return peer_from(reply.peer, reply.peer, self._age(reply, reply.peer), self._stale_after)

    def query_status(self) -> Status:
        """The daemon's health."""
        return status_from(self._ask("status", get_status={}).status)

    def reset_peer(self, id: int) -> None:
        """Makes the daemon forget where a peer is."""
        self._ask("peer", reset_peer={"id": id})

    def place_peer(self, id: int, position_enu: Sequence[float], sigma: float | None = None) -> None:
        """Restarts a peer from a known position (peer minus self), good to `sigma` metres on each axis."""
        x, y, z = position_enu
        self._ask("peer", place_peer={"id": id, "position": {"x": x, "y": y, "z": z}, "sigma": sigma or 0})

    def feed_odometry(self, position: Sequence[float], attitude_wxyz: Sequence[float], *,
                      timestamp: float | None = None, delay: float = 0.0, reset_counter: int = 0) -> None:
        """Hands the daemon this robot's own pose, in a frame of its own with z up. That frame may drift and jump.

        The quaternion turns forward-left-up body axes into that frame. `timestamp` is when the pose was measured,
        in seconds on any steady clock of yours, and `delay` is how long ago that was, up to 1 s. Change
        `reset_counter` when the frame is known to have jumped.

        The daemon needs `feed` in its [api] section; without one that listens, this raises `NotConnected`. Only a
        client's first sample waits for the connection: up to `timeout`, or not at all with `nonblocking_queries`.
        """
        self._feeder.send(odometry_message(position, attitude_wxyz, reset_counter), timestamp, delay)

    def feed_range(self, peer_id: int, range: float, *, timestamp: float | None = None, delay: float = 0.0,
                   first_path_dbm: float | None = None, total_dbm: float | None = None) -> None:
        """Hands the daemon a distance from this robot's radio to another. It works as `feed_odometry` does.

        The levels are those of the direct signal and of the whole signal.
        """
        self._feeder.send(range_message(peer_id, range, first_path_dbm, total_dbm), timestamp, delay)

    def _ask(self, expected: str, **request: Any) -> Any:
        return self._requester.ask(Request(**request), expected, self._wait)

    def _age(self, reply: Any, content: Any) -> float:
        # The daemon answered at some moment after the request left, so this never flatters.
        return time.monotonic() - self._requester.sent + float(reply.timestamp - content.timestamp)

    def _peers_of(self, swarm: Any, age: float) -> list[Peer]:
        return [peer_from(estimate, swarm, age, self._stale_after) for estimate in swarm.peers]
