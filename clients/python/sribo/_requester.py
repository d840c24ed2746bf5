"""One request at a time, each with a deadline."""
from __future__ import annotations

import math
import time
from typing import Any

import zmq

from ._channel import Channel
from ._errors import Error, InProgress, Refused, Timeout
from ._schema import Reply, decode, enum_name


class Requester:
    def __init__(self, channel: Channel, timeout: float) -> None:
        self.channel = channel
        self.sent = 0.0
        self.deadline = math.inf  # of the reply that is awaited, if any
        self._timeout = timeout
        self._waiting = False
        self._request: bytes | None = None  # until its outcome has been handed over
        self._reply: bytes | None = None

    def ask(self, request: Any, expected: str, wait: bool) -> Any:
        """Sends the request, unless that very one is under way, and returns a reply of the expected kind."""
        self._submit(request.SerializeToString(), resume=not wait)
        self.service()
        while self._waiting:
            if not wait:
                raise InProgress("the reply has not come yet")
            self.channel.wait(self.deadline)
            self.service()
        self._request = None
        if self._reply is None:
            raise Timeout(f"no answer from {self.channel.endpoint} within {self._timeout:g} s: "
                          "`sriboctl doctor` may tell why")
        return self._check(decode(Reply, self._reply), expected)

    def service(self) -> None:
        """Takes in the reply or notes the time-out, without waiting."""
        payload = self.channel.read()
        if self._waiting and payload is not None:
            self._reply = payload
        elif time.monotonic() >= self.deadline:
            # A new socket leaves a dead connection behind, cannot take a late reply for the next request's,
            # and does not deliver a reset to a daemon that turns up minutes later.
            self.channel.close()
        else:
            return
        self._waiting, self.deadline = False, math.inf

    def _submit(self, request: bytes, resume: bool) -> None:
        if resume and request == self._request:
            return
        if self._waiting:
            self.channel.close()
        self.sent = time.monotonic()
        try:
            self._send(request)
        except zmq.ZMQError:  # ZeroMQ gives up on a connection for good once a handshake has been refused
            self.channel.close()
            self._send(request)
        self._request, self._reply = request, None
        self._waiting, self.deadline = True, self.sent + self._timeout

    def _send(self, request: bytes) -> None:
        self.channel.open()
        self.channel.socket.send(request, zmq.DONTWAIT)

    def _check(self, reply: Any, expected: str) -> Any:
        kind = None if reply is None else reply.WhichOneof("kind")
        if kind == "error":
            raise Refused(enum_name("Error.Code", reply.error.code), reply.error.message)
        if kind != expected:
            raise Error(f"the reply from {self.channel.endpoint} makes no sense: is that sribod's query endpoint?")
        return reply
