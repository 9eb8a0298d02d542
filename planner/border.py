"""A forest under repair: the moves open to it, and a journal to take them back.

Invariants:
- Only the given near links are tried. Each of them that joins two accounts is in the border of
  both; a border may also hold links that no longer cross it, which are dropped when it is read.
- A cached list of moves is dropped as soon as anything in either of its accounts moves.
"""

from collections.abc import Iterable
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from planner.forest import Forest
from planner.problem import NONE, Links
from planner.work import Work

# A path must be better by more than rounding error to be worth a move.
_BETTER = 1 + 1e-12


class Move(NamedTuple):
    """Hanging a mote's subtree on a parent in another account."""

    loss_bytes: float
    """What the subtree's worth falls by, at the current prices. Negative for a rise."""
    mote: int
    parent: int
    link: float
    giver: int
    taker: int
    leaving_bytes: float
    arriving_bytes: float


class Border:
    def __init__(self, forest: Forest, near: Links, worths: list[float], work: Work) -> None:
        self.forest, self.worths, self.work = forest, worths, work
        self.near = near
        self._outgoing: Links = [{} for _ in near]
        self._crossing: list[dict[tuple[int, int], float]] = [{} for _ in worths]
        self._moves: dict[int, tuple[list[Move], list[Move]]] = {}
        self._readers: list[set[int]] = [{account} for account in range(len(worths))]
        self._journal: list[tuple[int, int, float]] = []

        outgoing, account, quality = self._outgoing, forest.account, forest.quality
        self._unsettled: set[int] = set()
        for node, links in enumerate(near):
            here, own = quality[node], account[node]
            for mote, link in links.items():
                outgoing[mote][node] = link
                if account[mote] != own:
                    self._cross(mote, node, link)
                elif here * link > quality[mote]:
                    self._unsettled.add(node)
        work.spend(sum(map(len, near)))

    def moves(self, account: int) -> tuple[list[Move], list[Move]]:
        """The moves out of an account and into it, each list with the least loss first."""
        if account not in self._moves:
            self._moves[account] = self._list_moves(account)
        return self._moves[account]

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

        That brings the same account more data, which never lowers the objective.
        """
        forest = self.forest
        account, quality = forest.account, forest.quality
        heap = [(-quality[node], node) for node in self._unsettled]
        heapify(heap)
        self._unsettled.clear()
        while heap and not self.work.exhausted:
            key, node = heappop(heap)
            here, own = quality[node], account[node]
            if here != -key:
                continue
            self.work.spend(len(self.near[node]))
            for mote, link in self.near[node].items():
                if (
                    here * link > quality[mote] * _BETTER
                    and account[mote] == own
                    and node != forest.parent[mote]
                    and forest.allows(mote, node)
                ):
                    self.move(mote, node, link)
                    for moved in self._unsettled:
                        heappush(heap, (-quality[moved], moved))
                    self._unsettled.clear()

    def _move(self, mote: int, parent: int, link: float) -> None:
        forest = self.forest
        account, quality = forest.account, forest.quality
        giver, taker, before = account[mote], account[parent], quality[mote]
        if forest.problem.limits_shape:
            self._unsettled.add(forest.parent[mote])
        subtree = forest.move(mote, parent, link)
        self.work.spend(len(subtree))
        self._unsettled.update(subtree)
        if giver != taker or quality[mote] < before:
            self._review(subtree, taker)
        for changed in (giver, taker):
            for reader in self._readers[changed]:
                self._moves.pop(reader, None)

    def _review(self, subtree: Iterable[int], own: int) -> None:
        """Note the links of moved motes that now cross a border or offer them a better path."""
        account, quality = self.forest.account, self.forest.quality
        for mote in subtree:
            for node, link in self._outgoing[mote].items():
                if account[node] != own:
                    self._cross(mote, node, link)
                elif quality[node] * link > quality[mote]:
                    self._unsettled.add(node)
            for sender, link in self.near[mote].items():
                if account[sender] != own:
                    self._cross(sender, mote, link)

    def _cross(self, mote: int, node: int, link: float) -> None:
        giver, taker = self.forest.account[mote], self.forest.account[node]
        if giver != NONE and taker != NONE:
            self._crossing[giver][mote, node] = self._crossing[taker][mote, node] = link
            self._readers[giver].add(taker)
            self._readers[taker].add(giver)

    def _list_moves(self, own: int) -> tuple[list[Move], list[Move]]:
        forest, worths, crossing = self.forest, self.worths, self._crossing[own]
        account, quality, collected = forest.account, forest.quality, forest.collected_bytes
        limited = forest.problem.limits_shape
        self.work.spend(len(crossing))
        best: dict[tuple[int, int], tuple[float, int, float]] = {}
        for (mote, node), link in list(crossing.items()):
            giver, taker = account[mote], account[node]
            if (giver == own) == (taker == own):
                del crossing[mote, node]
            elif not limited or forest.allows(mote, node):
                offer, known = quality[node] * link, best.get((mote, taker))
                if known is None or offer > known[0]:
                    best[mote, taker] = offer, node, link
        outward: list[Move] = []
        inward: list[Move] = []
        for (mote, taker), (offer, node, link) in best.items():
            giver = account[mote]
            leaving, arriving = collected[mote] * quality[mote], collected[mote] * offer
            loss = worths[giver] * leaving - worths[taker] * arriving
            (outward if giver == own else inward).append(
                Move(loss, mote, node, link, giver, taker, leaving, arriving)
            )
        return sorted(outward), sorted(inward)
