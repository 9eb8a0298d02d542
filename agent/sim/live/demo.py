"""One billing cycle of the real daemon in a few minutes, beside the motes' own routing.

Simulated time waits for the daemon, so a busy machine takes longer and gives the same result.
"""

import secrets
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from agent.core.actions import Via
from agent.daemon.daemon import Daemon
from agent.daemon.settings import Settings
from agent.mqtt.endpoint import endpoint
from agent.sim.carrier import Carrier
from agent.sim.ground import Ground
from agent.sim.live.embedded import embedded_broker
from agent.sim.live.motes import LiveMotes
from agent.sim.live.stepped import SteppedDaemon
from agent.sim.policies import IDEAL, PEER, Outcome, Scenario, build, coarsened, outcome_of
from agent.sim.settings import PAPER_PLAN, site_config
from agent.units import DAY_S, parse_size

CYCLE_S = 30 * DAY_S
OURS, BEST_PATH = "rootward", "best-path"

_DRIFT = 0.05
_FEWEST_STEPS, _MOST_STEPS = 10, 120
_STEPS_PER_S, _REPORTS_PER_S = 2, 300
_READINGS_A_STEP = 4
_WAVE_S, _MOST_WAVES = 5.0, 40


class Demo:
    def __init__(
        self, ground: Ground, duration_s: float, seed: int, *, by_costs: bool = False
    ) -> None:
        """A step is one report from every mote and one round. A short demo has fewer."""
        affordable = duration_s * min(_STEPS_PER_S, _REPORTS_PER_S / max(1, len(ground.links)))
        self._steps = min(_MOST_STEPS, max(_FEWEST_STEPS, int(affordable)))
        if by_costs:  # With no reports a step is cheap, and the costs need many to settle.
            self._steps = _MOST_STEPS
        self._duration_s, self.by_costs = duration_s, by_costs
        rate = ground.tight_rate(parse_size(PAPER_PLAN["quota"]))
        config = site_config(ground.gateways, motes={"rate": rate})
        self._scenario = Scenario(
            ground, config, CYCLE_S, CYCLE_S // self._steps, _DRIFT, seed=seed
        )
        self.mesh = self._scenario.mesh()
        if by_costs and self.mesh.stack is None:
            self.mesh.start_stack()
        self._rivals = {PEER: build(self._scenario, PEER), BEST_PATH: build(self._scenario, IDEAL)}

    @contextmanager
    def running(self, broker_url: str | None, listen: str) -> Iterator[None]:
        scenario = self._scenario
        with ExitStack() as parts:
            state_dir = parts.enter_context(tempfile.TemporaryDirectory(prefix="rootward-demo-"))
            start = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
            config = site_config(
                scenario.ground.gateways,
                PAPER_PLAN | {"cycle": "30d", "cycle_start": start},
                site=f"demo-{secrets.token_hex(3)}" if broker_url else "demo",
                state_dir=state_dir,
                mqtt={"url": broker_url or parts.enter_context(embedded_broker())},
                http={"listen": listen},
                motes=scenario.config.motes,
                routing={"mode": "cost" if self.by_costs else "route"},
            )
            self.config = config = coarsened(config, scenario.step_s, self.mesh)
            self.carrier, self._start_s = Carrier(config), start.timestamp()
            broker = replace(endpoint(config.mqtt, "--broker"), try_version_5=bool(broker_url))
            self._motes = LiveMotes(self.mesh, config, broker)
            parts.callback(self._motes.close)
            if broker_url:
                parts.callback(self._motes.clear_retained)
            settings = Settings(config, {Via.LOCAL: broker}, scenario.ground.positions)
            self.daemon = SteppedDaemon(settings, self._start_s, self._duration_s / self._steps)
            parts.enter_context(_on_a_thread(self.daemon))
            self._motes.wait_for(self.daemon.is_hearing)
            yield

    def days(self) -> Iterator[float]:
        """Live through the cycle. Whenever it tells the day, the daemon has read every meter."""
        began_s, step_s = time.monotonic(), self._scenario.step_s
        motes, parts = self._motes, self._steps * _READINGS_A_STEP
        motes.read_meters(self.daemon, self.carrier)
        done_s = 0.0
        for part in range(parts):
            reporting = part % _READINGS_A_STEP == 0
            if reporting:
                self.mesh.radio.advance(done_s)
                self._measure(done_s)
            self._converse(done_s, timer=reporting)
            # It stops short of the turn, after which the page would show an empty cycle.
            until_s = CYCLE_S - 1 if part + 1 == parts else (part + 1) * step_s / _READINGS_A_STEP
            motes.idle_until(began_s + self._duration_s * until_s / CYCLE_S)
            self._carry(done_s, until_s)
            done_s = until_s
            yield done_s / DAY_S

    def outcomes(self) -> dict[str, Outcome]:
        """So far."""
        runs = {name: (it.mesh, it.carrier) for name, it in self._rivals.items()}
        runs[OURS] = (self.mesh, self.carrier)
        return {name: outcome_of(name, *runs[name]) for name in (PEER, OURS, BEST_PATH)}

    def _measure(self, now_s: float) -> None:
        if self.by_costs:
            for name in self.mesh.motes:
                self.mesh.measure(name)
        else:
            self._motes.report(self.daemon, now_s)

    def _converse(self, now_s: float, *, timer: bool) -> None:
        """Assignments and acknowledgements go to and fro until the daemon has no more to say."""
        for wave in range(1, _MOST_WAVES):
            self.daemon.move_to(now_s + wave * _WAVE_S)
            self.daemon.work(timer=timer and wave == 1)
            if not self._motes.answer(self.daemon, now_s + wave * _WAVE_S):
                return

    def _carry(self, from_s: float, until_s: float) -> None:
        for rival in self._rivals.values():
            rival.timeline.run(until_s - from_s)
            rival.tally()
        loads = self.mesh.carry(self.config.motes.rate, until_s - from_s)
        self.carrier.carry(loads, self._start_s + from_s, self._start_s + until_s)
        self.daemon.move_to(until_s)
        self._motes.read_meters(self.daemon, self.carrier)


@contextmanager
def _on_a_thread(daemon: Daemon) -> Iterator[None]:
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
        yield
    finally:
        daemon.stop()
        thread.join()
        ended.result()
