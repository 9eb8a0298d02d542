"""What `plan` and `advise` say first: how a forest differs from what the mesh does by itself."""

from collections.abc import Mapping

from agent.cli.plan_site import PlanSite
from agent.cli.tables import percent, print_table, say, say_wrapped
from agent.units import counted, format_duration, format_money, format_size
from planner import Plan

_HALF_CENT = 0.005
_NO_CHANGE = 0.0005
_TOO_MANY_TRANSMISSIONS = 1.5
_HEAVY_LOSS_BELOW = 0.5
_DAEMON_COST = 0.01


def say_answer(site: PlanSite, plan: Plan, peer: Plan, *remarks: str | None) -> None:
    """`peer` is the forest of least ETX."""
    for text in (_saving(site, plan, peer), *remarks, _heavy_loss(plan)):
        if text:
            say_wrapped(text, indent="")
    if text := transmission_warning(plan, peer):
        say_wrapped(f"{text[0].upper()}{text[1:]}.", indent="")
    say()


def _saving(site: PlanSite, plan: Plan, peer: Plan) -> str:
    saving, period = peer.bill - plan.bill, format_duration(site.network.period_s)
    amount = format_money(abs(saving), site.currency)
    if abs(saving) < _HALF_CENT:
        money = "Costs the same as least ETX"
    elif saving > 0:
        money = f"Saves {amount} every {period} ({percent(saving, peer.bill)}) against least ETX"
    else:
        money = f"Costs {amount} more every {period} than least ETX"
    data = _change(plan.delivered_bytes, peer.delivered_bytes, "data", "less")
    radio = _change(plan.transmitted_bytes, peer.transmitted_bytes, "transmissions", "fewer")
    return f"{money}, with {data} and {radio}."


def _change(ours: float, theirs: float, noun: str, less: str) -> str:
    if abs(ours - theirs) <= _NO_CHANGE * theirs:
        return f"the same {noun}"
    if not theirs:
        return f"more {noun}"
    if ours >= 2 * theirs:
        return f"{ours / theirs:,.1f} times the {noun}"
    return f"{percent(abs(ours - theirs), theirs)} {'more' if ours > theirs else less} {noun}"


def _heavy_loss(plan: Plan) -> str | None:
    if plan.delivered_ratio >= _HEAVY_LOSS_BELOW:
        return None
    return f"Only {share(plan.delivered_ratio)} of what the motes send arrives."


def transmission_warning(plan: Plan, peer: Plan) -> str | None:
    if not 0 < _TOO_MANY_TRANSMISSIONS * peer.transmitted_bytes < plan.transmitted_bytes:
        return None
    cost = plan.transmission_cost
    remedy = f"--transmission-cost {min(1, max(_DAEMON_COST, 3 * cost)):g}"
    if plan.algorithm != "priced":
        remedy = f"--algorithm priced --transmission-cost {cost or _DAEMON_COST:g}"
    return (
        f"this forest takes {plan.transmitted_bytes / peer.transmitted_bytes:,.1f} times the "
        f"transmissions of least ETX; to spare the batteries, try {remedy}"
    )


def share(ratio: float) -> str:
    """A little is never shown as nothing, nor nearly all as all."""
    if 0 < ratio < 0.0001:
        return "<0.01%"
    if 0 < ratio < 0.01:
        return f"{ratio:.2%}"
    return "99.9%" if 0.999 < ratio < 1 - 1e-9 else f"{ratio:.1%}"


def transmissions_per_packet(site: PlanSite, plan: Plan) -> float:
    """The mean over the packets of the motes that have a path."""
    network = site.network
    rate = sum(network.rates.get(mote, network.rate) for mote in plan.parents)
    return plan.transmitted_bytes / (rate * network.period_s) if rate else 0.0


def print_side_by_side(site: PlanSite, plans: Mapping[str, Plan]) -> None:
    def column(plan: Plan) -> dict[str, str]:
        relay = plan.busiest_relay
        return {
            "Bill": format_money(plan.bill, site.currency),
            "Delivered": format_size(plan.delivered_bytes),
            "  of what is sent": share(plan.delivered_ratio) if plan.sent_bytes else "-",
            "  of the most possible": percent(plan.delivered_bytes, plan.max_delivered_bytes),
            "Transmissions a packet": f"{transmissions_per_packet(site, plan):.2f}",
            "Longest path": counted(plan.depth, "hop"),
            "Busiest relay": relay or "-",
            "  transmits": format_size(plan.transmitted_by[relay]) if relay else "-",
        }

    columns = [column(plan) for plan in plans.values()]
    rows = [[name, *(cells[name] for cells in columns)] for name in columns[0]]
    relays = any(plan.busiest_relay for plan in plans.values())
    print_table(["", *plans], rows if relays else rows[:-2])
