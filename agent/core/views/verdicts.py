"""Why each of a mote's neighbours is not its parent, judged as the latest round judged it."""

from dataclasses import dataclass

from agent.core.links.estimate import assured
from agent.core.planning.offers import Offers, PathOffer, value
from agent.core.planning.values import RoundInput, RoundResult
from planner import Plan

FULL = "has no quota to spare"

_HELD = "this agent is not moving motes at present"
_LEAST_DATA_SHARE = 0.005
_LEAST_TRANSMISSIONS = 0.05


@dataclass(frozen=True)
class Alternative:
    neighbour: str
    link_quality: float
    gateway: str | None
    path_quality: float | None
    verdict: str
    transmissions: float | None = None


def hops_of(plan: Plan, node: str) -> list[tuple[str, str]]:
    hops = []
    while node in plan.parents:
        hops.append((node, plan.parents[node]))
        node = plan.parents[node]
    return hops


def alternatives(mote: str, given: RoundInput, last: RoundResult) -> list[Alternative]:
    """The parent first, and the others by what they would deliver."""
    network, offers = last.network, Offers(last.plan, given)
    usable = network.limits.usable({mote: network.links.get(mote, {})}, network.gateways)[mote]
    found = []
    for neighbour, link in given.survey.links.get(mote, {}).items():
        verdict, onward = (
            _obstacle(mote, neighbour, usable, given, last),
            offers.paths.get(neighbour),
        )
        if onward is None or neighbour not in usable:
            found.append(Alternative(neighbour, link[0], onward and onward.gateway, None, verdict))
            continue
        offer = offers.via(mote, neighbour, link[0])
        verdict = verdict or _comparison(mote, neighbour, offers, given, last)
        found.append(
            Alternative(
                neighbour, link[0], offer.gateway, offer.quality, verdict, offer.transmissions
            )
        )
    parent = last.plan.parents.get(mote)
    return sorted(found, key=lambda it: (it.neighbour != parent, -(it.path_quality or 0)))


def _obstacle(
    mote: str, neighbour: str, usable: dict[str, float], given: RoundInput, last: RoundResult
) -> str:
    limits, plan, survey = last.network.limits, last.plan, given.survey
    link, gateway = survey.links[mote][neighbour], last.network.gateways.get(neighbour)
    hops = plan.paths[neighbour].hops if neighbour in plan.paths else 0
    children = 0 if gateway else sum(parent == neighbour for parent in plan.parents.values())
    obstacles = (
        (plan.parents.get(mote) == neighbour, "parent"),
        (link[0] <= 0, "the link is dead"),
        (neighbour in survey.silent, "it has fallen silent"),
        (not gateway and neighbour not in survey.links, "it has not reported"),
        (neighbour in survey.awaited, "it has not reported since we began to listen"),
        (gateway is not None and not gateway.up, "the gateway is down"),
        (mote in limits.pinned, "the mote is pinned elsewhere"),
        ((mote, neighbour) in limits.barred, "the link is barred"),
        (neighbour in limits.no_relay, "it may not relay"),
        (neighbour not in usable, "the link is below min_quality"),
        (not gateway and neighbour not in plan.parents, "it reaches no gateway"),
        (any(to == mote for _, to in hops_of(plan, neighbour)), "its path runs through this mote"),
        (hops >= (limits.max_hops or hops + 1), "the path would pass max_hops"),
        (children >= (limits.max_children or children + 1), "it has max_children already"),
        (neighbour in given.stubborn, "it does not answer assignments"),
        ((mote, neighbour) in given.refused, "the mote refused it"),
    )
    return next((text for applies, text in obstacles if applies), "")


def _comparison(
    mote: str, neighbour: str, offers: Offers, given: RoundInput, last: RoundResult
) -> str:
    quality, own = given.survey.links[mote][neighbour][0], offers.paths.get(mote)
    offer, held = offers.via(mote, neighbour, quality), given.hold and not last.stated
    if own is None or own.quality <= 0:
        return _HELD if held else "the limits on the forest's shape leave no room"

    def beats_own(link_quality: float) -> bool:
        return value(offers.via(mote, neighbour, link_quality), last.ideal) > value(own, last.ideal)

    gain, better = _gain(offer, own), offer.quality - offer.toll > own.quality - own.toll
    if not beats_own(quality):
        if better and offer.gateway != own.gateway and last.ideal.prices[offer.gateway]:
            return f"{gain or 'is as good'}, but {offer.gateway} {FULL}"
        return ", but ".join(filter(None, (gain, _drawback(offer, own)))) or "delivers no more"
    if held:
        return _HELD
    if not better and offer.gateway != own.gateway:
        gain = f"would relieve {own.gateway}"
    gain = gain or "is slightly better"
    if given.routing.algorithm != "priced":
        return f"{gain}, but the algorithm is {given.routing.algorithm}"
    if not beats_own(challenge := offers.challenging(mote, neighbour)):
        sure = assured(given.survey.links[mote][neighbour], 0.0)
        if sure and beats_own(challenge * quality / sure):  # The margin alone, without the doubt.
            return f"{gain}, on too few frames to be sure"
        return f"{gain}, too little to be worth a change"
    if last.deferred:
        return f"{gain}; larger gains had this round's changes"
    if offer.gateway == own.gateway:
        return f"{gain}, which is not yet worth a change"
    return f"{gain}, but the whole subtree would overfill {offer.gateway}"


def _gain(offer: PathOffer, own: PathOffer) -> str:
    if (more := offer.quality / own.quality - 1) >= _LEAST_DATA_SHARE:
        return f"delivers {more:.0%} more"
    # A path that loses its packets early saves transmissions too, and that is no gain.
    if more > -_LEAST_DATA_SHARE and offer.toll < own.toll:
        fewer = own.transmissions - offer.transmissions
        if fewer >= _LEAST_TRANSMISSIONS:
            return f"saves {fewer:.1f} transmissions"
    return ""


def _drawback(offer: PathOffer, own: PathOffer) -> str:
    if (less := 1 - offer.quality / own.quality) >= _LEAST_DATA_SHARE:
        return f"delivers {less:.0%} less"
    if offer.toll <= own.toll:
        return ""
    if (extra := offer.transmissions - own.transmissions) >= _LEAST_TRANSMISSIONS:
        return f"takes {extra:.1f} more transmissions"
    dearer = offer.toll * own.transmissions > 1.01 * own.toll * offer.transmissions
    return "its relays are low on battery, or marked as dear" if dearer else ""
