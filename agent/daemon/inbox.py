"""The one way into the thread that owns the state. Every other thread only queues work here."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")
Job = Callable[[], object]

_MOST_BATCHES = 32


class Inbox:
    """Traffic waits its turn and is bounded; a full inbox pushes back on the broker.

    Everything else goes ahead of it, so a flood of reports cannot hold up a scrape or a round.
    """

    def __init__(self) -> None:
        self._urgent: deque[Job] = deque()
        self._traffic: queue.Queue[Job] = queue.Queue(_MOST_BATCHES)
        self._bell: queue.SimpleQueue[None] = queue.SimpleQueue()  # Safe in a signal handler.
        self._closed = threading.Event()

    def post(self, job: Job) -> None:
        self._urgent.append(job)
        self._bell.put(None)

    def post_traffic(self, job: Job) -> None:
        while not self._closed.is_set():
            try:
                self._traffic.put(job, timeout=0.1)
            except queue.Full:
                continue
            self._bell.put(None)
            return

    def ask(self, question: Callable[[], T], timeout_s: float) -> T:
        """Run it on the owning thread and wait for the answer. Raises TimeoutError."""
        answer: Future[T] = Future()

        def job() -> None:
            if answer.set_running_or_notify_cancel():
                try:
                    answer.set_result(question())
                except Exception as error:
                    answer.set_exception(error)

        self.post(job)
        try:
            return answer.result(timeout_s)
        finally:
            answer.cancel()

    def take(self, timeout_s: float) -> Job | None:
        try:
            self._bell.get(timeout=timeout_s)
        except queue.Empty:
            return None
        return self._urgent.popleft() if self._urgent else self._traffic.get_nowait()

    def close(self) -> Iterator[Job]:
        """Take no more traffic, and hand over what has arrived."""
        self._closed.set()
        for _ in range(self._traffic.qsize()):
            yield self._traffic.get_nowait()
