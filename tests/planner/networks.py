"""Networks to plan. Those drawn by a test count in MB: a rate of 1 sends 1 MB in the period."""

from dataclasses import replace

from agent.sim.field import radio_field, random_field, side_for
from planner import DataPlan, Gateway, Limits, Network, evaluate

MB = 1e6


def metered(quota_mb, overage=1.0, *, fee=0.0, pool=None, up=True, **terms):
    return Gateway(DataPlan(fee, quota_mb * MB, overage, **terms), pool, up)


def drawn(links, gateways=None, rates=None, **limits):
    gateways = {"G": metered(100)} if gateways is None else gateways
    return Network(links, gateways, 1.0, rates or {}, MB, Limits(**limits))


def field(motes, gateways, seed, quality=(0.1, 1.0), supply=1.0, crowding=1500):
    """A field as in the paper, whose quotas add up to `supply` times the most deliverable data."""
    made = random_field(motes, gateways, seed, quality=quality, side_m=side_for(motes, crowding))
    return with_supply(made.links, made.gateways, supply)


def radio(motes, gateways, seed, retries):
    """A field from path loss, whose quotas a balanced forest just fits."""
    made = radio_field(motes, gateways, seed)
    return with_supply(made.links, made.gateways, 1.0, retries)


def with_supply(links, gateways, supply, retries=0):
    free = Network(links, dict.fromkeys(gateways, Gateway(DataPlan(0, 0))), limits=Limits(retries))
    quota_bytes = supply * evaluate(free, {}).max_delivered_bytes / len(gateways)
    # The paper's plan II charges $29 for 4 GB.
    plan = DataPlan(29 * quota_bytes / 4e9, quota_bytes, 0.02)
    return replace(free, gateways=dict.fromkeys(gateways, Gateway(plan)))


def redrawn(network, share, rng, quality=(0.1, 1.0)):
    """The network after `share` of its links have taken a new quality."""
    links = {
        mote: {to: rng.uniform(*quality) if rng.random() < share else q for to, q in row.items()}
        for mote, row in network.links.items()
    }
    return replace(network, links=links)


def awkward(rng, motes, *, limits=True, degree=3):
    """A directed network with ties, dead links, pools, caps, blocks and limits, all at random."""
    names = [f"m{number}" for number in range(motes)]
    roots = [f"G{number}" for number in range(rng.randint(1, 4))]
    nodes = names + roots
    links = {
        mote: {
            rng.choice(roots if rng.random() < 0.2 else nodes): rng.choice(
                [1.0, 1.0, 0.5, 0.8, 0.0, *(rng.uniform(0.3, 1) for _ in range(5))]
            )
            for _ in range(rng.randint(degree - 1, degree + 1))
        }
        for mote in names
    }

    def terms():
        kinds = [{}, {}, {}, {"hard_cap": True}, {"block_bytes": 0.7 * MB} if limits else {}]
        return {"overage": rng.choice([1.0, 1.0, 0.3, 0.0]), **rng.choice(kinds)}

    pooled = {"pool": "shared", **terms()}
    gateways = {
        root: metered(
            rng.choice([0, 1, rng.uniform(0, motes / 2), rng.uniform(0, motes / 2)]),
            fee=rng.choice([0, 2]),
            up=rng.random() < 0.9,
            **(pooled if rng.random() < 0.2 else terms()),
        )
        for root in roots
    }
    rates = {mote: rng.choice([0, 0.5, 3]) for mote in names if rng.random() < 0.2}
    one, other = rng.choice(names), rng.choice(names)
    possible = {
        "retries": rng.randint(1, 3),
        "min_quality": 0.5,
        "max_hops": rng.randint(1, 4),
        "max_children": rng.randint(0, 3),
        "no_relay": frozenset(rng.sample(nodes, 2)),
        "pinned": {one: rng.choice([*links[one], "gone"])},
        "barred": frozenset({(other, rng.choice(list(links[other])))}),
    }
    chosen = {name: rule for name, rule in possible.items() if limits and rng.random() < 0.25}
    return drawn(links, gateways, rates, **chosen)
