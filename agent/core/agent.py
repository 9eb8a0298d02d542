"""The agent's core: one object that takes events and the time, and leaves actions in `out`.

Whoever drives it, the daemon or a simulation, keeps one rule: while `routes_urgent` holds, the
routes reach the disk before the actions are carried out. A restart then knows all that was sent.
"""

from dataclasses import replace

from agent.config.models import Config
from agent.core.actions import Action, Log, Now, Publish, Subscribe, Via
from agent.core.billing.ledger import Ledger
from agent.core.billing.metering import Metering, data_filters
from agent.core.billing.steps import Reading
from agent.core.control.control import Control
from agent.core.control.local_control import LocalControl
from agent.core.control.local_motes import LocalMotes
from agent.core.costs.keeper import CostKeeper
from agent.core.fleet.member import Member
from agent.core.intake import Intake
from agent.core.planning.dead_ends import dead_ends
from agent.core.planning.schedule import Rounds
from agent.core.planning.site_change import SiteChange
from agent.core.planning.values import RoundInput, RoundResult
from agent.core.rollout.rollout import Rollout
from agent.core.state import SiteState, State
from agent.protocol.codec import RefusedError, encoding_of
from agent.protocol.costs import Applied
from agent.protocol.messages import Ack, Assignment, Report, Usage
from agent.protocol.topics import Kind, Topics
from agent.units import format_duration

ONLINE = b'{"online": true}'
OFFLINE = b'{"online": false}'

_AUDIT_TIMEOUT_S = 5.0


