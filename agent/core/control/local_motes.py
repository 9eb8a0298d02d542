"""The motes that report to this agent's broker: their messages in, their assignments out."""

from collections.abc import Collection, Iterable

from agent.config.models import Config
from agent.core.actions import Action
from agent.core.control.control import Control
from agent.core.control.watch import Watch, of_pace, of_wild_version
from agent.core.intake import Intake
from agent.core.links.outages import Outages
from agent.core.links.samples import is_alive
from agent.core.links.survey import Survey
from agent.core.links.table import LinkTable, Liveness, MoteEntry
from agent.core.rollout.courier import Courier, Delivery
from agent.core.rollout.rollout import Target
from agent.core.rollout.versions import is_wild
from agent.core.state import RoutingState
from agent.protocol.codec import Encoding
from agent.protocol.messages import MAX_VERSION, Ack, Report
from agent.protocol.refusals import Oddities

_SWEEPS_A_REPORT = 4
_LOOK_EVERY_S = 1.0


class LocalMotes:
    control: Control

    def __init__(
        self, config: Config, state: RoutingState, intake: Intake, out: list[Action]
    ) -> None:
        self.table = LinkTable(config, state.motes, state.site.listened_until_s)
        self.courier = Courier(config, self.table, state.held, out)
        self._unsaved: set[str] = set()
        """Motes whose records must reach the disk before anything more is published."""
        self._touched: set[str] = set()
        """Motes whose records have changed in a way that can wait."""
        self.left_at_s: dict[str, float] = {}
        """Motes that a fleet's leader has seen at another gateway, until they speak here again."""
        self._config, self._intake = config, intake
        self._watch = Watch(self.table, self.courier, intake.remarks)
        self._outages = Outages()
        self._live: set[str] = set()
        self._joined: list[str] = []
        self._looked_s = float("-inf")
        self._planned = set(state.held)
        self._swept_s = float("-inf")

    def configure(self, config: Config) -> None:
        self._config = config
        self.table.configure(config)
        self.courier.configure(config)

    @property
    def is_empty(self) -> bool:
        return not self.table.motes

    @property
    def has_urgent(self) -> bool:
        return bool(self._unsaved)

    @property
    def has_changes(self) -> bool:
        return bool(self._unsaved or self._touched)

    def save_soon(self, names: Iterable[str]) -> None:
        self._unsaved.update(names)

    def take_changed(self) -> set[str]:
        """The motes whose records the caller is about to save."""
        names, self._unsaved, self._touched = self._unsaved | self._touched, set(), set()
        return names

    def listened_until_s(self, mono_s: float) -> float:
        return self.table.listened_until_s(mono_s)

    def on_restarted(self, mono_s: float) -> None:
        self.courier.postpone(mono_s + 1.5 * self._config.routing.report_interval)

    def on_connected(self, mono_s: float) -> None:
        self.table.listen(mono_s)
        self.courier.begin_audit()

    def on_audited(self) -> None:
        """The broker has shown all the assignments that it retains."""
        self.courier.end_audit()

    def on_disconnected(self, mono_s: float) -> None:
        self.table.deafen(mono_s)

    def on_stranded(self, names: Collection[str]) -> None:
        self.courier.stranded = names

    def on_report(self, name: str, report: Report, encoding: Encoding, mono_s: float) -> None:
        oddities: Oddities = {}
        before_s = known.heard_s if (known := self.table.motes.get(name)) else mono_s
        lost = self.table.observe(name, report, oddities, mono_s)
        mote = self.table.motes[name]
        if mote.encoding is not encoding:
            mote.encoding = encoding
            self.courier.repeat(name)
        self._hear(name, mote, report.v, report.parent, mono_s, is_ack=False)
        if name not in self._live:
            self._live.add(name)
            self._joined.append(name)
            oddities |= of_pace(self.table.pace_s(mote), self._config)
            self._planned.add(name)
            self.control.joined(name, mono_s)
        self._intake.remarks.notice(name, oddities, mono_s)
        for gateway, since_s in list(self._outages.since_s.items()):
            # An earlier report's counts may hold frames from before the gateway died.
            if before_s > since_s and is_alive(report.links.get(gateway), self._config.links):
                self._outages.answered(gateway, name)
        if held := self.courier.held.get(name):
            parent = held.target.parent
            given_up = parent in self._config.gateways and self._judge(name, report, held, mono_s)
            if given_up or parent in lost:
                self.control.failed(name, mono_s)

    def on_ack(self, name: str, ack: Ack, mono_s: float) -> None:
        if mote := self.table.motes.get(name):
            self._hear(name, mote, ack.v, ack.parent, mono_s, is_ack=True)

    def on_retained(self, name: str, v: int, mono_s: float) -> None:
        """An assignment that the broker kept. Entering its mote gets it withdrawn in time."""
        self.table.enter(name, mono_s)
        self.courier.audit(name, v)
        self.control.retained(name, v)

    def deliver(self, name: str, v: int, target: Target, mono_s: float) -> None:
        if name not in self.left_at_s and self.courier.deliver(name, v, target, mono_s):
            self._unsaved.add(name)
            mote = self.table.motes[name]
            if not self._is_stuck(name, mote.v):
                self.courier.hear(name, mote.v, mote.parent, mono_s, is_ack=False)

    def leave(self, name: str, mono_s: float) -> None:
        if name in self.table.motes:
            self.left_at_s.setdefault(name, mono_s)
            self.table.motes[name].begun_s = None  # Its time elsewhere says nothing of its pace.
            self._live.discard(name)
            self._planned.discard(name)

    def tick(self, mono_s: float) -> None:
        self.courier.tick(mono_s)
        if self._joined and mono_s - self._looked_s >= _LOOK_EVERY_S:
            joined, self._joined, self._looked_s = self._joined, [], mono_s
            self._watch.look(joined, self._config, mono_s)
        if mono_s - self._swept_s < self._config.routing.report_interval / _SWEEPS_A_REPORT:
            return
        since_s, self._swept_s = self._swept_s, mono_s
        for name, at_s in self.left_at_s.items():
            # Sooner, the withdrawal might still reach the mote and undo what it holds.
            if mono_s - at_s > self._config.routing.report_interval and name in self.courier.held:
                self.courier.withdraw(name)
                self._unsaved.add(name)
        for name, mote in list(self.table.motes.items()):
            liveness = self.table.liveness(mote, mono_s)
            if liveness is Liveness.LIVE:
                continue
            self._live.discard(name)
            if liveness is not Liveness.AWAITED and name in self._planned:
                self._planned.discard(name)
                self.control.silenced(name, mono_s)
            if liveness is Liveness.GONE:
                self._forget(name, mono_s)
        reported = [name for name, mote in self.table.motes.items() if mote.heard_s >= since_s]
        self._watch.look(reported, self._config, mono_s)
        self._intake.remarks.expire(mono_s)

    def paces(self) -> dict[str, float]:
        """For each slow mote, how many report intervals lie between its reports."""
        interval_s = self._config.routing.report_interval
        slow = ((name, mote) for name, mote in self.table.motes.items() if any(mote.gaps_s))
        return {name: self.table.pace_s(mote) / interval_s for name, mote in slow}

    def survey(self, mono_s: float) -> Survey:
        liveness = {
            name: self.table.liveness(mote, mono_s)
            for name, mote in self.table.motes.items()
            if name not in self.left_at_s
        }
        here = (Liveness.LIVE, Liveness.AWAITED)
        motes = {name: self.table.motes[name] for name in liveness if liveness[name] in here}
        return Survey(
            links={name: mote.links.copy() for name, mote in motes.items()},
            rates={name: mote.rate for name, mote in motes.items() if mote.rate is not None},
            gateways=self._outages.standing(self._config.own_gateways),
            stated={name: mote.parent for name, mote in motes.items() if mote.parent is not None},
            assigned=frozenset(name for name, mote in motes.items() if mote.v),
            silent=frozenset(liveness.keys() - motes.keys()),
            awaited=frozenset(name for name in motes if liveness[name] is Liveness.AWAITED),
            batteries={name: it.battery for name, it in motes.items() if it.battery is not None},
        )

    def _judge(self, name: str, report: Report, held: Delivery, mono_s: float) -> bool:
        """Take a child's word on its gateway. Says whether that is now given up."""
        gateway = held.target.parent
        link = self.table.motes[name].links.get(gateway)
        left = report.v == held.v and report.parent not in (None, gateway)
        if left or not (link and link[0]):
            return self._outages.lost(gateway, name, mono_s)
        if report.parent in (None, gateway):
            self._outages.answered(gateway, name)
        return False

    def _hear(
        self,
        name: str,
        mote: MoteEntry,
        v: int | None,
        parent: str | None,
        mono_s: float,
        *,
        is_ack: bool,
    ) -> None:
        self.left_at_s.pop(name, None)
        if parent == name:
            parent = None
        stuck = self._is_stuck(name, v)
        if v and stuck:
            self._intake.remarks.notice(name, of_wild_version(v), mono_s)
        self.courier.hear(name, 0 if stuck else v, parent, mono_s, is_ack=is_ack)
        if parent is None and not is_ack:
            if v:  # It holds a version but uses no parent, which confirms nothing.
                self.control.retained(name, v)
            v = None
        elif (v, parent) != (mote.v, mote.parent) and (
            v is None or v >= (mote.v or 0) or self._is_stuck(name, mote.v)
        ):
            mote.v, mote.parent = v, parent
            self._touched.add(name)
        self.control.stated(name, v, parent, mono_s)

    def _is_stuck(self, name: str, v: int | None) -> bool:
        if v is None or v <= MAX_VERSION // 2:
            return False
        held_v = held.v if (held := self.courier.held.get(name)) else 0
        return v > held_v and is_wild(v, held_v if self._config.hub else None)

    def _forget(self, name: str, mono_s: float) -> None:
        if self.left_at_s.pop(name, None) is None or name in self.courier.held:
            self.courier.withdraw(name)
        self.control.forgot(name)
        self.table.forget(name, mono_s)
        self._watch.forget(name)
        self._outages.forget(name)
        self._intake.forget(name)
        self._unsaved.add(name)
