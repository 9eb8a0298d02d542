"""The prices that minimise the bound within a box, found exactly by an ascending auction.

Here a mote may split its data between accounts, which makes a transportation problem with one node
for each account. It is solved by successive shortest paths, with the logarithms of the worths as
potentials.

Invariants:
- A lot is held only by accounts where its worth × bytes is largest.
- Worths only fall. An account whose worth has fallen is filled to its quota or beyond.
The auction ends when each account is within its quota or at its lowest worth. Those three
statements are the conditions for an optimum.
"""

import math
from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from planner.forests.work import Work

Lot = dict[int, float]
"""Motes that rank the accounts alike: the bytes that would arrive at each, if it took them all."""

_DUST = 1e-12


class Clearing(NamedTuple):
    worths: list[float]
    excess_bytes: list[float]
    """Load less quota, with rounding error counted as 0."""


class _Step(NamedTuple):
    giver: int
    taker: int
    lot: int


def clear_market(
    lots: list[Lot],
    quota_bytes: Sequence[float],
    lowest: Sequence[float],
    highest: Sequence[float],
    work: Work,
    values: list[Lot] | None = None,
) -> Clearing:
    """Lower each worth from `highest` toward `lowest` for as long as its account is over quota.

    Lots choose by `values` where those are given, and else by the bytes that arrive.
    """
    auction = _Auction(lots, values or lots, quota_bytes, lowest, highest)
    for account in range(len(quota_bytes)):
        while auction.must_shed(account) and not work.exhausted:
            work.spend(auction.shed(account))
    worths = [
        low if level <= floor else high if level >= math.log(high) else math.exp(level)
        for level, floor, low, high in zip(
            auction.level, auction.floor, lowest, highest, strict=True
        )
    ]
    excess = [amount if abs(amount) > auction.dust_bytes else 0.0 for amount in auction.excess]
    return Clearing(worths, excess)


class _Auction:
    def __init__(
        self,
        lots: list[Lot],
        values: list[Lot],
        quota_bytes: Sequence[float],
        lowest: Sequence[float],
        highest: Sequence[float],
    ) -> None:
        self.lots, self.values = lots, values
        self.level = [math.log(worth) for worth in highest]
        self.floor = [math.log(worth) for worth in lowest]
        self.excess = [-quota for quota in quota_bytes]
        self.dust_bytes = _DUST * sum(max(lot.values()) for lot in lots)
        self.shares: list[dict[int, float]] = [{} for _ in quota_bytes]
        # queues[giver][taker] is a heap of the giver's lots, by what they lose in going there.
        self.queues: list[dict[int, list[tuple[float, int]]]] = [{} for _ in quota_bytes]
        for index, lot in enumerate(values):
            _, account = max((highest[account] * lot[account], account) for account in lot)
            self._give(account, index, 1.0)

    def must_shed(self, account: int) -> bool:
        return self.excess[account] > self.dust_bytes and self.level[account] > self.floor[account]

    def shed(self, source: int) -> int:
        """Pass some of an account's excess along the cheapest path. Returns the work done."""
        steps, examined = self._cheapest_path(source)
        if steps:
            self._push(steps)
        return examined

    def _give(self, account: int, index: int, share: float) -> None:
        lot, shares = self.values[index], self.shares[account]
        self.excess[account] += share * self.lots[index][account]
        if index not in shares:
            here = math.log(lot[account])
            for other, arriving in lot.items():
                if other != account:
                    queue = self.queues[account].setdefault(other, [])
                    heappush(queue, (here - math.log(arriving), index))
        shares[index] = shares.get(index, 0.0) + share

    def _cheapest_path(self, source: int) -> tuple[list[_Step], int]:
        """Lower worths until excess can flow from `source` to an account that will keep it.

        An account keeps it if it has room, or if it is at its floor and so pays the overage.
        """
        level, floor = self.level, self.floor
        settled: dict[int, float] = {}
        distance = {source: 0.0}
        arrival: dict[int, tuple[int, int]] = {}
        heap = [(0.0, 0, source)]
        end, end_distance, examined = source, math.inf, 0
        while heap and heap[0][0] < end_distance:
            here, depth, giver = heappop(heap)
            if giver in settled:
                continue
            settled[giver] = here
            has_room = self.excess[giver] < -self.dust_bytes
            keeping = here if has_room else here + level[giver] - floor[giver]
            if keeping < end_distance:
                end, end_distance = giver, keeping
            shares = self.shares[giver]
            examined += 1 + len(self.queues[giver])
            for taker, queue in self.queues[giver].items():
                while queue and queue[0][1] not in shares:
                    heappop(queue)
                if queue and taker not in settled:
                    slack = queue[0][0] + level[giver] - level[taker]
                    there = here + slack if slack > _DUST else here
                    if there < distance.get(taker, end_distance):
                        distance[taker], arrival[taker] = there, (giver, queue[0][1])
                        heappush(heap, (there, depth + 1, taker))

        for account, here in settled.items():
            level[account] = max(floor[account], level[account] - (end_distance - here))
        if self.excess[end] >= -self.dust_bytes:
            level[end] = floor[end]
        return _trace(arrival, end), examined

    def _push(self, steps: list[_Step]) -> None:
        """Move as much as the path carries, leaving the loads between its ends as they are."""
        amount_bytes = self.excess[steps[0].giver]
        shares_per_byte, arriving = [], 1.0
        for giver, taker, index in steps:
            lot = self.lots[index]
            shares_per_byte.append(arriving / lot[giver])
            amount_bytes = min(amount_bytes, self.shares[giver][index] / shares_per_byte[-1])
            arriving = shares_per_byte[-1] * lot[taker]
        end = steps[-1].taker
        if self.level[end] > self.floor[end]:
            amount_bytes = min(amount_bytes, -self.excess[end] / arriving)

        for (giver, taker, index), per_byte in zip(steps, shares_per_byte, strict=True):
            share, shares = amount_bytes * per_byte, self.shares[giver]
            if shares[index] - share < _DUST:
                share = shares.pop(index)
            else:
                shares[index] -= share
            self.excess[giver] -= share * self.lots[index][giver]
            self._give(taker, index, share)


def _trace(arrival: dict[int, tuple[int, int]], end: int) -> list[_Step]:
    steps: list[_Step] = []
    while end in arrival:
        giver, lot = arrival[end]
        # A lot that only passes through an account must not be throttled by its share there.
        taker = steps.pop().taker if steps and steps[-1].lot == lot else end
        steps.append(_Step(giver, taker, lot))
        end = giver
    return steps[::-1]
