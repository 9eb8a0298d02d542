"""What each algorithm of 0.1.0 plans on a dozen seeded networks, cold and warm."""

import hashlib
import json
import math
import random
from dataclasses import replace

from planner import DataPlan, Gateway, Limits, Network, evaluate, solve

ALGORITHMS = ("priced", "max-throughput", "uniform-link", "appro", "impro-appro")
_FIGURES = ("delivered_bytes", "max_delivered_bytes", "bill", "objective", "upper_bound")
_MOTE_BYTES = 10 * 30 * 86400
_RULES = {"no_relay": frozenset({"1", "4"}), "barred": frozenset({("2", "g0"), ("3", "5")})}


def field(seed, motes, gateways, *, pool=None, down=None, limits=None, **terms):
    """Drawn with `random()` alone, the one method whose stream Python keeps between versions."""
    draw = random.Random(seed).random
    names = [*map(str, range(motes)), *(f"g{number}" for number in range(gateways))]
    places = {name: (draw(), draw()) for name in names}
    reach = math.sqrt(3.5 / len(names))
    links = {
        mote: {
            other: round(1 - 0.6 * apart / reach * draw(), 3)
            for other in names
            if other != mote and (apart := math.dist(places[mote], places[other])) < reach
        }
        for mote in names[:motes]
    }
    quota_bytes = 0.7 * motes * _MOTE_BYTES / gateways
    uplinks = {
        name: Gateway(
            DataPlan(29, quota_bytes, **{"overage_per_mb": 0.02 + 0.01 * number} | terms),
            pool=pool if number < 2 else None,
            up=name != down,
        )
        for number, name in enumerate(names[motes:])
    }
    return Network(links, uplinks, limits=Limits(**limits or {}))


def cases():
    """Each network, with the arguments to plan it by."""
    pinning = field(8, 40, 3)
    pinned = {mote: min(pinning.links[mote]) for mote in ("7", "20")}
    return {
        "tiny": (field(1, 8, 2), {}),
        "small": (field(2, 30, 3), {}),
        "medium": (field(3, 200, 4), {}),
        "data first": (field(4, 60, 3), {"data_value": math.inf}),
        "capped": (field(5, 60, 3, hard_cap=True, overage_per_mb=0), {}),
        "blocks": (field(6, 60, 3, block_bytes=1e8), {"data_value": 0.05}),
        "pooled": (field(7, 80, 4, pool="p", down="g3", overage_per_mb=0.02), {}),
        "site rules": (replace(pinning, limits=Limits(pinned=pinned, **_RULES)), {}),
        "retries": (field(9, 120, 4, limits={"retries": 3, "min_quality": 0.6}), {}),
        "shallow": (field(10, 80, 4, limits={"max_hops": 3}), {}),
        "narrow": (field(11, 50, 3, limits={"max_children": 2, "max_hops": 6}), {}),
        "own rates": (replace(field(12, 150, 4), rates={"3": 200, "9": 0}), {"budget": 5000}),
    }


def drifted(network):
    """Every link has moved a little, and one mote has died."""
    draw = random.Random(0).random
    links = {
        mote: {to: round(q * (1 - 0.2 * draw()), 3) for to, q in row.items() if to != "6"}
        for mote, row in network.links.items()
        if mote != "6"
    }
    return replace(network, links=links)


def facts():
    found = {}
    for name, (network, options) in cases().items():
        later = drifted(network)
        for algorithm in ALGORITHMS:
            cold = solve(network, algorithm=algorithm, **options)
            warm = solve(later, algorithm=algorithm, warm_start=cold, **options)
            found |= described(f"{name}, {algorithm}, cold", cold)
            found |= described(f"{name}, {algorithm}, warm", warm)
        found |= described(f"{name}, evaluated", evaluate(later, cold.parents))
    return found


def described(name, plan):
    paths = {mote: (plan.parents[mote], it.gateway, it.hops) for mote, it in plan.paths.items()}
    forest = json.dumps([paths, sorted(plan.unreachable)], sort_keys=True)
    loads = [(it.motes, it.load_bytes, it.bill, plan.prices[g]) for g, it in plan.gateways.items()]
    return {
        f"{name}: forest": hashlib.sha256(forest.encode()).hexdigest()[:16],
        f"{name}: figures": [*(getattr(plan, it) for it in _FIGURES), plan.data_value],
        f"{name}: gateways": [figure for load in loads for figure in load],
    }
