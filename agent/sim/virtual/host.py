"""The computer that runs one agent, and all that can happen to it."""

from collections import Counter
from functools import partial

from agent.config.models import Config
from agent.core.actions import Log, Now, Publish, Subscribe, Via
from agent.core.agent import OFFLINE, Agent
from agent.core.fleet.settings import keepalive_s
from agent.core.planning.round import plan_round
from agent.core.planning.values import RoundResult
from agent.protocol.topics import Kind, Topics
from agent.sim.settings import START_S
from agent.sim.virtual.broker import Broker, Line
from agent.sim.virtual.disk import Disk
from agent.sim.virtual.timeline import Timeline

_TICKS_A_REPORT = 30
_REACTION_S = 1.0
_PLANNING_S = 2.0


class Host:
    def __init__(self, config: Config, timeline: Timeline, brokers: dict[Via, Broker]) -> None:
        self.config, self.brokers = config, brokers
        self.agent: Agent | None = None
        self.disk = Disk()
        self.clock_error_s = 0.0
        self.uplink_up = True
        self.warnings: Counter[str] = Counter()
        self._timeline, self._topics = timeline, Topics(config.site)
        self._lines: dict[Via, Line] = {}
        self._booted_s = 0.0
        self._waking = False
        interval_s = config.routing.report_interval
        timeline.every(interval_s / _TICKS_A_REPORT, self._tick)
        timeline.every(config.routing.interval, self._on_timer)

    @property
    def now(self) -> Now:
        now_s = self._timeline.now_s
        return Now(now_s - self._booted_s, START_S + now_s + self.clock_error_s)

    def start(self, *, reboot: bool = False) -> None:
        self.stop()
        if reboot:
            self._booted_s = self._timeline.now_s
        self.agent = Agent(self.config, self.disk.load(same_boot=not reboot), self.now)
        self.disk.save(self.agent, self.now)
        for via in self.brokers:
            self.connect(via)

    def stop(self) -> None:
        """As a power cut does: nothing more is saved or said."""
        self.agent = None
        for via in list(self._lines):
            self._hang_up(via, self._lines[via])

    def connect(self, via: Via) -> None:
        if via in self._lines:
            self._hang_up(via, self._lines[via])
        if self.agent is None or (via is Via.HUB and not self.uplink_up):
            return
        will = (self._topics.of(Kind.STATUS, self.config.agent_name), OFFLINE)
        self._lines[via] = Line(self.brokers[via], partial(self._on_message, via), will)
        if via is Via.HUB and self.agent.member:
            self.agent.member.link.obey(self.brokers[via].packet_bytes, None)
        self.agent.on_connected(via, self.now)
        self._commit()

    def cut_uplink(self) -> None:
        """It goes dark without a word, and each end notices when its keepalive runs out."""
        self.uplink_up = False
        if line := self._lines.get(Via.HUB):
            line.carrying = False
            self._timeline.after(1.5 * keepalive_s(self.config), line.end)
            self._timeline.after(2 * keepalive_s(self.config), lambda: self._hang_up(Via.HUB, line))

    def heal_uplink(self) -> None:
        self.uplink_up = True
        self.connect(Via.HUB)

    def _hang_up(self, via: Via, line: Line) -> None:
        line.end()
        if self._lines.get(via) is line:
            del self._lines[via]
            if self.agent:
                self.agent.on_disconnected(via, self.now)

    def _on_message(self, via: Via, topic: str, payload: bytes, retained: bool) -> None:
        assert self.agent is not None
        self.agent.on_message(via, topic, payload, retained, self.now)
        self._commit()
        if self._topics.parse(topic)[0] is not Kind.REPORT:
            self._wake()

    def _on_timer(self) -> None:
        if self.agent:
            self.agent.rounds.on_timer(self.now.mono_s)
            self.disk.save(self.agent, self.now)
            self._tick()

    def _wake(self) -> None:
        def woken() -> None:
            self._waking = False
            self._tick()

        if not self._waking:
            self._waking = True
            self._timeline.after(_REACTION_S, woken)

    def _tick(self) -> None:
        if self.agent is None:
            return
        if given := self.agent.tick(self.now):
            self._timeline.after(_PLANNING_S, partial(self._finish, self.agent, plan_round(given)))
        self._commit()

    def _finish(self, agent: Agent, result: RoundResult) -> None:
        if agent is self.agent:
            agent.finish_round(result, self.now)
            self._tick()

    def _commit(self) -> None:
        assert self.agent is not None
        self.disk.save_urgent(self.agent, self.now)
        for action in self.agent.out:
            match action:
                case Publish(via, topic, payload, retain) if via in self._lines:
                    self._lines[via].publish(topic, payload, retain)
                case Subscribe(via, filters) if via in self._lines:
                    self._lines[via].subscribe(filters)
                case Log("warning" | "error", text):
                    self.warnings[text] += 1
        self.agent.out.clear()
