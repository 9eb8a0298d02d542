"""A network in the form that the algorithms work on: numbered nodes and plain lists.

Invariants:
- Motes are numbered first and gateways after them, each in the order of their ids, and each node's
  links are in the order of those numbers. So no result depends on the order of the input.
- `incoming` holds exactly the usable links, with what each delivers after retries. `raw` holds the
  same links with their quality before retries. A gateway that is down has none.
- A *worth* is what a byte arriving at an account counts for, as a share of `data_value`:
  1 − price / data_value. It lies between the account's `overage_worth` and 1.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.forests.accounts import finite_data_value, open_accounts
from planner.model.data_plan import BYTES_PER_MB
from planner.model.errors import PlannerError, bad_quality, require_amount
from planner.model.network import Network

NONE = -1
"""In place of a node or an account."""

Links = list[dict[int, float]]
"""For each node, the other end and the quality of each of its links. Dicts of numbers are twice as
fast here as lists of pairs, which miss the cache and keep the garbage collector busy."""


class Costs(NamedTuple):
    """Of one transmission: by most motes, and by those that have their own."""

    usual: float
    own: Mapping[str, float]


_FREE = Costs(0.0, {})


class Problem:
    def __init__(self, network: Network, data_value: float | None, costs: Costs = _FREE) -> None:
        self.network = network
        self.names = _sorted_ids(network)
        self.number = {name: node for node, name in enumerate(self.names)}
        self.size = len(self.names)
        self.motes = range(self.size - len(network.gateways))
        self.gateways = range(len(self.motes), self.size)
        self.live_gateways = [g for g in self.gateways if network.gateways[self.names[g]].up]

        self.accounts = open_accounts(network.gateways)
        self.account_of = {
            self.number[name]: index
            for index, account in enumerate(self.accounts)
            for name in account.gateways
        }
        self.live_accounts = sorted({self.account_of[gateway] for gateway in self.live_gateways})
        self.data_value = finite_data_value(self.accounts, data_value)
        self.quota_bytes = [account.data_plan.quota_bytes for account in self.accounts]
        self.has_blocks = any(account.data_plan.block_bytes for account in self.accounts)
        self.overage_worth = [account.overage_worth(self.data_value) for account in self.accounts]

        limits = network.limits
        self.limits_shape = limits.max_hops is not None or limits.max_children is not None
        self.max_hops = self.size if limits.max_hops is None else limits.max_hops
        self.max_children = self.size if limits.max_children is None else limits.max_children

        self.volume_bytes = self._volumes()
        self._rows = self._usable_rows()
        self.raw = self._raw()
        for gateway in set(self.gateways).difference(self.live_gateways):
            self.raw[gateway] = {}
        self.incoming = _retried(self.raw, limits.retries + 1) if limits.retries else self.raw
        self.transmission_cost = costs.usual
        self.costs = self._costs(costs)
        """What one transmission by each node costs, as a share of a delivered packet's value."""
        self.tolled = any(self.costs)
        self.link_count = sum(map(len, self.incoming))

    def quality(self, mote: int, neighbour: int) -> float:
        """The quality of a link, or 0 if it is not usable."""
        return self.incoming[neighbour].get(mote, 0.0)

    def transmissions(self, mote: int, neighbour: int) -> float:
        """How many a packet is expected to take on a usable link, whether or not it gets there."""
        return self.incoming[neighbour][mote] / self.raw[neighbour][mote]

    def outgoing(self, mote: int) -> list[tuple[int, float]]:
        """The usable links out of one mote."""
        incoming, named = self.incoming, sorted(map(self.number.__getitem__, self._rows[mote]))
        return [(node, incoming[node][mote]) for node in named if mote in incoming[node]]

    def pinning(self, mote: int, parent: int) -> "Problem":
        """The same problem, with only one parent open to a mote."""
        pinned = copy.copy(self)
        pinned.incoming = self.incoming.copy()
        for node, _ in self.outgoing(mote):
            if node != parent:
                pinned.incoming[node] = self.incoming[node].copy()
                del pinned.incoming[node][mote]
        return pinned

    def sources(self, worths: Sequence[float]) -> dict[int, float]:
        """The worth of a byte at each gateway that is up, given that of each account."""
        return {gateway: worths[self.account_of[gateway]] for gateway in self.live_gateways}

    def objective(self, loads_bytes: Sequence[float]) -> float:
        pairs = zip(self.accounts, loads_bytes, strict=True)
        return math.fsum(account.objective(load, self.data_value) for account, load in pairs)

    def bill(self, loads_bytes: Sequence[float]) -> float:
        pairs = zip(self.accounts, loads_bytes, strict=True)
        return math.fsum(account.data_plan.bill(load) for account, load in pairs)

    def money(self, amount_bytes: float) -> float:
        return amount_bytes * self.data_value / BYTES_PER_MB

    def _volumes(self) -> list[float]:
        network = self.network
        volumes = [float(network.rate * network.period_s)] * len(self.motes)
        for name, rate in network.rates.items():
            mote = self.number.get(name, self.size)
            if mote in self.motes:
                require_amount(f"the rate of mote {name!r}", rate)
                volumes[mote] = float(rate * network.period_s)
        if sum(volumes) == math.inf:
            raise PlannerError(
                f"the motes' rates over {network.period_s:g} s add up to more than a float holds: "
                "give rates in bytes a second"
            )
        return volumes + [0.0] * len(self.gateways)

    def _costs(self, costs: Costs) -> list[float]:
        _require_cost("transmission_cost", costs.usual)
        if not isinstance(costs.own, Mapping):
            raise PlannerError(f"transmission_costs is {costs.own!r}: give {{mote: cost}}")
        found = [float(costs.usual)] * len(self.motes)
        for name, cost in costs.own.items():
            if (mote := self.number.get(name, self.size)) in self.motes:
                _require_cost(f"the transmission cost of mote {name!r}", cost)
                found[mote] = float(cost)
        return found + [0.0] * len(self.gateways)

    def _usable_rows(self) -> list[Mapping[str, float]]:
        links, limits = self.network.links, self.network.limits
        if any((limits.min_quality, limits.no_relay, limits.pinned, limits.barred)):
            links = replace(limits, retries=0).usable(links, self.network.gateways)
        return [links.get(name, {}) for name in self.names[: len(self.motes)]]

    def _raw(self) -> Links:
        senders: dict[str, dict[int, float]] = {name: {} for name in self.names}
        for mote, row in enumerate(self._rows):
            name = self.names[mote]
            try:
                for neighbour, quality in row.items():
                    if quality > 0.0 and quality <= 1.0:
                        senders[neighbour][mote] = quality
                    elif quality != 0.0:
                        raise bad_quality(name, neighbour, quality)
            except TypeError:
                raise bad_quality(name, neighbour, quality) from None
            senders[name].pop(mote, None)
        return list(senders.values())


def _require_cost(name: str, cost: object) -> None:
    if isinstance(cost, bool) or not (isinstance(cost, float | int) and 0 <= cost <= 1):
        raise PlannerError(
            f"{name} is {cost!r}: give a share of a delivered packet's value, from 0 to 1, "
            "such as 0.01"
        )


def _retried(raw: Links, tries: int) -> Links:
    def minute(quality: float) -> float:
        """The plain subtraction would lose its digits."""
        return -math.expm1(tries * math.log1p(-quality))

    return [
        {mote: 1.0 - (1.0 - q) ** tries if q > 1e-5 else minute(q) for mote, q in links.items()}
        for links in raw
    ]


def _sorted_ids(network: Network) -> list[str]:
    for mote, row in network.links.items():
        if not isinstance(row, dict | Mapping):
            raise PlannerError(f"the links of {mote!r} are {row!r}: give {{neighbour: quality}}")
    ids = set(network.links).union(network.gateways, *network.links.values())
    strays = [repr(name) for name in ids if not isinstance(name, str)]
    if strays:
        raise PlannerError(f"the id {min(strays)} is not text: convert ids with str()")
    return sorted(ids.difference(network.gateways)) + sorted(network.gateways)
