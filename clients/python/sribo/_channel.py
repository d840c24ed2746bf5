"""ZeroMQ sockets to the daemon, which can be thrown away and made again."""
from __future__ import annotations

import contextlib
import math
import os
import re
import select
import time
from typing import Any

import zmq

from ._keys import read_key

MESSAGE_MAX_BYTES = 1 << 20
QUEUE_MAX_MESSAGES = 256
LONGEST_WAIT = 60.0
FEED_LINGER_MS = 200
DESCRIPTORS_NEEDED = 8  # by ZeroMQ's two threads, a socket and its connection
_ENDPOINT = re.compile(r"ipc://.{1,107}|tcp://[^*/ ]+:(?P<port>[0-9]+)")


class Transport:
    """What a client's channels share."""

    def __init__(self, server_key_file: str | os.PathLike[str] | None,
                 secret_key_file: str | os.PathLike[str] | None) -> None:
        self.curve: dict[int, bytes] = {}
        if server_key_file and secret_key_file:
            self.curve = {
                zmq.CURVE_SERVERKEY: read_key(server_key_file, "curve-public"),
                zmq.CURVE_PUBLICKEY: read_key(secret_key_file, "curve-public"),
                zmq.CURVE_SECRETKEY: read_key(secret_key_file, "curve-secret"),
            }
        elif server_key_file or secret_key_file:
            raise ValueError("CURVE needs both the daemon's public key and this client's secret key")
        self.context: Any = zmq.Context()
        self.epoll = select.epoll()  # watches every open channel

    def close(self) -> None:
        self.context.term()
        self.epoll.close()


def check_endpoint(endpoint: str) -> str:
    match = _ENDPOINT.fullmatch(endpoint)
    if not match or not 0 < int(match["port"] or 1) < 65536:
        raise ValueError(f"'{endpoint}' is not an endpoint: write ipc:///PATH or tcp://HOST:PORT")
    return endpoint


def _check_descriptors(fd: int) -> None:
    """Raises OSError where libzmq, short of descriptors, would abort the process."""
    with contextlib.ExitStack() as copies:
        for _ in range(DESCRIPTORS_NEEDED):
            copies.callback(os.close, os.dup(fd))


class Channel:
    def __init__(self, transport: Transport, kind: int, endpoint: str) -> None:
        self._transport = transport
        self._kind = kind
        self.endpoint = endpoint
        self.socket: Any = None

    def open(self) -> None:
        """Starts connecting, unless it is open already."""
        if self.socket is not None:
            return
        if self._transport.epoll.closed:
            raise ValueError("the client is closed")
        options: dict[int, int | bytes] = {
            zmq.LINGER: 0,
            zmq.RCVHWM: QUEUE_MAX_MESSAGES,
            zmq.MAXMSGSIZE: MESSAGE_MAX_BYTES,
            # With IPv6 on, a name would resolve to an address that an IPv4 daemon does not listen on.
            zmq.IPV6: int("[" in self.endpoint),
        }
        if self.endpoint.startswith("tcp://"):
            options.update(self._transport.curve)
        _check_descriptors(self._transport.epoll.fileno())
        self.socket = self._transport.context.socket(self._kind)
        if self._kind == zmq.PUSH:
            # A sample that waited for the daemon to come back would be taken for a new one.
            options.update({zmq.IMMEDIATE: 1, zmq.SNDHWM: QUEUE_MAX_MESSAGES, zmq.LINGER: FEED_LINGER_MS})
        else:
            self._transport.epoll.register(self.socket.getsockopt(zmq.FD), select.EPOLLIN)
        try:
            for option, value in options.items():
                self.socket.setsockopt(option, value)
            self.socket.connect(self.endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise ValueError(f"cannot connect to {self.endpoint}: {error}") from None

    def close(self) -> None:
        """Drops the connection, with all that is queued either way."""
        if self.socket is not None:
            if self._kind != zmq.PUSH:
                self._transport.epoll.unregister(self.socket.getsockopt(zmq.FD))
            self.socket.close()
            self.socket = None

    def wait(self, deadline: float) -> None:
        """Waits for input or, on a PUSH socket, for room to send."""
        self.socket.poll(math.ceil(1e3 * min(max(deadline - time.monotonic(), 0), LONGEST_WAIT)),
                         zmq.POLLOUT if self._kind == zmq.PUSH else zmq.POLLIN)

    def read(self) -> bytes | None:
        """The last frame of the next message, if one is waiting."""
        # Asking also resets the socket's descriptor, which signals changes, not messages.
        if self.socket is None or not self.socket.getsockopt(zmq.EVENTS) & zmq.POLLIN:
            return None
        try:
            return bytes(self.socket.recv_multipart(zmq.DONTWAIT)[-1])
        except zmq.Again:  # a reply without its envelope
            return None
