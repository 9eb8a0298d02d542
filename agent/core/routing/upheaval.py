"""Tells a change in the site itself, after which past loads mislead, from the links' drift."""

from agent.core.routing.round import RoundResult

_TRAFFIC_SHARE = 0.05
_ALLOWANCE_SHARE = 0.1


class Upheaval:
    def __init__(self) -> None:
        self._last: RoundResult | None = None
        self._sent_rate = 0.0

    def came_with(self, result: RoundResult) -> bool:
        """Whether motes or a gateway have come or gone, or an allowance that binds has leapt."""
        before, self._last = self._last, result
        network = result.network
        sent_rate = sum(network.rates.get(mote, network.rate) for mote in result.plan.parents)
        grown = abs(sent_rate - self._sent_rate) > _TRAFFIC_SHARE * self._sent_rate
        if before and not grown and not _gateways_differ(before, result):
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
