"""The real daemon on a clock that moves only when the simulation moves it.

It has no timers and starts no round by itself, so what it decides cannot depend on how busy the
machine is. Each side ends what it has to say with a numbered mark on the agent's status topic. A
broker keeps one connection's messages in order, so whoever sees the mark has seen the rest.
"""

import queue
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from agent.core.actions import Now, Publish, Via
from agent.core.agent import Agent
from agent.core.planning.round import plan_round
from agent.core.planning.values import RoundResult
from agent.core.views.status import Status, status
from agent.daemon.clocks import Clock, monotonic_s
from agent.daemon.daemon import Daemon
from agent.daemon.settings import Settings
from agent.protocol.topics import Kind

MARK = b'{"online": true, "mark": %d}'
PATIENCE_S = 120.0

_MARK_START = MARK.partition(b"%")[0]
_IDLE_S = 0.25

T = TypeVar("T")


class HeldClock(Clock):
    def __init__(self, start_s: float) -> None:
        self.start_s, self.elapsed_s = start_s, 0.0

    def now(self) -> Now:
        return Now(self.elapsed_s, self.start_s + self.elapsed_s)


class _MarkedAgent(Agent):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.marks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def on_message(self, via: Via, topic: str, payload: bytes, retained: bool, now: Now) -> None:
        if payload.startswith(_MARK_START):
            self.marks.put(payload)
        else:
            super().on_message(via, topic, payload, retained, now)


class SteppedDaemon(Daemon):
    """Its own methods are for the simulation's thread."""

    _core: type[Agent] = _MarkedAgent
    _agent: _MarkedAgent
    _clock: HeldClock

    def __init__(self, settings: Settings, start_s: float, real_interval_s: float) -> None:
        super().__init__(settings, HeldClock(start_s))
        self._pulse.round_interval_s = real_interval_s
        self._has_spoken = False

    def is_hearing(self) -> bool:
        return self._do(lambda: self._agent.hearing)

    def status(self) -> Status:
        """Unlike a scrape, this waits for the present figures."""
        self._status = self._do(lambda: status(self._agent, self._clock.elapsed_s))
        return self._status

    def has_seen(self, mark: bytes, timeout_s: float) -> bool:
        try:
            while self._agent.marks.get(timeout=timeout_s) != mark:
                pass
        except queue.Empty:
            return False
        return True

    def move_to(self, elapsed_s: float) -> None:
        self._do(lambda: setattr(self._clock, "elapsed_s", elapsed_s))

    def work(self, *, timer: bool = False) -> None:
        """Do all that is due now, a whole round included."""
        agent, now = self._agent, self._clock.now()
        if timer:
            self._do(lambda: agent.rounds.on_timer(now.mono_s))
        while given := self._do(lambda: agent.tick(now)):
            self._inbox.post(partial(self._finish_round, plan_round(given)))

    def send_mark(self, mark: bytes) -> bool:
        """Says whether it was sent: only if anything has been published since the last one."""

        def send() -> bool:
            spoken, self._has_spoken = self._has_spoken, False
            if spoken:
                agent = self._agent
                topic = agent.topics.of(Kind.STATUS, agent.config.agent_name)
                self._brokers.connections[Via.LOCAL].publish(topic, mark)
            return spoken

        return self._do(send)

    def _do(self, job: Callable[[], T]) -> T:
        return self._ask(job, PATIENCE_S)

    def _set_timers(self) -> None:
        """The simulation keeps the time."""

    def _loop(self) -> None:
        while not self._stopping:
            if job := self._inbox.take(_IDLE_S):
                job()
            self._pulse.looped_s = monotonic_s()
            self._commit()

    def _commit(self) -> None:
        self._has_spoken |= any(isinstance(action, Publish) for action in self._agent.out)
        super()._commit()

    def _finish_round(self, result: RoundResult) -> None:
        super()._finish_round(result)
        self._pulse.planned_s = monotonic_s()
