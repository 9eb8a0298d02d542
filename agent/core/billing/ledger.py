"""The accounts of all gateways, on one billing clock."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from agent.config.models import Config
from agent.core.actions import Now
from agent.core.billing.account import Account, AccountState
from agent.core.billing.bills import bills
from agent.core.billing.clock import BillingClock, ClockState
from agent.core.billing.counter import Reading
from agent.core.billing.cycles import Cycle
from agent.core.billing.outlook import Outlook, pool_outlooks


@dataclass
class LedgerState:
    """Holds the accounts of gateways that have left the configuration too, untouched."""

    clock: ClockState = field(default_factory=ClockState)
    accounts: dict[str, AccountState] = field(default_factory=dict)


class Ledger:
    def __init__(self, config: Config, state: LedgerState, now: Now, speed: float = 1.0) -> None:
        self.state = state
        self.clock = BillingClock(state.clock, now, speed)
        self._provisional = not state.clock.ever_set
        self.tick = self.clock.read(now)
        self._mono_s = now.mono_s
        self.accounts: dict[str, Account] = {}
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._config = config
        before, self.accounts = self.accounts, {}
        for name in config.gateways:
            state = self.state.accounts.setdefault(name, AccountState())
            account = self.accounts[name] = Account(name, config, state, self.tick, self._mono_s)
            if name in before:
                account.heard_mono_s = before[name].heard_mono_s
                account.urgent |= before[name].urgent

    def elapse(self, now: Now) -> list[str]:
        """Move to the present, and name the gateways whose cycle turned."""
        self.tick, self._mono_s = self.clock.read(now), now.mono_s
        if self._provisional and self.state.clock.ever_set:
            self._provisional = False
            self._begin_again()
        return [name for name, it in self.accounts.items() if it.elapse(self.tick, now.mono_s)]

    def read(self, gateway: str, reading: Reading) -> None:
        self.accounts[gateway].read(reading, self._mono_s)

    def correct(self, gateway: str, used_bytes: int) -> None:
        self.accounts[gateway].correct(used_bytes, self._mono_s)

    def trust_clock(self, now: Now) -> None:
        self.elapse(now)
        self.clock.accept(now)

    def expect(self, rates: Mapping[str, float]) -> None:
        """Take the bytes a second that the forest in use sends through each gateway."""
        for name in rates.keys() & set(self._config.own_gateways):
            self.accounts[name].state.meter.pace.model_rate = rates[name]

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
        pools: defaultdict[tuple[str | None, str], dict[str, Account]] = defaultdict(dict)
        for name, account in self.accounts.items():
            pools[account.pool, "" if account.pool else name][name] = account
        found: dict[str, Outlook] = {}
        for pool in pools.values():
            if senders := len(pool.keys() & set(names)):
                found |= pool_outlooks(pool, senders, self.tick.time_s, self._mono_s)
        return {name: found[name] for name in names}

    def history(self) -> list[tuple[str, Cycle, Decimal]]:
        """Every cycle kept, oldest first, with its bill under the terms that it had."""
        pools: defaultdict[tuple[float, str | None, str], dict[str, Cycle]] = defaultdict(dict)
        for name, account in self.state.accounts.items():
            for cycle in account.cycles:
                pools[cycle.start_s, cycle.pool, "" if cycle.pool else name][name] = cycle
        rows = []
        for pool in pools.values():
            used_bytes = {name: cycle.used_bytes for name, cycle in pool.items()}
            owed = bills(next(iter(pool.values())).tariff, used_bytes)
            rows += [(name, cycle, owed[name]) for name, cycle in pool.items()]
        return sorted(rows, key=lambda row: row[1].start_s)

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
