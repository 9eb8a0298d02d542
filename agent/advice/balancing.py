"""Whether moving load between gateways can save anything at all."""

from collections.abc import Mapping

from planner import Gateway, Plan


def why_no_saving(gateways: Mapping[str, Gateway], least_etx: Plan) -> str | None:
    """Why no forest carries the data of `least_etx` for less, or None if one might."""
    # Gateways of one pool share an account. One that is down still lends its quota.
    accounts: dict[tuple[str | None, str], list[str]] = {}
    for name, gateway in gateways.items():
        accounts.setdefault((gateway.pool, "" if gateway.pool else name), []).append(name)
    live = [names for names in accounts.values() if any(gateways[name].up for name in names)]
    terms = [gateways[names[0]].data_plan for names in live]
    loads = least_etx.gateways
    excess = [sum(loads[n].load_bytes - loads[n].quota_bytes for n in names) for names in live]

    if not any(plan.overage_per_mb or plan.hard_cap for plan in terms):
        return "no gateway pays for more data"
    if len(live) == 1:
        one = sum(gateway.up for gateway in gateways.values()) == 1
        return "one gateway carries everything" if one else "the gateways share one pool"
    if max(excess) <= 0:
        return "every gateway has quota to spare"
    if min(excess) < 0 or any(plan.block_bytes for plan in terms):
        return None
    if all(plan.hard_cap for plan in terms):
        return "every gateway reaches its cap"
    if len({(plan.overage_per_mb, plan.hard_cap) for plan in terms}) == 1:
        return "a further MB costs the same at every gateway"
    return None
