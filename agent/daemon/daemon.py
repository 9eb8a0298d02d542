"""The main loop. This thread alone touches the core."""

import logging
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

from agent import __version__
from agent.core.agent import Agent
from agent.core.planning.round import plan_round
from agent.core.planning.values import RoundInput, RoundResult
from agent.core.views.health import Health
from agent.core.views.motes import ForestView, forest
from agent.core.views.snapshot import Snapshot
from agent.core.views.status import status
from agent.daemon import systemd
from agent.daemon.brokers import Brokers
from agent.daemon.clocks import Clock, this_boot
from agent.daemon.commands import execute
from agent.daemon.control_socket import ControlServer, Request
from agent.daemon.giving_way import GivingWay
from agent.daemon.health import Pulse, health
from agent.daemon.inbox import Inbox
from agent.daemon.logs import set_up_logging
from agent.daemon.polling import InterfacePoller
from agent.daemon.settings import Positions, Settings, load_settings, needing_restart
from agent.daemon.timers import Timers
from agent.errors import InputError
from agent.store.store import SAVE_INTERVAL_S, Store
from agent.web.server import WebServer

_TICK_S = 0.05
_IDLE_TICK_S = 0.25
_SCRAPE_PATIENCE_S = 0.5
_COMMAND_PATIENCE_S = 20.0
# A busy planner yields the interpreter this often. At the default 5 ms it starves the sockets.
_SWITCH_INTERVAL_S = 0.0005

T = TypeVar("T")

log = logging.getLogger(__name__)


