"""A forest under repair: the moves open to it, and a journal to take them back.

Invariants:
- Only the given near links are tried. Each of them that joins two accounts is filed under that
  pair; a pair may also hold links that no longer join it, which are dropped when it is read.
- A pair's cached list of moves is dropped as soon as anything in either of its accounts moves.
- `_net[node]` is its path's value over its account's worth: without tolls, the path's quality. No
  move leads to a path whose value is not above 0.
"""

from collections.abc import Iterable
from heapq import heapify, heappop, heappush

from planner.forests.forest import Forest
from planner.forests.problem import NONE, Links
from planner.forests.work import Work

# A path must be better by more than rounding error to be worth a move.
_BETTER = 1 + 1e-12
# Listing a move takes about as long as examining two.
_WORK_PER_MOVE = 2

Move = tuple[float, int, int, float, float, float]
"""Hanging a mote's subtree on a parent in another account: what its worth falls by at the current
prices, the mote, the parent, the link's quality, and the bytes that leave and that arrive. A plain
tuple, since naming the fields would take a fifth of the time of mending."""

_Pair = tuple[int, int]
"""The account that gives, and the one that takes."""


class OpenMoves:
    def __init__(self, forest: Forest, near: Links, worths: list[float], work: Work) -> None:
        self.forest, self.worths, self.work = forest, worths, work
        self.near = near
        self._outgoing: Links = [{} for _ in near]
        self.neighbours: list[set[int]] = [set() for _ in worths]
        """For each account, those that it has shared a link with."""
        self._crossing: dict[_Pair, dict[int, dict[int, float]]] = {}
        self._moves: dict[_Pair, list[Move]] = {}
        self._journal: list[tuple[int, int, float]] = []

        self._net = [0.0] * len(near) if forest.problem.tolled else forest.quality
        self._revalue(range(len(near)))

        outgoing, account, net = self._outgoing, forest.account, self._net
        self._unsettled: set[int] = set()
        for node, links in enumerate(near):
            here, own = net[node], account[node]
            for mote, link in links.items():
                outgoing[mote][node] = link
                if account[mote] != own:
                    self._cross(mote, node, link)
                elif here * link > net[mote] and self._offer(mote, node, link) > net[mote]:
                    self._unsettled.add(node)
        work.spend(sum(map(len, near)))

    def reprice(self, worths: list[float]) -> None:
        self.worths = worths
        self._moves.clear()
        self._revalue(range(len(self.near)))
        if self.forest.problem.tolled:
            self._unsettled.update(range(len(self.near)))

    def moves(self, giver: int, taker: int) -> list[Move]:
        """Each mote's best move from one account to another, the least loss first."""
        if (giver, taker) not in self._moves:
            self._moves[giver, taker] = self._list_moves(giver, taker)
        return self._moves[giver, taker]

    def move(self, mote: int, parent: int, link: float) -> None:
        forest = self.forest
        self._journal.append((mote, forest.parent[mote], forest.link[mote]))
        self._move(mote, parent, link)

    def mark(self) -> int:
        """A point in the journal that `undo` can return to."""
        return len(self._journal)

    def undo(self, mark: int) -> None:
        while len(self._journal) > mark:
            self._move(*self._journal.pop())

    def settle(self) -> None:
        """Give motes the better parents that their own account offers, best paths first.

        Without tolls that brings the same account more data, which never lowers the objective.
        """
        forest, tolled = self.forest, self.forest.problem.tolled
        account, net = forest.account, self._net
        heap = [(-net[node], node) for node in self._unsettled]
        heapify(heap)
        self._unsettled.clear()
        while heap and not self.work.exhausted:
            key, node = heappop(heap)
            here, own = net[node], account[node]
            if here != -key:
                continue
            self.work.spend(len(self.near[node]))
            for mote, link in self.near[node].items():
                if (
                    here * link > net[mote] * _BETTER
                    and account[mote] == own
                    and node != forest.parent[mote]
                    and (not tolled or self._offer(mote, node, link) > max(0, net[mote] * _BETTER))
                    and forest.allows(mote, node)
                    and (not tolled or forest.gain(mote, node, link) > 0)
                ):
                    self.move(mote, node, link)
                    for moved in self._unsettled:
                        heappush(heap, (-net[moved], moved))
                    self._unsettled.clear()

    def _offer(self, mote: int, node: int, link: float) -> float:
        """What `_net[mote]` would be with that parent."""
        problem, worth = self.forest.problem, self.worths[self.forest.account[node]]
        return link * (self._net[node] - problem.costs[mote] / problem.raw[node][mote] / worth)

    def _revalue(self, nodes: Iterable[int]) -> None:
        forest, net, worths = self.forest, self._net, self.worths
        if forest.problem.tolled:
            account, quality, toll = forest.account, forest.quality, forest.toll
            for node in nodes:
                net[node] = quality[node] - toll[node] / worths[account[node]]

    def _move(self, mote: int, parent: int, link: float) -> None:
        forest, net = self.forest, self._net
        giver, taker, before = forest.account[mote], forest.account[parent], net[mote]
        if forest.problem.limits_shape:
            self._unsettled.add(forest.parent[mote])
        subtree = forest.move(mote, parent, link)
        self._revalue(subtree)
        self.work.spend(len(subtree))
        self._unsettled.update(subtree)
        if giver != taker or net[mote] < before or forest.problem.tolled:
            self._review(subtree, taker)
        for changed in (giver, taker):
            for other in self.neighbours[changed]:
                self._moves.pop((changed, other), None)
                self._moves.pop((other, changed), None)

    def _review(self, subtree: Iterable[int], own: int) -> None:
        """Note the links of moved motes that now cross a border or offer them a better path."""
        account, net = self.forest.account, self._net
        for mote in subtree:
            for node, link in self._outgoing[mote].items():
                if account[node] != own:
                    self._cross(mote, node, link)
                elif net[node] * link > net[mote]:
                    self._unsettled.add(node)
            for sender, link in self.near[mote].items():
                if account[sender] != own:
                    self._cross(sender, mote, link)

    def _cross(self, mote: int, node: int, link: float) -> None:
        giver, taker = self.forest.account[mote], self.forest.account[node]
        if giver != NONE and taker != NONE:
            if (giver, taker) not in self._crossing:
                self._crossing[giver, taker], self._crossing[taker, giver] = {}, {}
                self.neighbours[giver].add(taker)
                self.neighbours[taker].add(giver)
            self._crossing[giver, taker].setdefault(mote, {})[node] = link

    def _list_moves(self, giver: int, taker: int) -> list[Move]:
        forest, crossing = self.forest, self._crossing[giver, taker]
        account, quality, collected = forest.account, forest.quality, forest.collected_bytes
        limited, tolled, net = forest.problem.limits_shape, forest.problem.tolled, self._net
        giver_worth, taker_worth = self.worths[giver], self.worths[taker]
        self.work.spend(_WORK_PER_MOVE * len(crossing))
        moves, gone = [], []
        for mote, links in crossing.items():
            if account[mote] != giver:
                gone.append(mote)
                continue
            offer, parent = 0.0, NONE
            for node, link in links.items():
                if net[node] * link > offer and account[node] == taker:
                    own = self._offer(mote, node, link) if tolled else net[node] * link
                    if own > offer and (not limited or forest.allows(mote, node)):
                        offer, parent = own, node
            if parent != NONE:
                sent = collected[mote]
                leaving, arriving = sent * quality[mote], sent * (quality[parent] * links[parent])
                loss = giver_worth * (sent * net[mote]) - taker_worth * (sent * offer)
                moves.append((loss, mote, parent, links[parent], leaving, arriving))
            elif not limited:
                gone.append(mote)
        for mote in gone:
            del crossing[mote]
        moves.sort()
        return moves
