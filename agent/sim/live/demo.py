"""One billing cycle of the real daemon in a few minutes, beside best-path routing."""

import secrets
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from agent.core.actions import Via
from agent.daemon.clocks import HurriedClock
from agent.daemon.daemon import Daemon
from agent.daemon.settings import Settings
from agent.mqtt.endpoint import endpoint
from agent.protocol.topics import Kind
from agent.sim.carrier import Carrier
from agent.sim.ground import Ground, plan_by_truth
from agent.sim.live.embedded import embedded_broker
from agent.sim.live.motes import LiveMotes
from agent.sim.settings import PAPER_PLAN, site_config
from agent.units import DAY_S, parse_size

CYCLE_S = 30 * DAY_S

_DRIFT = 0.05
_STEP_S = 0.1
_REPORTS_A_CYCLE = 90
_MOST_REPORTS_PER_S = 400
# Each report stands for hours of real ones: it counts more frames, and is forgotten sooner.
_FRAMES = 500
_SMOOTHING = 0.3


class Demo:
    def __init__(self, ground: Ground, duration_s: float, seed: int) -> None:
        self.mesh = ground.mesh(CYCLE_S, _DRIFT, seed, 17)
        self._ground, self._duration_s = ground, duration_s
        # The same seed gives both meshes the same weather.
        self._rival = ground.mesh(CYCLE_S, _DRIFT, seed)

    @contextmanager
    def running(self, broker_url: str | None, listen: str) -> Iterator[None]:
        with ExitStack() as parts:
            state_dir = parts.enter_context(tempfile.TemporaryDirectory(prefix="rootward-demo-"))
            self.broker_url = broker_url or parts.enter_context(embedded_broker())
            start = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
            interval_s = max(
                0.5, self._duration_s / _REPORTS_A_CYCLE, len(self.mesh.motes) / _MOST_REPORTS_PER_S
            )
            self.config = config = site_config(
                self._ground.gateways,
                PAPER_PLAN | {"cycle": "30d", "cycle_start": start},
                site=f"demo-{secrets.token_hex(3)}" if broker_url else "demo",
                state_dir=state_dir,
                mqtt={"url": self.broker_url},
                http={"listen": listen},
                routing={"interval": interval_s, "report_interval": interval_s},
                links={"smoothing": _SMOOTHING},
                motes={"rate": self._ground.tight_rate(parse_size(PAPER_PLAN["quota"]))},
            )
            self.carrier, self.rival_carrier = Carrier(config), Carrier(config)
            broker = replace(endpoint(config.mqtt, "--broker"), try_version_5=bool(broker_url))
            self._motes = LiveMotes(self.mesh, config.site, broker, interval_s)
            parts.callback(self._motes.close)
            if broker_url:
                parts.callback(self._motes.clear_retained, config.agent_name)
            self._start_s = start.timestamp()
            self._clock = HurriedClock(self._start_s, CYCLE_S / self._duration_s)
            settings = Settings(config, {Via.LOCAL: broker}, self._ground.positions)
            self.daemon = Daemon(settings, self._clock)
            self._ended = parts.enter_context(_on_a_thread(self.daemon))
            yield

    def days(self) -> Iterator[float]:
        """Live through the cycle, and tell the day as it goes."""
        rate, done_s, drifted_s = self.config.motes.rate, 0.0, 0.0
        while done_s < CYCLE_S:
            for gateway in self.mesh.gateways:
                self._motes.publish(Kind.USAGE, gateway, self.carrier.reading(gateway))
            self._motes.run(_STEP_S)
            if self._ended.done():
                self._ended.result()
            now_s = min(CYCLE_S, self._clock.now().wall_s - self._start_s)
            span = (self._start_s + done_s, self._start_s + now_s)
            self.carrier.carry(self.mesh.loads(rate), *span)
            self.rival_carrier.carry(self._rival.loads(rate), *span)
            if now_s - drifted_s >= DAY_S:
                drifted_s = now_s
                self.mesh.radio.advance(now_s)
                self._rival.radio.advance(now_s)
                plan_by_truth(self._rival, self.config, "max-throughput")
            done_s = now_s
            yield now_s / DAY_S


@contextmanager
def _on_a_thread(daemon: Daemon) -> Iterator[Future[None]]:
    ended: Future[None] = Future()

    def run() -> None:
        try:
            daemon.run()
            ended.set_result(None)
        except Exception as error:
            ended.set_exception(error)

    thread = threading.Thread(target=run, name="daemon", daemon=True)
    thread.start()
    try:
        while not daemon.ready.wait(0.05):
            if ended.done():
                ended.result()
        yield ended
    finally:
        daemon.stop()
        thread.join()
