"""A plan as `plan` prints it: tables for people, and a JSON document for programs."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from agent.advice.balancing import why_no_saving
from agent.advice.losses import lossy_paths
from agent.cli.plan_answer import print_side_by_side, say_answer, share, transmissions_per_packet
from agent.cli.plan_site import PlanSite
from agent.cli.tables import PAGE_WIDTH, percent, print_table, say, say_wrapped
from agent.units import counted, format_duration, format_money, format_size
from planner import Plan

_MOST_MOTES_LISTED = 60
_MOST_IDS_NAMED = 12
_MOST_REASONS = 10
_MOST_ID_COLUMNS = 50
TRADE = ("Delivered", "Of sent", "Tx/packet", "Bill")


def outcome(plan: Plan) -> dict[str, Any]:
    """The figures that a forest has whoever chose it."""
    return {
        "delivered_bytes": plan.delivered_bytes,
        "delivered_ratio": plan.delivered_ratio,
        "bill": plan.bill,
        "objective": plan.objective,
        "transmitted_bytes": plan.transmitted_bytes,
        "depth": plan.depth,
        "busiest_relay": plan.busiest_relay,
    }


def figures(plan: Plan) -> dict[str, Any]:
    return {
        "algorithm": plan.algorithm,
        **outcome(plan),
        "sent_bytes": plan.sent_bytes,
        "max_delivered_bytes": plan.max_delivered_bytes,
        "upper_bound": plan.upper_bound,
        "data_value": plan.data_value,
        "transmission_cost": plan.transmission_cost,
    }


def answer_document(site: PlanSite, plan: Plan, peer: Plan) -> dict[str, Any]:
    return {
        "saving": peer.bill - plan.bill,
        "no_saving_reason": why_no_saving(site.network.gateways, peer),
        "least_etx": outcome(peer),
    }


def plan_document(plan: Plan, site: PlanSite) -> dict[str, Any]:
    """Two files with the same links give the same document, so it holds no notes on reading."""
    return figures(plan) | {
        "period_s": site.network.period_s,
        "undirected": not site.file.directed,
        "gateways": {
            name: asdict(load) | {"price": plan.prices[name]}
            for name, load in plan.gateways.items()
        },
        "losses": [asdict(path) for path in lossy_paths(site.network, plan)],
        "unreachable": list(plan.unreachable),
        "unreachable_reasons": plan.unreachable,
        "parents": plan.parents,
    }


def say_lead(site: PlanSite, plan: Plan, peer: Plan) -> None:
    reason = why_no_saving(site.network.gateways, peer)
    say_answer(site, plan, peer, reason and f"Balancing cannot save anything: {reason}.")
    say_site(site, plan)


def say_site(site: PlanSite, plan: Plan) -> None:
    motes = counted(len(plan.parents) + len(plan.unreachable), "mote")
    links = "" if site.file.directed else ", links read as undirected"
    period = format_duration(site.network.period_s)
    say(f"{motes} and {counted(len(plan.gateways), 'gateway')} over {period}{links}")
    say()


def say_plan(site: PlanSite, plan: Plan, peer: Plan) -> None:
    print_side_by_side(site, {"Least ETX": peer, "This plan": plan})
    say()
    _print_gateways(site, plan)
    say()
    if 0 < len(plan.parents) <= _MOST_MOTES_LISTED:
        _print_motes(plan)
        say()
    if site.data_value == math.inf:
        say(f"Objective  the most data, then the least bill, by {plan.algorithm}")
    else:
        objective = format_money(plan.objective, site.currency)
        gap = format_money(plan.upper_bound - plan.objective, site.currency)
        less = "transmissions and the bill" if plan.transmission_cost else "the bill"
        say(f"Objective  {objective}: the data at {plan.data_value:g} per MB, less {less}")
        say(f"Proof      no forest beats this one ({plan.algorithm}) by more than {gap}")
    say_losses(site, plan)
    say_unreachable(plan)
    if len(plan.parents) > _MOST_MOTES_LISTED:
        say()
        say("For each mote's parent, add --csv - or --json.")


def _in_natural_order(ids: Sequence[str]) -> list[str]:
    return sorted(ids, key=lambda node: re.sub("[0-9]+", lambda run: run[0].zfill(64), node))


def _print_motes(plan: Plan) -> None:
    rows = [["Mote", "Parent", "Gateway", "Hops", "Arrives"]]
    for mote in _in_natural_order(list(plan.parents)):
        gateway, hops, quality = plan.paths[mote]
        rows.append([mote, plan.parents[mote], gateway, str(hops), share(quality)])
    # Three EUI-64 addresses do not fit on a line, and the gateway follows from the parents.
    fits = sum(2 + max(map(len, column)) for column in zip(*rows, strict=True)) <= PAGE_WIDTH
    header, *body = rows if fits else [row[:2] + row[3:] for row in rows]
    print_table(header, body, align="<<<" if fits else "<<")


def _print_gateways(site: PlanSite, plan: Plan) -> None:
    def row(name: str, motes: int, load_bytes: float, quota_bytes: float, bill: float) -> list[str]:
        return [
            name,
            f"{motes:,}",
            format_size(load_bytes),
            format_size(quota_bytes) if quota_bytes else "-",
            percent(load_bytes, quota_bytes),
            format_money(bill, site.currency),
        ]

    loads = plan.gateways.values()
    load_bytes, quota_bytes = sum(g.load_bytes for g in loads), sum(g.quota_bytes for g in loads)
    total = row("Total", len(plan.parents), load_bytes, quota_bytes, plan.bill)
    print_table(
        ("Gateway", "Motes", "Load", "Quota", "Used", "Bill"),
        [row(gateway_label(site, name), **asdict(load)) for name, load in plan.gateways.items()],
        footer=total if len(loads) > 1 else None,
    )


def gateway_label(site: PlanSite, name: str) -> str:
    return name if site.network.gateways[name].up else f"{name} (down)"


def say_losses(site: PlanSite, plan: Plan) -> None:
    capped_bytes = sum(load.load_bytes for load in plan.gateways.values()) - plan.delivered_bytes
    if capped_bytes >= 1:
        say()
        of_sent = share(capped_bytes / plan.sent_bytes)
        say(f"Hard caps lose {format_size(capped_bytes)}, {of_sent} of what is sent.")
    if not (paths := lossy_paths(site.network, plan)):
        return
    say()
    rows = []
    for path in paths:
        mote, link = (path.mote, share(path.delivered_ratio)), f"{path.sender} to {path.receiver}"
        if len(path.mote + link) <= _MOST_ID_COLUMNS:
            rows.append([*mote, link, share(path.quality)])
        else:  # Three EUI-64 addresses do not fit on a line.
            rows += [[*mote, path.sender, ""], ["", "", f"to {path.receiver}", share(path.quality)]]
    print_table(("Loses most", "Arrives", "Weakest link", "Quality"), rows, align="<><")


def say_unreachable(plan: Plan) -> None:
    if not plan.unreachable:
        return
    by_reason: dict[str, list[str]] = {}
    for mote in _in_natural_order(list(plan.unreachable)):
        by_reason.setdefault(plan.unreachable[mote], []).append(mote)
    say()
    say(f"Unreachable: {counted(len(plan.unreachable), 'mote')}")
    for reason, motes in list(by_reason.items())[:_MOST_REASONS]:
        more = len(motes) - _MOST_IDS_NAMED
        named = ", ".join(motes[:_MOST_IDS_NAMED]) + f" and {more:,} more" * (more > 0)
        say_wrapped(f"{named}: {reason}", indent="  ")
    if len(by_reason) > _MOST_REASONS:
        say("  and others, which --json lists")


def trade(site: PlanSite, plan: Plan) -> list[str]:
    return [
        format_size(plan.delivered_bytes),
        share(plan.delivered_ratio),
        f"{transmissions_per_packet(site, plan):.2f}",
        format_money(plan.bill, site.currency),
    ]


def say_comparison(site: PlanSite, plans: Sequence[Plan]) -> None:
    plans = sorted(plans, key=lambda plan: plan.algorithm != "least-etx")
    header = ["Algorithm", "Routed", *TRADE]
    rows = [[plan.algorithm, f"{len(plan.parents):,}", *trade(site, plan)] for plan in plans]
    legend = "Tx counts every hop and retry."
    if site.data_value != math.inf:
        # Each algorithm's bound holds for every forest, so the lowest serves them all.
        bound = min(plan.upper_bound for plan in plans)
        header.append("Gap")
        for row, plan in zip(rows, plans, strict=True):
            row.append(format_money(bound - plan.objective, site.currency))
        legend += (
            " Gap is the most that any forest could gain on that one, "
            f"with data worth {plans[0].data_value:g} per MB."
        )
    print_table(header, rows)
    say()
    say_wrapped(legend, indent="")


def say_frontier(site: PlanSite, frontier: Mapping[float, Plan]) -> None:
    print_table(
        ("Data value per MB", *TRADE),
        [(f"{data_value:g}", *trade(site, plan)) for data_value, plan in frontier.items()],
    )
