"""An agent's part in a fleet: it leads, follows or watches, and repairs alone when it must."""

import zlib

from agent.config.models import Config
from agent.core.actions import Action, Log, Now
from agent.core.billing.ledger import Ledger
from agent.core.control.local_control import LocalControl
from agent.core.control.local_motes import LocalMotes
from agent.core.costs.keeper import CostKeeper
from agent.core.fleet.election import Election
from agent.core.fleet.generations import versions_of
from agent.core.fleet.hub_intake import read_hub
from agent.core.fleet.hub_link import HubLink
from agent.core.fleet.lead import Lead
from agent.core.fleet.mirror import as_links
from agent.core.fleet.pauses import Pauses
from agent.core.fleet.roll_call import RollCall
from agent.core.fleet.settings import keepalive_s, patience_s, site_digest
from agent.core.fleet.uplink import Uplink
from agent.core.fleet.usage import UsageRelay, adopt_usage
from agent.core.planning.schedule import Rounds
from agent.core.planning.values import PlanningTask
from agent.core.rollout.rollout import Rollout, Target
from agent.core.state import SiteState
from agent.protocol.hub import Order, Presence, Sync
from agent.protocol.topics import Topics


class Member:
    def __init__(
        self,
        config: Config,
        site: SiteState,
        local: LocalMotes,
        rounds: Rounds,
        ledger: Ledger,
        costs: CostKeeper,
        out: list[Action],
        now: Now,
    ) -> None:
        self.election = Election(config, site)
        self.link = HubLink(config, out)
        session = zlib.crc32(repr(now).encode()) or 1
        self.roll_call = RollCall(config, self.election, self.link, session)
        self.uplink = Uplink(config, local, ledger, session)
        self.pauses = Pauses(self.election, out)
        self.lead: Lead | None = None
        self.alone: LocalControl | None = None
        self.problems: list[str] = []
        """Faults of the hub that keep coming back. Any thread may read it."""
        self.digest = site_digest(config)
        self._config, self._site, self._out = config, site, out
        self._local, self._rounds, self._ledger, self._costs = local, rounds, ledger, costs
        self._name, self._topics = config.agent_name, Topics(config.site)
        self._led_s = now.mono_s
        self._troubled_s = float("-inf")
        self._leader: str | None = None
        self._relay = UsageRelay()

    @property
    def role(self) -> str:
        if self.election.rank is None:
            return "watcher"
        if self.election.leading and self.election.informed_since_s is not None:
            return "leader"
        return "alone" if self.alone or not self.link.connected else "follower"

    @property
    def paused_by(self) -> list[str]:
        return sorted(self.pauses.agents)

    def configure(self, config: Config) -> None:
        assert config.hub is not None
        self._config, self.digest = config, site_digest(config)
        self.election.failover_s = config.hub.failover
        self.uplink.configure(config)
        if self.lead:
            self.lead.config = config
        if self.alone:
            self.alone.configure(config)

    # The hub's side.

    def on_connected(self, mono_s: float) -> None:
        self.link.on_connected(mono_s)
        self.election.on_connected(mono_s)
        self.roll_call.on_connected()
        self._announce(mono_s)

    def on_disconnected(self, mono_s: float) -> None:
        self.link.connected = False
        self.election.on_disconnected(mono_s)
        if self.lead:
            for gateway in self._config.gateways:
                self.lead.lose_sight(gateway, mono_s)
            self._rounds.request("the hub went out of reach", mono_s)

    def on_message(self, topic: str, payload: bytes, retained: bool, mono_s: float) -> None:
        self.link.on_message(topic, payload)
        kind, name = self._topics.parse(topic)
        sender = name.partition("/")[0]
        match read_hub(self._config, kind, name, payload, retained):
            case Presence(online=True) if name == self._name:
                self.election.on_informed(mono_s)
                self._follow_pauses(mono_s)
            case Presence() if name == self._name:
                # The last will of our own earlier connection, come late.
                self.link.announce_again()
            case Presence() as presence:
                came = not retained and self.roll_call.hear(name, presence)
                self._on_presence(name, presence, retained, mono_s)
                if came or not presence.online:
                    self._lose_touch(name, mono_s)
            case Order(answer=Presence() as presence):
                self._on_presence(sender, presence, False, mono_s)
            case Order() as order:
                self.election.on_word(sender, order, mono_s)
                self._on_order(sender, order, mono_s)
            case Sync() as sync:
                self.election.on_word(name, sync, mono_s)
                self._on_sync(name, sync, mono_s)

    def usage_changed(self, mono_s: float) -> None:
        self.uplink.share_usage_soon(mono_s)

    def _on_presence(self, name: str, presence: Presence, retained: bool, mono_s: float) -> None:
        known = self.election.peers.get(name)
        news = known is None or known.presence.config != presence.config
        if presence.online and news and presence.config != self.digest:
            text = f"{name} has other site settings than this agent; give both the same file"
            self._out.append(Log("warning", text))
        self.election.on_presence(name, presence, retained, mono_s)
        if not presence.listening:
            self.uplink.snapshots.forget(name)
        self._follow_pauses(mono_s)

    def _follow_pauses(self, mono_s: float) -> None:
        if cause := self.pauses.follow(mono_s):
            self._rounds.request(cause, mono_s)

    def _lose_touch(self, name: str, mono_s: float) -> None:
        """An agent has left the hub or connected anew, so messages may have been lost."""
        self.uplink.snapshots.forget(name)
        self._relay.forget(name)
        if self.lead and name in self._config.gateways:
            self.lead.lose_sight(name, mono_s)

    def _on_sync(self, gateway: str, sync: Sync, mono_s: float) -> None:
        applied = self.lead and self.lead.on_sync(gateway, sync, mono_s)
        if applied and sync.usage and gateway != self._name:
            account = self._ledger.accounts[gateway]
            adopt_usage(account, sync.usage, self._ledger.tick.time_s, mono_s)
            if sync.usage.cost:
                self._costs.on_word(gateway, sync.usage.cost, mono_s)

    def _on_order(self, sender: str, order: Order, mono_s: float) -> None:
        if self._config.is_centre:
            return
        if order.have is not None:
            self.uplink.asked(sender, order.have, mono_s)
        if order.generation < self.election.highest:
            return
        self.election.see(order.generation)
        for name, share in order.usage.items():
            if name != self._name and not self.lead and name in self._ledger.accounts:
                adopt_usage(self._ledger.accounts[name], share, self._ledger.tick.time_s, mono_s)
        if order.cost:
            self._costs.on_order(order.cost, mono_s)
        for mote in order.left:
            self._local.leave(mote, mono_s)
            self.uplink.leave(mote)
        for mote in order.seeds.keys() & self._local.table.motes.keys():
            self._local.table.seed(mote, as_links(order.seeds[mote]))
        first_v = versions_of(order.generation).start
        for mote, (counter, parent, backup, hops) in order.assign.items():
            if hops:
                self._local.deliver(mote, first_v + counter, Target(parent, backup, hops), mono_s)

    # The motes' side: see `Control`.

    def joined(self, mote: str, mono_s: float) -> None:
        self.uplink.note(mote, mono_s)
        if mote not in self._local.courier.held:
            self._troubled_s = mono_s
        if self.alone:
            self.alone.joined(mote, mono_s)

    def stated(self, mote: str, v: int | None, parent: str | None, mono_s: float) -> None:
        self.election.see_version(v or 0)
        self.uplink.heard(mote, mono_s)
        if self.alone:
            self.alone.stated(mote, v, parent, mono_s)

    def failed(self, mote: str, mono_s: float) -> None:
        self.uplink.note(mote, mono_s, failed=True)
        self._troubled_s = mono_s
        if self.alone:
            self.alone.failed(mote, mono_s)

    def silenced(self, mote: str, mono_s: float) -> None:
        self.uplink.note(mote, mono_s)
        self._troubled_s = mono_s
        if self.alone:
            self.alone.silenced(mote, mono_s)

    def forgot(self, mote: str) -> None:
        self.uplink.forget(mote)
        if self.alone:
            self.alone.forgot(mote)

    def retained(self, mote: str, v: int) -> None:
        self.election.see_version(v)
        if self.alone:
            self.alone.retained(mote, v)

    def task(self, mono_s: float) -> PlanningTask:
        if self.alone:
            return self.alone.task(mono_s)
        if self.lead and self.link.connected:
            return self.lead.task(mono_s)
        held = {mote: delivery.target for mote, delivery in self._local.courier.held.items()}
        survey = self._local.survey(mono_s)
        return PlanningTask(survey, None, held)

    def is_confirmed(self, mote: str) -> bool:
        if self.lead and self.link.connected:
            return self.lead.is_confirmed(mote)
        delivery = self._local.courier.held.get(mote)
        return delivery is not None and delivery.confirmed

    def tick(self, now: Now, paused: bool) -> None:
        mono_s = now.mono_s
        for part in (self.lead, self.alone):
            if part and part.rollout:
                self.election.see_version(part.rollout.outranked_v)
        self.election.tick(mono_s)
        self._take_role(mono_s)
        self._follow_pauses(mono_s)
        if self.alone:
            self.alone.tick(now, paused)
        if self.link.connected:
            self._announce(mono_s)
        if self.election.informed_since_s is not None:
            self._exchange(paused or self._config.routing.mode != "route", mono_s)
            asking = self.lead.problems if self.lead else []
            self.problems = self.uplink.snapshots.problems() + asking
        else:
            self.problems = self.roll_call.problems(mono_s)

    def _take_role(self, mono_s: float) -> None:
        election = self.election
        if election.leading or election.rank is None:
            self.lead = self.lead or Lead(self._config, self._rounds)
            if self.lead.generation != election.leading:
                self.lead.reign(election.leading, mono_s)
                self._relay = UsageRelay()
        else:
            self.lead = None
        leader = election.leader(mono_s) if election.informed_since_s is not None else None
        if leader is not None and leader != self._leader:
            self._leader = leader
            self._out.append(Log("info", f"{leader} leads the fleet"))
        if leader == self._name or (leader is not None and election.peers[leader].online):
            self._led_s, self.alone = mono_s, None
        elif self._config.own_gateways and mono_s - self._led_s >= election.failover_s / 2:
            outranked = self.alone and self.alone.rollout.generation != versions_of(
                election.highest
            )
            # A dead uplink is noticed late, so the leader may have missed our last news.
            needs_repair = self._troubled_s > self._led_s - 4 * keepalive_s(self._config)
            if outranked or (needs_repair and not self.alone):
                self._go_alone(mono_s)

    def _go_alone(self, mono_s: float) -> None:
        if not self.alone:
            self._out.append(Log("warning", "no leader is in reach; repairing this tree alone"))
        rollout = Rollout({}, versions_of(self.election.take_generation()))
        self.alone = LocalControl(self._config, self._local, self._rounds, rollout)
        for name, mote in self._local.table.motes.items():
            rollout.hear(name, mote.v, mote.parent, mono_s)
        self._rounds.request("repairing alone", mono_s, urgent=True)

    def _announce(self, mono_s: float) -> None:
        presence = Presence(
            online=True,
            rank=self.election.rank,
            leading=self.election.leading,
            highest=self.election.highest,
            listening=self.lead is not None,
            paused=self._site.paused,
            config=self.digest,
            call=self.roll_call.call,
        )
        self.roll_call.tick(presence, mono_s)

    def _exchange(self, hold: bool, mono_s: float) -> None:
        """Send what is due. A leader's own tree goes the same way, but not through the hub."""
        overheard = any(it.online and it.presence.listening for it in self.election.peers.values())
        listened = self._config.own_gateways and (overheard or self.lead)
        if self._costs.take_news():
            self.uplink.share_usage_soon(mono_s)
        if listened and (sync := self.uplink.take(mono_s)):
            if sync.usage:
                sync.usage.cost = self._costs.word()
            parts = [sync]
            if overheard:
                parts = self.uplink.in_parts(sync, self.link.most_bytes)
                sizes_bytes = [self.link.send_sync(part) for part in parts]
                if sync.whole:
                    self.uplink.snapshots.sent(sizes_bytes, patience_s(self._config), mono_s)
            for part in parts:
                self._on_sync(self._name, part, mono_s)
        if self.lead:
            reachable = self.roll_call.within_reach(mono_s)
            self.lead.tick(reachable, hold, mono_s)
            for gateway, word in self._costs.take_orders().items():
                self.lead.orders[gateway].cost = word
            accounts, time_s = self._ledger.accounts, self._ledger.tick.time_s
            for gateway, tree in self.lead.mirror.trees.items():
                wanted = self.lead.generation and tree.in_step and gateway != self._name
                if wanted and (news := self._relay.news_for(gateway, accounts, time_s, mono_s)):
                    self.lead.orders[gateway].usage = news
            for gateway, order in self.lead.orders.items():
                order.generation = self.lead.generation
                if gateway == self._name:
                    self._on_order(gateway, order, mono_s)
                elif gateway in reachable:
                    self.link.send_order(gateway, order)
            self.lead.orders.clear()
