"""Joins a client to an event loop that cannot watch a file descriptor, as rclpy's cannot."""
from __future__ import annotations

import queue
import select
import threading
from typing import Callable


class Waker:
    """After each `arm`, calls `wake` once from its own thread: when the descriptor is readable, or the time is up."""

    def __init__(self, descriptor: int, wake: Callable[[], None]) -> None:
        self._timeouts: queue.SimpleQueue[float | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._watch, args=(descriptor, wake), daemon=True)
        self._thread.start()

    def arm(self, timeout: float) -> None:
        self._timeouts.put(timeout)

    def close(self) -> None:
        """Waits for the wake that is under way, if any."""
        self._timeouts.put(None)
        self._thread.join()

    def _watch(self, descriptor: int, wake: Callable[[], None]) -> None:
        poller = select.poll()
        poller.register(descriptor, select.POLLIN)
        while (timeout := self._timeouts.get()) is not None:
            poller.poll(1e3 * timeout)
            wake()
