"""Turning a forest into a plan."""

import math
from collections.abc import Callable, Mapping, Sequence
from operator import mul
from typing import NamedTuple

from planner.forests.forest import Forest
from planner.forests.problem import NONE, Problem
from planner.model.plan import GatewayLoad, Path, Plan

Explain = Callable[[Forest, list[int]], Mapping[int, str]]
"""Gives the reason why each of the stranded motes has no parent."""


class Ceilings(NamedTuple):
    """What no forest exceeds, and the worth of each account's bytes that proves it."""

    delivered_bytes: float
    objective: float
    worths: Sequence[float]


def make_plan(algorithm: str, forest: Forest, bound: Ceilings, explain: Explain) -> Plan:
    """Count every figure afresh from the paths, so that moves leave no rounding error behind."""
    problem, names = forest.problem, forest.problem.names
    gateway_of = [""] * problem.size
    motes, loads_bytes, order = {}, {}, []
    for gateway in problem.gateways:
        tree, name = forest.subtree(gateway), names[gateway]
        for node in tree:
            gateway_of[node] = name
        motes[name] = len(tree) - 1
        order += tree[1:]
        loads_bytes[name] = math.fsum([problem.volume_bytes[n] * forest.quality[n] for n in tree])

    totals = [math.fsum(loads_bytes[g] for g in account.gateways) for account in problem.accounts]
    bills = _bills(problem, loads_bytes, totals)
    delivered_bytes = math.fsum(
        account.delivered_bytes(total)
        for account, total in zip(problem.accounts, totals, strict=True)
    )
    bill = problem.bill(totals)
    transmissions, transmitted = _transmissions(forest, order)
    tolls_bytes = math.fsum(map(mul, problem.costs, transmitted))
    objective = problem.money(delivered_bytes - tolls_bytes) - bill
    stranded = forest.stranded()
    reasons = explain(forest, stranded) if stranded else {}
    paths = zip(gateway_of, forest.hops, forest.quality, strict=True)
    return Plan(
        algorithm=algorithm,
        parents={
            name: names[parent]
            for name, parent in zip(names, forest.parent, strict=True)
            if parent != NONE
        },
        unreachable={names[mote]: reasons[mote] for mote in stranded},
        delivered_bytes=delivered_bytes,
        max_delivered_bytes=_at_least(bound.delivered_bytes, delivered_bytes, 0.0),
        bill=bill,
        objective=objective,
        upper_bound=_at_least(bound.objective, objective, bill + problem.money(tolls_bytes)),
        data_value=problem.data_value,
        gateways={
            name: GatewayLoad(
                motes[name], loads_bytes[name], gateway.data_plan.quota_bytes, bills[name]
            )
            for name, gateway in problem.network.gateways.items()
        },
        prices={
            name: problem.data_value * (1 - bound.worths[problem.account_of[problem.number[name]]])
            for name in problem.network.gateways
        },
        paths={name: Path._make(path) for name, path in zip(names, paths, strict=True) if path[1]},
        sent_bytes=math.fsum(problem.volume_bytes),
        transmitted_bytes=math.fsum(transmitted),
        transmission_cost=problem.transmission_cost,
        transmissions={names[mote]: transmissions[mote] for mote in order},
        transmitted_by={names[mote]: transmitted[mote] for mote in order},
    )


def _transmissions(forest: Forest, order: list[int]) -> tuple[list[float], list[float]]:
    """For each node, those on a packet's path and the bytes that it transmits itself."""
    problem, parent, link = forest.problem, forest.parent, forest.link
    on_path, transmitted = [0.0] * problem.size, [0.0] * problem.size
    collected, raw = problem.volume_bytes.copy(), problem.raw
    for mote in order:
        transmitted[mote] = tries = link[mote] / raw[parent[mote]][mote]
        on_path[mote] = tries + link[mote] * on_path[parent[mote]]
    for mote in reversed(order):
        collected[parent[mote]] += collected[mote] * link[mote]
        transmitted[mote] *= collected[mote]
    return on_path, transmitted


def _at_least(ceiling: float, reached: float, scale: float) -> float:
    """Hide a ceiling's falling short by rounding error, but never its being wrong."""
    return reached if 0 < reached - ceiling <= 1e-12 * (abs(reached) + scale) else ceiling


def _bills(
    problem: Problem, loads_bytes: dict[str, float], totals: list[float]
) -> dict[str, float]:
    bills = {}
    for account, total in zip(problem.accounts, totals, strict=True):
        plans = {name: problem.network.gateways[name].data_plan for name in account.gateways}
        beyond = {name: max(0.0, loads_bytes[name] - plans[name].quota_bytes) for name in plans}
        overage = account.data_plan.bill(total) - account.data_plan.fee
        all_beyond = sum(beyond.values()) or 1.0
        for name, plan in plans.items():
            bills[name] = plan.fee + overage * (beyond[name] / all_beyond)
    return bills
