"""A forest that keeps its figures up to date while subtrees move.

Invariants, restored by every method:
- `parent` has no cycle, and `children` is its inverse.
- `collected_bytes[node]` is what the node generates plus what arrives from its children. So a
  subtree adds `collected_bytes[top] × quality[top]` to its account, wherever it hangs.
- A node whose ancestors do not end at a gateway is *stranded*: its account is NONE, its quality 0.
- `loads_bytes[account]` is the sum of what arrives at the account's gateways.
- `toll[node]` is what the transmissions on a node's whole path cost, for each byte that it sends.
  So a byte of its is worth `worth × quality − toll`. `tolls_bytes` is the sum over all bytes.
"""

from collections.abc import Sequence

from planner.forests.problem import NONE, Problem

_ROUNDING = 1e-14


class Forest:
    def __init__(self, problem: Problem, parent: list[int]) -> None:
        """Keep the paths in `parent` that reach a gateway over usable links within `max_hops`."""
        size = problem.size
        self.problem = problem
        self.parent = [NONE] * size
        self.children: list[list[int]] = [[] for _ in range(size)]
        self.link = [0.0] * size
        """The quality of each mote's link to its parent."""
        self.quality = [0.0] * size
        """The quality of each node's whole path."""
        self.toll = [0.0] * size
        self.tolls_bytes = 0.0
        self.hops = [0] * size
        self.account = [NONE] * size
        self.collected_bytes = problem.volume_bytes.copy()
        self.loads_bytes = [0.0] * len(problem.accounts)
        self._adopt(parent)

    def _adopt(self, wanted: list[int]) -> None:
        problem, parent, children = self.problem, self.parent, self.children
        link, quality, hops, account = self.link, self.quality, self.hops, self.account
        applicants: list[list[int]] = [[] for _ in wanted]
        for mote, node in enumerate(wanted):
            if node != NONE:
                applicants[node].append(mote)
        order = problem.live_gateways.copy()
        for gateway in order:
            quality[gateway], account[gateway] = 1.0, problem.account_of[gateway]
        for node in order:
            for mote in applicants[node]:
                link[mote] = problem.incoming[node].get(mote, 0.0)
                if link[mote] and hops[node] < problem.max_hops:
                    parent[mote], account[mote] = node, account[node]
                    quality[mote], hops[mote] = quality[node] * link[mote], hops[node] + 1
                    children[node].append(mote)
                    order.append(mote)
        collected = self.collected_bytes
        for mote in reversed(order[len(problem.live_gateways) :]):
            collected[parent[mote]] += collected[mote] * link[mote]
        for gateway in problem.live_gateways:
            self.loads_bytes[account[gateway]] += collected[gateway]
        if problem.tolled:
            self._count_tolls(order[len(problem.live_gateways) :])

    def _count_tolls(self, motes: list[int]) -> None:
        """Each mote comes after its parent."""
        problem, parent, link, toll = self.problem, self.parent, self.link, self.toll
        costs, raw, volume_bytes, added = problem.costs, problem.raw, problem.volume_bytes, 0.0
        for mote in motes:
            own, node = 0.0, parent[mote]
            if self.account[mote] != NONE:
                own = costs[mote] * (link[mote] / raw[node][mote]) + link[mote] * toll[node]
            added += volume_bytes[mote] * (own - toll[mote])
            toll[mote] = own
        self.tolls_bytes += added

    def move(self, mote: int, parent: int, link: float) -> list[int]:
        """Hang a mote's subtree on `parent`, or strand it if that is NONE. Returns the subtree."""
        if self.parent[mote] != NONE:
            self.children[self.parent[mote]].remove(mote)
            self._send_up(mote, -self.collected_bytes[mote])
        self.parent[mote], self.link[mote] = parent, link
        if parent != NONE:
            self.children[parent].append(mote)
            self._send_up(mote, self.collected_bytes[mote])

        subtree = self.subtree(mote)
        parents, links, quality, hops = self.parent, self.link, self.quality, self.hops
        accounts, account = self.account, NONE if parent == NONE else self.account[parent]
        for node in subtree:
            accounts[node] = account
            if account == NONE:
                quality[node], hops[node] = 0.0, 0
            else:
                above = parents[node]
                quality[node], hops[node] = quality[above] * links[node], hops[above] + 1
        if self.problem.tolled:
            self._count_tolls(subtree)
        return subtree

    def toll_via(self, mote: int, parent: int, link: float) -> float:
        problem = self.problem
        return problem.costs[mote] * (link / problem.raw[parent][mote]) + link * self.toll[parent]

    def rank(self, mote: int, parent: int, link: float, worths: Sequence[float]) -> float:
        """The value of a mote's path through an attached parent, if that is not below 0.

        Below 0, a path that lost its packets sooner would have the higher value. Those paths are
        ranked from −1 to 0 instead, by what they deliver for their tolls.
        """
        arriving = worths[self.account[parent]] * self.quality[parent] * link
        toll = self.toll_via(mote, parent, link)
        return arriving - toll if arriving >= toll else arriving / toll - 1

    def gain(self, mote: int, parent: int, link: float) -> float:
        """What moving an attached mote's subtree would add to the objective, or 0 for a tie."""
        problem, collected_bytes = self.problem, self.collected_bytes[mote]
        shifts = dict.fromkeys((self.account[mote], self.account[parent]), 0.0)
        shifts[self.account[mote]] -= collected_bytes * self.quality[mote]
        shifts[self.account[parent]] += collected_bytes * (self.quality[parent] * link)
        saved = self.toll[mote] - self.toll_via(mote, parent, link)
        gain, margin = problem.money(collected_bytes * saved), 0.0
        for index, shift_bytes in shifts.items():
            objective, load_bytes = problem.accounts[index].objective, self.loads_bytes[index]
            gain += objective(load_bytes + shift_bytes, problem.data_value)
            gain -= objective(load_bytes, problem.data_value)
            margin += problem.money(_ROUNDING * (load_bytes + self.tolls_bytes))
        return gain if abs(gain) > margin else 0.0

    def _send_up(self, node: int, amount_bytes: float) -> None:
        parent, link, collected = self.parent, self.link, self.collected_bytes
        while parent[node] != NONE:
            amount_bytes *= link[node]
            node = parent[node]
            collected[node] += amount_bytes
        if node in self.problem.gateways:
            self.loads_bytes[self.account[node]] += amount_bytes

    def subtree(self, top: int) -> list[int]:
        """A node and its descendants, each after its parent."""
        nodes, children = [top], self.children
        for node in nodes:
            nodes += children[node]
        return nodes

    def has_room(self, node: int) -> bool:
        problem = self.problem
        return len(self.children[node]) < problem.max_children or node in problem.gateways

    def allows(self, mote: int, parent: int) -> bool:
        """Whether moving a mote's subtree to `parent` leaves a forest that keeps the limits."""
        if self.account[parent] == NONE or not self.has_room(parent):
            return False
        return not self.is_below(parent, mote) and self._fits_depth(mote, self.hops[parent] + 1)

    def is_below(self, node: int, top: int) -> bool:
        """Whether an attached node is in the subtree of `top`."""
        if self.account[node] != self.account[top]:
            return False
        for _ in range(self.hops[node] - self.hops[top]):
            node = self.parent[node]
        return node == top

    def _fits_depth(self, mote: int, hops: int) -> bool:
        if self.problem.max_hops >= self.problem.size or hops <= self.hops[mote]:
            return True
        level = [mote]
        while level and hops <= self.problem.max_hops:
            level = [child for node in level for child in self.children[node]]
            hops += 1
        return not level

    def stranded(self) -> list[int]:
        account = self.account
        return [mote for mote in self.problem.motes if account[mote] == NONE]

    def objective(self) -> float:
        return self.problem.objective(self.loads_bytes) - self.problem.money(self.tolls_bytes)

    def score_bytes(self) -> float:
        """The objective before fees, in bytes' worth, with overage at its linear rate."""
        problem = self.problem
        terms = zip(self.loads_bytes, problem.quota_bytes, problem.overage_worth, strict=True)
        earned = sum([load if load < q else q + worth * (load - q) for load, q, worth in terms])
        return earned - self.tolls_bytes