class Agent:
    def __init__(self, config: Config, state: State, now: Now, speed: float = 1.0) -> None:
        self.config, self.state = config, state
        self.out: list[Action] = []
        self.connected = dict.fromkeys(Via, False)
        self.topics = Topics(config.site)
        self.intake = Intake(config, state.routing.motes, self.out)
        self.ledger = Ledger(config, state.ledger, now, self.out)
        self.rounds = Rounds(config)
        self._metering = Metering(config, self.ledger)
        self._site_change = SiteChange()
        self._audit_until_s: float | None = None
        self._clock_trusted = True

        routing, interval_s = state.routing, config.routing.report_interval
        routing.resume(now, same_boot=state.same_boot, least_downtime_s=6 * interval_s)
        self._site_saved = _urgent_part(routing.site)
        self._costs_saved = dict(routing.site.costs)
        self.costs = CostKeeper(
            config, routing.site.costs, self.ledger, self.out, speed, now.mono_s
        )
        self.local = LocalMotes(config, routing, self.intake, self.out)
        self.local.on_restarted(now.mono_s)
        self.member: Member | None = None
        self._rollout: Rollout | None = None
        self.control: Control
        if config.hub:
            routing.routes.clear()
            self.member = Member(
                config,
                routing.site,
                self.local,
                self.rounds,
                self.ledger,
                self.costs,
                self.out,
                now,
            )
            self.control = self.member
        else:
            self._rollout = Rollout(routing.routes)
            self._rollout.floor_v = routing.site.floor_v
            self.control = LocalControl(config, self.local, self.rounds, self._rollout)
        self.local.control = self.control
        if routing.site.paused:
            if routing.site.paused_since_s is None:  # 0.1.0 did not store it.
                routing.site.paused_since_s = now.mono_s
            self.out.append(Log("warning", _pause_text(routing.site, now)))
        if routing.motes:
            self.rounds.request("the agent restarted", now.mono_s)

    @property
    def paused_by(self) -> list[str]:
        own = [self.config.agent_name] * self.state.routing.site.paused
        return own + (self.member.paused_by if self.member else [])

    @property
    def paused(self) -> bool:
        return bool(self.paused_by)

    @property
    def hearing(self) -> bool:
        """Whether the motes' broker has taken our subscriptions and shown what it retains."""
        return self.connected[Via.LOCAL] and self._audit_until_s is None

    @property
    def routes_urgent(self) -> bool:
        return self.local.has_urgent or _urgent_part(self.state.routing.site) != self._site_saved

    @property
    def routes_changed(self) -> bool:
        """A pause counts, since only the time that was saved survives a power cut."""
        site = self.state.routing.site
        changed = self.local.has_changes or site.costs != self._costs_saved
        return self.routes_urgent or changed or site.paused

    def motes_to_save(self) -> set[str]:
        return self.local.take_changed()

    def site_to_save(self, now: Now, *, whole: bool) -> SiteState:
        """`whole` says that every mote's record is being saved with it."""
        site = self.state.routing.site
        site.saved, self._site_saved = now, _urgent_part(site)
        self._costs_saved = dict(site.costs)
        if whole:
            site.listened_until_s = self.local.listened_until_s(now.mono_s)
        if self._rollout:
            site.floor_v = self._rollout.floor_v
        return site

    def configure(self, config: Config, now: Now) -> None:
        self.ledger.elapse(now)
        self.config = self.rounds.config = config
        for part in (self.intake, self.ledger, self.costs, self.local, self.control):
            part.configure(config)
        self._metering = Metering(config, self.ledger)
        if self.connected[Via.LOCAL]:
            self._subscribe()
        self.rounds.request("settings changed", now.mono_s, urgent=True)

    def on_connected(self, via: Via, now: Now) -> None:
        self.connected[via] = True
        if via is Via.HUB and self.member:
            self.member.on_connected(now.mono_s)
            return
        self.local.on_connected(now.mono_s)
        self.costs.on_connected()
        self._audit_until_s = now.mono_s + _AUDIT_TIMEOUT_S
        self._subscribe()
        self.announce()

    def on_disconnected(self, via: Via, now: Now) -> None:
        self.connected[via] = False
        if via is Via.HUB and self.member:
            self.member.on_disconnected(now.mono_s)
        else:
            self.local.on_disconnected(now.mono_s)
            self._audit_until_s = None

    def announce(self) -> None:
        """Its echo follows all that the broker had retained, and shows that we can hear."""
        topic = self.topics.of(Kind.STATUS, self.config.agent_name)
        self.out.append(Publish(Via.LOCAL, topic, ONLINE, retain=True))

    def on_message(self, via: Via, topic: str, payload: bytes, retained: bool, now: Now) -> None:
        kind, name = self.topics.parse(topic)
        try:
            if via is Via.HUB and self.member:
                self.member.on_message(topic, payload, retained, now.mono_s)
            else:
                self._on_local(kind, name, topic, payload, retained, now)
        except RefusedError as error:
            self.intake.reports["rejected"] += kind is Kind.REPORT
            self.intake.refuse(topic, error, now.mono_s)
            if kind is Kind.USAGE:
                self.ledger.strays.hear(name, self.config.gateways, now.mono_s)

    def on_reading(self, gateway: str, reading: Reading, now: Now) -> None:
        self._elapse(now)
        self.ledger.read(gateway, reading)

    def set_usage(self, gateway: str, used_bytes: int, now: Now) -> None:
        self._elapse(now)
        self.ledger.correct(gateway, used_bytes)
        self._usage_changed("usage was corrected", now)

    def move_usage(self, old_name: str, gateway: str, now: Now) -> None:
        self._elapse(now)
        self.ledger.move(old_name, gateway)
        self._usage_changed("usage was corrected", now)

    def trust_clock(self, now: Now) -> None:
        self.ledger.trust_clock(now)
        self._elapse(now)

    def set_paused(self, paused: bool, now: Now, for_s: float | None = None) -> None:
        site = self.state.routing.site
        site.set_paused(paused, now.mono_s, for_s)
        self.out.append(Log("info", _pause_text(site, now) if paused else "resumed"))
        self.rounds.request("paused" if paused else "resumed", now.mono_s, urgent=True)

    def tick(self, now: Now) -> RoundInput | None:
        """Do what is due. A round to be planned is returned; its result goes to `finish_round`."""
        self._elapse(now)
        until_s = self.state.routing.site.paused_until_s
        if until_s is not None and now.mono_s >= until_s:
            self.set_paused(False, now)
        if self._audit_until_s is not None and now.mono_s >= self._audit_until_s:
            self._end_audit()
        if self.hearing:
            self.local.tick(now.mono_s)
        if self.hearing or self.member:
            self.control.tick(now, self.paused)
        role = self.member.role if self.member else "leader"
        self.costs.tick(
            now.mono_s,
            hearing=self.hearing,
            paused=self.paused,
            leading=role == "leader",
            vouched=role in ("leader", "follower"),
        )
        if not self.rounds.is_due(now.mono_s):
            return None
        task = self.control.task(now.mono_s)
        task = replace(task, survey=self.ledger.rates.believed(task.survey, self.config))
        outlooks = self.ledger.outlooks(list(task.survey.gateways))
        before = self.rounds.last_input
        given = self.rounds.begin(task, outlooks, self.paused, now.mono_s)
        if self._rollout:  # Or a restart would route through the motes that are planned around.
            self.local.save_soon(given.stubborn - (before.stubborn if before else set()))
            refused = given.refused - (before.refused if before else set())
            self.local.save_soon(mote for mote, _ in refused)
        return given

    def finish_round(self, result: RoundResult, now: Now) -> None:
        self._elapse(now)
        record = self.rounds.finish(result, self.ledger.tick.time_s, now.mono_s)
        if (given := self.rounds.last_input) and given.hold:
            self.local.on_stranded(() if self.paused else dead_ends(given))
        else:
            self.local.on_stranded(result.plan.unreachable)
        if record.motes or record.unreachable or not self.local.is_empty:
            whole_site = not self.member or self.member.lead is not None
            self.ledger.expect(result.stated or result.plan)
            self.ledger.compare(result.in_use, result.least_etx if whole_site else None)
        if self._site_change.came_with(result):
            self.ledger.forget_usual_loads()
        eventful = record.joined or record.repaired or record.improved
        self.out.append(
            Log(
                "info" if eventful else "debug",
                f"round {record.number} ({record.cause}): {record.summary}; {record.motes} motes "
                f"planned, {record.delivered_share:.1%} of best-path routing's data",
            )
        )

    def _on_local(
        self, kind: Kind | None, name: str, topic: str, payload: bytes, retained: bool, now: Now
    ) -> None:
        mono_s = now.mono_s
        if not retained:
            self._metering.on_payload(topic, len(payload), mono_s)
        match self.intake.read_local(kind, name, payload, retained, mono_s):
            case Report() as report:
                self.local.on_report(name, report, encoding_of(payload), mono_s)
                self.intake.reports["accepted"] += 1
            case Ack() as ack:
                self.local.on_ack(name, ack, mono_s)
            case Assignment(v=v):
                self.local.on_retained(name, v, mono_s)
            case Applied() as applied:
                self.costs.on_applied(name, applied)
            case Usage() as usage:
                self._elapse(now)
                if self._metering.on_usage(name, usage, retained, mono_s):
                    self._usage_changed("usage was corrected", now)
            case None if kind is Kind.STATUS and not retained and self._audit_until_s is not None:
                self._end_audit()

    def _subscribe(self) -> None:
        filters = self.topics.incoming()
        filters.append(self.topics.of(Kind.STATUS, self.config.agent_name))
        filters += [each for listed in data_filters(self.config).values() for each in listed]
        filters += self.costs.filters
        if self._audit_until_s is not None:
            filters.append(self.topics.every(Kind.ASSIGN))
        self.out.append(Subscribe(Via.LOCAL, tuple(dict.fromkeys(filters))))

    def _end_audit(self) -> None:
        self._audit_until_s = None
        self._subscribe()
        self.local.on_audited()

    def _elapse(self, now: Now) -> None:
        if self.ledger.elapse(now):
            self._usage_changed("a cycle turned", now)
        if self.ledger.tick.trusted != self._clock_trusted:
            self._clock_trusted = self.ledger.tick.trusted
            self.out.append(
                Log("info", "the wall clock can be believed again")
                if self._clock_trusted
                else Log(
                    "warning",
                    "the wall clock is unset or has gone back, so billing runs on elapsed time; "
                    "set the clock, or run `rootward usage trust-clock` if it is right",
                )
            )

    def _usage_changed(self, cause: str, now: Now) -> None:
        self.rounds.request(cause, now.mono_s)
        if self.member:
            self.member.usage_changed(now.mono_s)


def _urgent_part(site: SiteState) -> tuple[object, ...]:
    return site.paused, site.paused_until_s, site.generation


def _pause_text(site: SiteState, now: Now) -> str:
    if site.paused_until_s is None:
        return "paused: no mote is moved until `rootward resume`"
    left = format_duration(max(0.0, site.paused_until_s - now.mono_s))
    return f"paused: no mote is moved for {left}"
