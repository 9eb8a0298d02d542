"""What each neighbour offers a mote, beside the path that it has in a forest."""

from typing import NamedTuple

from agent.core.links.estimate import assured
from agent.core.planning.values import RoundInput
from planner import Plan

# A path that saves this many transmissions need only be better, and not by a margin.
_PLAIN_SAVING = 0.5


class PathOffer(NamedTuple):
    gateway: str
    quality: float
    transmissions: float
    toll: float
    """What those transmissions cost, as a share of a delivered packet's value."""


class Offers:
    def __init__(self, plan: Plan, given: RoundInput) -> None:
        self._given, self._routing = given, given.routing
        self.paths = {name: PathOffer(name, 1.0, 0.0, 0.0) for name in given.gateways}
        """The path of each node that reaches a gateway."""
        links = given.survey.links
        for mote in plan.transmissions:  # Each comes after its parent.
            parent = plan.parents[mote]
            self.paths[mote] = self.via(mote, parent, links[mote][parent][0])

    def via(self, mote: str, neighbour: str, quality: float) -> PathOffer:
        """The path over a link of this quality, to a neighbour that is in `paths`."""
        routing, onward = self._routing, self.paths[neighbour]
        delivers = 1.0 - (1.0 - quality) ** (routing.retries + 1) or quality
        tries, cost = delivers / quality, self._given.costs.get(mote, routing.transmission_cost)
        return PathOffer(
            onward.gateway,
            delivers * onward.quality,
            tries + delivers * onward.transmissions,
            cost * tries + delivers * onward.toll,
        )

    def margin(self, mote: str, neighbour: str) -> float:
        """The hysteresis against a change to this neighbour."""
        routing, own, onward = self._routing, self.paths.get(mote), self.paths.get(neighbour)
        if own is None:
            return routing.parent_hysteresis
        saving = _PLAIN_SAVING * routing.transmission_cost
        if onward and saving and own.toll - onward.toll > saving:
            offer = self.via(mote, neighbour, self._given.survey.links[mote][neighbour][0])
            if own.toll - offer.toll > saving:
                return 0.0
        if onward and onward.gateway == own.gateway:
            return routing.parent_hysteresis
        return max(routing.parent_hysteresis, routing.gateway_hysteresis)

    def challenging(self, mote: str, neighbour: str) -> float:
        """The quality that a link is taken to have when it challenges a mote's parent."""
        return assured(self._given.survey.links[mote][neighbour], self.margin(mote, neighbour))


def value(offer: PathOffer, ideal: Plan) -> float:
    """Of a byte on that path at the plan's prices, as a share of one delivered within a quota."""
    return (1 - ideal.prices[offer.gateway] / ideal.data_value) * offer.quality - offer.toll
