"""One cycle's account, to lay beside the invoice: the JSON of `rootward usage statement`."""

from dataclasses import dataclass
from datetime import date

from agent.core.agent import Agent
from agent.core.billing.bills import bills
from agent.core.billing.calendar import Calendar
from agent.core.billing.cycle import Cycle
from agent.core.billing.journal import Entry
from agent.core.views.usage import is_known
from agent.errors import InputError

CURRENT, LAST = "current", "last"


@dataclass(frozen=True)
class GatewayStatement:
    gateway: str
    start_s: float
    end_s: float
    timezone: str
    closed: bool
    pool: str | None
    estimated: bool
    quota_bytes: int
    used_bytes: int
    over_bytes: int
    """Beyond its own quota. In a pool, another's spare quota may cover it."""
    lost_bytes: int
    fee: float
    overage: float
    bill: float
    days: dict[str, int]
    undated_bytes: int
    """Corrections whose day is not known. With `days` it adds up to the use."""
    entries: list[Entry]
    estimated_least_etx_bill: float | None


@dataclass(frozen=True)
class Statement:
    site: str
    currency: str
    time_s: float
    gateways: list[GatewayStatement]
    bill: float
    estimated_saving: float | None
    """Against least ETX, by the model. None if the two were never compared."""
    compared_share: float
    """Of the cycle so far, the time over which they were."""


def statement(agent: Agent, which: str) -> Statement:
    """`which` is CURRENT, LAST, or an ISO date within the cycle."""
    ledger, rows, shares = agent.ledger, [], []
    chosen = {name: _chosen(agent, name, which) for name in ledger.state.accounts}
    for pool in ledger.pooled_cycles():
        tariff = next(iter(pool.values())).tariff
        owed = bills(tariff, {name: it.used_bytes for name, it in pool.items()})
        peers = bills(tariff, {name: _least_etx_bytes(it) for name, it in pool.items()})
        for name, cycle in pool.items():
            if cycle is chosen[name] and is_known(agent, name):
                compared_s = cycle.modelled.compared_s
                peer = float(peers[name]) if compared_s else None
                rows.append(_row(agent, name, cycle, float(owed[name]), peer))
                passed_s = min(cycle.end_s, ledger.tick.time_s) - cycle.start_s
                shares.append(min(1.0, compared_s / max(1.0, passed_s)))
    if not rows:
        raise InputError(
            f"--cycle {which}: no such cycle is kept; `rootward usage --history` lists them"
        )
    rows.sort(key=lambda it: it.gateway)
    savings = [
        it.estimated_least_etx_bill - it.bill
        for it in rows
        if it.estimated_least_etx_bill is not None
    ]
    return Statement(
        *(agent.config.site, agent.config.currency, ledger.tick.time_s, rows),
        bill=round(sum(it.bill for it in rows), 2),
        estimated_saving=round(sum(savings), 2) if savings else None,
        compared_share=max(shares),
    )


def _chosen(agent: Agent, name: str, which: str) -> Cycle | None:
    ledger = agent.ledger
    cycles, account = ledger.state.accounts[name].cycles, ledger.accounts.get(name)
    if which == LAST:
        ended = [it for it in cycles if it.end_s <= ledger.tick.time_s]
        return ended[-1] if ended and account else None
    at_s = ledger.tick.time_s
    if which != CURRENT:
        plan = account.plan if account else next(iter(agent.config.data_plans.values()))
        at_s = Calendar(plan).end_of(date.fromisoformat(which))
    found = next((it for it in cycles if it.start_s <= at_s < it.end_s), None)
    return found if found and (account or found.used_bytes) else None


def _least_etx_bytes(cycle: Cycle) -> int:
    return max(0, cycle.used_bytes + round(cycle.modelled.peer_extra_bytes))


def _row(
    agent: Agent, name: str, cycle: Cycle, bill: float, peer: float | None
) -> GatewayStatement:
    account, days, fee = agent.ledger.accounts.get(name), cycle.daily_bytes, float(cycle.tariff.fee)
    return GatewayStatement(
        gateway=name,
        start_s=cycle.start_s,
        end_s=cycle.end_s,
        timezone=account.plan.timezone if account else "UTC",
        closed=cycle.end_s <= agent.ledger.tick.time_s,
        pool=cycle.pool,
        estimated=cycle.estimated,
        quota_bytes=cycle.tariff.quota,
        used_bytes=cycle.used_bytes,
        over_bytes=max(0, cycle.used_bytes - cycle.tariff.quota),
        lost_bytes=round(cycle.modelled.lost_bytes),
        fee=fee,
        overage=round(bill - fee, 2),
        bill=bill,
        days=days,
        undated_bytes=cycle.used_bytes - sum(days.values()),
        entries=sorted(cycle.entries + _open_gaps(agent, name, cycle), key=lambda it: it.time_s),
        estimated_least_etx_bill=peer,
    )


def _open_gaps(agent: Agent, name: str, cycle: Cycle) -> list[Entry]:
    """Those that no reading has ended, so that the journal does not have them."""
    found, ledger = [], agent.ledger
    if cycle.is_partial:
        detail = "metering had not begun; use meanwhile is missing"
        found.append(Entry(cycle.unseen_until_s, "gap", 0, detail, cycle.start_s))
    if account := ledger.accounts.get(name):
        since_s = max(account.state.meter.read_at_s or 0.0, cycle.unseen_until_s)
        until_s = min(cycle.end_s, ledger.tick.time_s)
        if until_s - since_s > account.timeout_s:
            found.append(Entry(until_s, "gap", 0, "the meter has not been read since", since_s))
    return found
