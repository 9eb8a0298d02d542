"""The accounts of all gateways, on one billing clock."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from agent.config.models import Config
from agent.config.plans import PLANNING_PERIOD_S
from agent.core.actions import Action, Log, Now
from agent.core.billing.account import Account, AccountState
from agent.core.billing.bills import bills
from agent.core.billing.clock import BillingClock, ClockState
from agent.core.billing.cycle import Cycle
from agent.core.billing.journal import Journal
from agent.core.billing.outlook import Outlook, pool_outlooks
from agent.core.billing.rates import Rates
from agent.core.billing.steps import Reading
from agent.core.billing.strays import Strays
from agent.units import format_size
from planner import Plan

_LEAST_DOWNTIME_S = 60.0


@dataclass
class LedgerState:
    """Holds the accounts of gateways that have left the configuration too, untouched."""

    clock: ClockState = field(default_factory=ClockState)
    accounts: dict[str, AccountState] = field(default_factory=dict)


class Ledger:
    def __init__(self, config: Config, state: LedgerState, now: Now, out: list[Action]) -> None:
        self.state = state
        self.clock = BillingClock(state.clock, now)
        self.rates, self.strays = Rates(out), Strays(out)
        self._provisional = not state.clock.ever_set
        saved_s = state.clock.time_s
        self.tick = self.clock.read(now)
        self._mono_s, self._out = now.mono_s, out
        self.accounts: dict[str, Account] = {}
        self.configure(config)
        if not self._provisional and self.tick.time_s - saved_s > _LEAST_DOWNTIME_S:
            for account in self.accounts.values():
                if account.is_own and not account.has_counter and account.state.meter.read_at_s:
                    detail = "the daemon was not running; use meanwhile is missing"
                    account.note_gap(saved_s, detail, now.mono_s)

    def configure(self, config: Config) -> None:
        self._config = config
        before, self.accounts = self.accounts, {}
        for name in config.gateways:
            state = self.state.accounts.setdefault(name, AccountState())
            journal = before[name].journal if name in before else Journal(name, self._out)
            account = Account(name, config, state, journal, self.tick, self._mono_s)
            self.accounts[name] = account
            if name in before:
                account.heard_mono_s = before[name].heard_mono_s
                account.urgent |= before[name].urgent
        for pool in self._pools():
            for account in pool.values():
                account.sharers = list(pool.values())
        for name, used_bytes in self.unclaimed().items():
            text = (
                f"{name} has used {format_size(used_bytes)} in this cycle, but is no longer "
                f"configured; if it was renamed, run `rootward usage move {name} NEW-NAME`"
            )
            self._out.append(Log("warning", text))

    def unclaimed(self) -> dict[str, int]:
        """Use in a running cycle, under a name that is no longer configured."""
        return {
            name: cycle.used_bytes
            for name, state in self.state.accounts.items()
            for cycle in state.cycles[-1:]
            if name not in self.accounts and cycle.end_s > self.tick.time_s and cycle.used_bytes
        }

    def move(self, old_name: str, new_name: str) -> None:
        """Give a gateway the account of a name that is no longer configured."""
        old, account = self.state.accounts.pop(old_name), self.accounts[new_name]
        meter, before_bytes = account.state.meter, account.cycles.current.used_bytes
        if meter.counter.source is None:
            meter.counter, meter.read_at_s = old.meter.counter, old.meter.read_at_s
        elif old.cycles:
            today = account.cycles.calendar.day_at(self.tick.time_s)[0]
            old.cycles[-1].add(today, meter.counter.bytes_since(old.meter.counter))
        account.cycles.take_over(old.cycles, self.tick.time_s)
        moved_bytes = account.cycles.current.used_bytes - before_bytes
        detail = f"took over the account of {old_name}, with {format_size(moved_bytes)}"
        account.note("moved", moved_bytes, detail, self._mono_s, warn=False)

    def elapse(self, now: Now) -> list[str]:
        """Move to the present, and name the gateways whose cycle turned."""
        self.tick, self._mono_s = self.clock.read(now), now.mono_s
        self.strays.tidy(self.accounts, now.mono_s)
        if self._provisional and self.state.clock.ever_set:
            self._provisional = False
            self._begin_again()
        return [name for name, it in self.accounts.items() if it.elapse(self.tick, now.mono_s)]

    def read(self, gateway: str, reading: Reading) -> None:
        self.accounts[gateway].read(reading, self._mono_s)

    def correct(self, gateway: str, used_bytes: int) -> None:
        self.accounts[gateway].correct(used_bytes, self._mono_s, "`usage set`")

    def trust_clock(self, now: Now) -> None:
        self.elapse(now)
        self.clock.accept(now)

    def expect(self, plan: Plan) -> None:
        """Take the load that the forest will send through each of our own gateways."""
        for name in plan.gateways.keys() & set(self._config.own_gateways):
            model_rate = plan.gateways[name].load_bytes / PLANNING_PERIOD_S
            self.accounts[name].state.meter.pace.model_rate = model_rate

    def compare(self, in_use: Plan, least_etx: Plan | None) -> None:
        """Take what least ETX would do instead. An agent that sees one tree alone cannot know."""
        for name, account in self.accounts.items():
            account.peer_extra_rate = None
            if least_etx and least_etx.parents and name in in_use.gateways:
                ours, peers = in_use.gateways[name], least_etx.gateways[name]
                account.peer_extra_rate = (peers.load_bytes - ours.load_bytes) / PLANNING_PERIOD_S

    def forget_usual_loads(self) -> None:
        for account in self.accounts.values():
            account.usual.forget()

    def take_urgent(self) -> bool:
        urgent = any(account.urgent for account in self.accounts.values())
        for account in self.accounts.values():
            account.urgent = False
        return urgent

    def outlooks(self, names: list[str] | None = None) -> dict[str, Outlook]:
        """A pool is always reckoned whole, and its allowance goes to the members named."""
        names = list(self.accounts) if names is None else names
        found: dict[str, Outlook] = {}
        for pool in self._pools():
            if senders := len(pool.keys() & set(names)):
                found |= pool_outlooks(pool, senders, self.tick.time_s, self._mono_s)
        return {name: found[name] for name in names}

    def history(self) -> list[tuple[str, Cycle, Decimal]]:
        """Every cycle kept, oldest first, with its bill under the terms that it had."""
        rows = []
        for pool in self.pooled_cycles():
            used_bytes = {name: cycle.used_bytes for name, cycle in pool.items()}
            owed = bills(next(iter(pool.values())).tariff, used_bytes)
            rows += [(name, cycle, owed[name]) for name, cycle in pool.items()]
        return sorted(rows, key=lambda row: row[1].start_s)

    def pooled_cycles(self) -> list[dict[str, Cycle]]:
        """The cycles that are billed together. A name that has left lends no quota to a pool."""
        pools: defaultdict[tuple[float, str | None, str], dict[str, Cycle]] = defaultdict(dict)
        for name, account in self.state.accounts.items():
            for cycle in account.cycles:
                left = name not in self.accounts and cycle.end_s > self.tick.time_s
                pools[cycle.start_s, cycle.pool, "" if cycle.pool and not left else name][name] = (
                    cycle
                )
        return list(pools.values())

    def _pools(self) -> list[dict[str, Account]]:
        pools: defaultdict[tuple[str | None, str], dict[str, Account]] = defaultdict(dict)
        for name, account in self.accounts.items():
            pools[account.pool, "" if account.pool else name][name] = account
        return list(pools.values())

    def _begin_again(self) -> None:
        """The clock is set for the first time. The dates so far were made up, the bytes not."""
        carried = {name: list(account.cycles) for name, account in self.state.accounts.items()}
        for state in self.state.accounts.values():
            state.cycles.clear()
            state.meter.unsure_bytes = 0
            state.meter.read_at_s = state.meter.figure_at_s = None
        self.configure(self._config)
        for name, account in self.accounts.items():
            account.cycles.fold(carried[name], self.tick.time_s)
