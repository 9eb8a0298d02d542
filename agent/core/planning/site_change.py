"""Tells a change in the site itself, after which past loads mislead, from the links' drift."""

from agent.core.planning.values import RoundResult

_TRAFFIC_SHARE = 0.05
_ALLOWANCE_SHARE = 0.1
_LOAD_SHARE = 0.5


class SiteChange:
    def __init__(self) -> None:
        self._last: RoundResult | None = None
        self._sent_rate = 0.0

    def came_with(self, result: RoundResult) -> bool:
        """Whether motes or a gateway came or went, or a load or a binding allowance leapt."""
        before, self._last = self._last, result
        network = result.network
        sent_rate = sum(network.rates.get(mote, network.rate) for mote in result.plan.parents)
        grown = abs(sent_rate - self._sent_rate) > _TRAFFIC_SHARE * self._sent_rate
        if before and not (grown or _gateways_differ(before, result) or _leapt(before, result)):
            return False
        self._sent_rate = sent_rate
        return True


def _gateways_differ(before: RoundResult, after: RoundResult) -> bool:
    old, new = (
        {name: it.data_plan.quota_bytes for name, it in each.network.gateways.items() if it.up}
        for each in (before, after)
    )
    return old.keys() != new.keys() or any(
        abs(new[name] - old[name])
        > _ALLOWANCE_SHARE * max(new[name], after.plan.gateways[name].load_bytes)
        for name in new
        if before.ideal.prices[name] or after.ideal.prices[name]
    )


def _leapt(before: RoundResult, after: RoundResult) -> bool:
    """Whether a gateway's load has halved or doubled, by an amount that matters to the site."""
    old, new = (
        {name: it.load_bytes for name, it in (each.stated or each.plan).gateways.items()}
        for each in (before, after)
    )
    least_bytes = _TRAFFIC_SHARE * sum(new.values())
    return any(
        abs(new[name] - old[name]) > max(least_bytes, _LOAD_SHARE * max(new[name], old[name]))
        for name in new.keys() & old.keys()
    )