class Daemon:
    _core = Agent
    """The demo puts a subclass here."""

    def __init__(self, settings: Settings, clock: Clock | None = None) -> None:
        self.settings = settings
        self.ready = threading.Event()
        self.url = ""
        self._clock = clock or Clock()
        self._inbox, self._pulse = Inbox(), Pulse()
        self._stopping = False
        self._reload_fault: str | None = None

    def run(self) -> None:
        """Until `stop`."""
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        with ExitStack() as parts:
            self._start(parts)
            self.ready.set()
            systemd.notify("READY=1")
            self._loop()
            systemd.notify("STOPPING=1")
        log.info("stopped")

    # These may be called from any thread, and the first two from a signal handler.

    def stop(self) -> None:
        self._inbox.post(lambda: setattr(self, "_stopping", True))

    def reload(self) -> None:
        self._inbox.post(self._reload)

    def health(self) -> Health:
        return health(self._pulse, self._store, self._brokers.connections, self._agent)

    def snapshot(self) -> Snapshot:
        """If the loop is busy, the figures are the last ones that it gave."""
        try:
            self._status = self._ask(
                lambda: status(self._agent, self._clock.now().mono_s), _SCRAPE_PATIENCE_S
            )
        except TimeoutError:
            log.debug("the loop is busy; answering with earlier figures")
        return Snapshot(self._status, self.health(), self._reload_fault)

    def forest(self) -> ForestView:
        return self._ask(lambda: forest(self._agent), _COMMAND_PATIENCE_S)

    def positions(self) -> Positions:
        return self.settings.positions

    def answer(self, request: Request) -> Any:
        if request == {"command": "status"}:
            return self.snapshot().as_json()
        answer = self._ask(
            lambda: execute(self._agent, request, self._clock.now()), _COMMAND_PATIENCE_S
        )
        if request == {"command": "export"}:
            answer["positions"] = self.positions()
        return answer

    def _ask(self, question: Callable[[], T], timeout_s: float) -> T:
        def answered() -> T:
            answer = question()
            self._commit()  # No one is told of something that a power cut could still undo.
            return answer

        return self._inbox.ask(answered, timeout_s)

    def _start(self, parts: ExitStack) -> None:
        config = self.settings.config
        self._store = Store(config, this_boot(config))
        parts.callback(self._store.close)
        state = self._store.load()
        now = self._clock.now()
        self._agent = self._core(config, state, now, self._clock.speed)
        self._poller = InterfacePoller(self._agent, self._clock)
        self._status = status(self._agent, now.mono_s)
        self._brokers = Brokers(
            self._agent, self.settings.endpoints, self._inbox, self._clock, self._pulse
        )
        web = WebServer(config.http.listen, self)
        parts.callback(web.stop)
        self.url = web.url
        log.info("rootward %s serves site %s; status at %s", __version__, config.site, web.url)
        self._poller.poll()
        self._store.save(self._agent, now, everything=True)
        try:
            parts.callback(ControlServer(config.state_dir, self.answer).stop)
        except OSError as error:
            log.error("commands cannot reach this daemon: %s in %s", error, config.state_dir)
        self._timers = Timers()
        parts.callback(self._timers.stop)
        self._set_timers()
        self._brokers.start()
        parts.callback(self._finish)

    def _set_timers(self) -> None:
        def every(name: str, interval_s: float, job: Callable[[], None]) -> None:
            self._timers.every(name, interval_s, partial(self._inbox.post, job))

        agent, now = self._agent, self._clock.now
        self._pulse.round_interval_s = interval_s = agent.config.routing.interval
        every("round", interval_s, lambda: agent.rounds.on_timer(now().mono_s))
        every("save", SAVE_INTERVAL_S, lambda: self._store.save(agent, now()))
        every("meters", self._poller.interval_s, self._poller.poll)
        if watchdog_s := systemd.watchdog_interval_s():
            every("watchdog", watchdog_s, self._feed_watchdog)

    def _loop(self) -> None:
        ticked_s = 0.0
        while not self._stopping:
            job = self._inbox.take(_IDLE_TICK_S)
            if job:
                job()
            now = self._clock.now()
            if now.mono_s - ticked_s >= _TICK_S:
                self._pulse.looped_s = ticked_s = now.mono_s
                self._timers.follow_clock()
                self._brokers.check_hearing(now.mono_s)
                if given := self._agent.tick(now):
                    threading.Thread(
                        target=self._plan, args=(given,), name="planner", daemon=True
                    ).start()
            self._commit()

    def _commit(self) -> None:
        self._store.save_urgent(self._agent, self._clock.now())
        self._brokers.carry_out()

    def _plan(self, given: RoundInput) -> None:
        way = GivingWay([it.caught_up for it in self._brokers.connections.values()])
        try:
            self._inbox.post(partial(self._finish_round, plan_round(given, way.pause)))
        except Exception:
            log.exception("a round failed; the forest stays as it is")
            self._inbox.post(self._agent.rounds.abandon)

    def _finish_round(self, result: RoundResult) -> None:
        now = self._clock.now()
        self._agent.finish_round(result, now)
        self._pulse.planned_s = now.mono_s

    def _feed_watchdog(self) -> None:
        if not self._pulse.stalls():
            systemd.notify("WATCHDOG=1")

    def _reload(self) -> None:
        assert self.settings.path is not None
        try:
            settings = load_settings(self.settings.path)
            if fixed := needing_restart(self.settings.config, settings.config):
                raise InputError(f"{', '.join(fixed)} changed; restart the daemon to apply that")
        except InputError as error:
            for line in str(error).split("\n"):
                log.error("not reloaded, the old settings stay: %s", line)
            self._reload_fault = str(error).partition("\n")[0]
            return
        self.settings, self._reload_fault = settings, None
        set_up_logging(settings.config.log)
        self._agent.configure(settings.config, self._clock.now())
        self._brokers.readdress(settings.endpoints)
        self._set_timers()
        log.info("reloaded %s", settings.path)

    def _finish(self) -> None:
        self._brokers.stop()
        for job in self._inbox.close():
            job()
        self._poller.poll()
        self._store.save(self._agent, self._clock.now(), everything=True)
        self._brokers.join(1.5)
