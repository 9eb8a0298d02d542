"""What a gateway could buy, and a ceiling on what any choice among the offers can achieve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from agent.units import DAY_S, MB
from planner import DataPlan, Plan

Choice = tuple[int, ...]
"""For each gateway in order, the number of its offer."""


@dataclass(frozen=True)
class Offer:
    """A data plan over the planning period. Gateways that take a pooled one share their quotas."""

    name: str
    data_plan: DataPlan
    pooled: bool = False

    def worth(self, load_bytes: float, data_value: float) -> float:
        """What a load brings in under this offer alone, less its bill."""
        terms = self.data_plan
        delivered_bytes = min(load_bytes, terms.quota_bytes) if terms.hard_cap else load_bytes
        return data_value * delivered_bytes / MB - terms.bill(load_bytes)


def suiting(
    loads_bytes: Sequence[float], offers: Sequence[Offer], data_value: float, start: Choice
) -> Choice:
    """The offers for loads that stay as they are: the best, or with pools a local best."""

    def worth(choice: Choice) -> float:
        total = 0.0
        for number, offer in enumerate(offers):
            loads = [load for load, n in zip(loads_bytes, choice, strict=True) if n == number]
            if offer.pooled and loads:
                own, members = offer.data_plan, len(loads)
                terms = replace(own, fee=own.fee * members, quota_bytes=own.quota_bytes * members)
                offer, loads = replace(offer, data_plan=terms), [sum(loads)]
            total += sum(offer.worth(load, data_value) for load in loads)
        return total

    numbers = range(len(offers))
    best = max([start, *((n,) * len(start) for n in numbers)], key=worth)
    while True:
        before = best
        for g in range(len(best)):
            best = max([best, *((*best[:g], n, *best[g + 1 :]) for n in numbers)], key=worth)
        if best == before:
            return best


def example_offers(period_s: float) -> list[Offer]:
    """The three monthly plans of Xu, Liang, Jia and Xu (2015), in US dollars."""
    months = period_s / (30 * DAY_S)
    return [
        Offer(f"{gigabytes}GB", DataPlan(fee * months, gigabytes * 1e9 * months, 0.02))
        for gigabytes, fee in ((2, 19), (4, 29), (10, 39))
    ]


@dataclass(frozen=True)
class Ceiling:
    """No forest's objective under a choice exceeds `base` plus each gateway's term for its offer.

    The planner's bound holds at any prices, and is the sum of two parts: what the motes gain at
    those prices, and price × quota − fee for each gateway. Only the second depends on the data
    plans, so one solved choice bounds every other.
    """

    base: float
    terms: Sequence[Sequence[float]]

    def at(self, choice: Choice) -> float:
        return self.base + sum(row[offer] for row, offer in zip(self.terms, choice, strict=True))

    def everywhere(self) -> list[float]:
        """The ceiling of every choice, in the order of `itertools.product`."""
        totals = [self.base]
        for row in self.terms:
            totals = [total + term for total in totals for term in row]
        return totals


def ceiling_from(
    plan: Plan, bought: Sequence[DataPlan], offers: Sequence[Offer], volume_bytes: float
) -> Ceiling:
    """`plan` was solved with the data plans `bought`; all motes together send `volume_bytes`."""
    prices = [plan.prices[name] for name in plan.gateways]

    def term(price: float, offer: Offer) -> float:
        # A pool's quota can go to whichever member has the highest price.
        price, terms = max(prices) if offer.pooled else price, offer.data_plan
        # A price above the overage rate would profit on every byte beyond the quota.
        profit = 0.0 if terms.hard_cap else max(0.0, price - terms.overage_per_mb)
        return (price * terms.quota_bytes + profit * volume_bytes) / MB - terms.fee

    own = sum(p * held.quota_bytes / MB - held.fee for p, held in zip(prices, bought, strict=True))
    return Ceiling(plan.upper_bound - own, [[term(p, offer) for offer in offers] for p in prices])
