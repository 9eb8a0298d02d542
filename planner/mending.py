"""Closing the gap between a forest and its bound by moving subtrees.

At given prices the gap has two parts, neither ever negative: the worth that motes lose by being off
their preferred paths, and each account's *misfit*, which is what it costs to be off its quota:

    (1 − worth) × quota left unused,   or   (worth − overage worth) × load beyond the quota

Good prices leave accounts exactly at their quotas, so one move seldom pays: it only hands the misfit
to a neighbour. A *chain* hands it on, each move taking out of an account about what the last brought
in, until it reaches an account that has room or pays overage anyway.

Invariants: only a change that raises the objective, with overage at its linear rate, is kept; and
the forest is whole and within its limits whenever the work runs out.
"""

from heapq import nsmallest
from typing import NamedTuple

from planner.border import Border, Move
from planner.problem import NONE

_LONGEST_CHAIN = 6
_CHAINS_KEPT = 4
# An unfinished chain is ranked as if further moves would remove this share of its last misfit.
_HOPE = 0.75
_KICKS_PER_ACCOUNT = 4
_ROUNDING = 1e-13


class _Chain(NamedTuple):
    cost_bytes: float
    """What the moves so far add to the gap."""
    focus: int
    """The account that the next move must relieve."""
    excess_bytes: dict[int, float]
    """Load less quota after the moves, for the accounts that they touch."""
    moves: tuple[Move, ...]


class Mender:
    def __init__(self, border: Border, goal_bytes: float) -> None:
        """Mending stops when `score_bytes` reaches `goal_bytes`."""
        self._border, self._forest = border, border.forest
        problem = border.forest.problem
        self._goal_bytes = goal_bytes
        self._quota_bytes = problem.quota_bytes
        self._under = [1 - worth for worth in border.worths]
        self._over = [w - low for w, low in zip(border.worths, problem.overage_worth, strict=True)]
        self._least_gain_bytes = _ROUNDING * sum(border.forest.loads_bytes)

    def descend(self, accounts: set[int] | None = None, frozen: int = NONE) -> None:
        """Apply chains until none helps that starts at `accounts` or at one they have changed."""
        border, forest = self._border, self._forest
        border.settle()
        pending = set(range(len(self._quota_bytes))) if accounts is None else accounts
        while pending and not self._finished():
            start = max(pending, key=lambda account: (self._misfit_bytes(account), account))
            moves = self._best_chain(start, frozen)
            if moves and self._apply(moves):
                pending.update(account for move in moves for account in (move.giver, move.taker))
            else:
                pending.remove(start)

    def kick(self) -> None:
        """Force a move at an account with a misfit, mend around it, and keep the result if better."""
        border, forest = self._border, self._forest
        tried: set[tuple[int, int]] = set()
        failures = [0] * len(self._quota_bytes)
        while not self._finished():
            open_ = [a for a, count in enumerate(failures) if count < _KICKS_PER_ACCOUNT]
            if not open_:
                return
            account = max(open_, key=self._misfit_bytes)
            outward, inward = border.moves(account)
            gap = self._goal_bytes - forest.score_bytes()
            choices = outward if self._excess_bytes(account) > 0 else inward
            move = next((m for m in choices if (m.mote, m.taker) not in tried), None)
            if move is None or move.loss_bytes >= gap:
                failures[account] = _KICKS_PER_ACCOUNT
                continue
            tried.add((move.mote, move.taker))
            mark, before = border.mark(), forest.score_bytes()
            border.move(move.mote, move.parent, move.link)
            self.descend({move.giver, move.taker}, frozen=move.mote)
            if forest.score_bytes() > before + self._least_gain_bytes:
                self.descend({move.giver, move.taker})
            else:
                border.undo(mark)
                failures[account] += 1

    def _finished(self) -> bool:
        goal_bytes = self._goal_bytes - self._least_gain_bytes
        return self._border.work.exhausted or self._forest.score_bytes() >= goal_bytes

    def _excess_bytes(self, account: int) -> float:
        return self._forest.loads_bytes[account] - self._quota_bytes[account]

    def _misfit_bytes(self, account: int) -> float:
        excess = self._excess_bytes(account)
        return excess * self._over[account] if excess > 0 else -excess * self._under[account]

    def _apply(self, moves: tuple[Move, ...]) -> bool:
        border, forest = self._border, self._forest
        mark, before = border.mark(), forest.score_bytes()
        for move in moves:
            if not forest.allows(move.mote, move.parent):
                break
            border.move(move.mote, move.parent, move.link)
        if forest.score_bytes() > before + self._least_gain_bytes:
            border.settle()
            return True
        border.undo(mark)
        return False

    def _best_chain(self, start: int, frozen: int) -> tuple[Move, ...]:
        under, over = self._under, self._over
        excess_now = [self._excess_bytes(account) for account in range(len(under))]
        best = _Chain(-self._least_gain_bytes, start, {}, ())
        chains = [_Chain(0.0, start, {}, ())]
        for _ in range(_LONGEST_CHAIN):
            longer = []
            for index, (cost, focus, changed, moves) in enumerate(chains):
                excess = changed.get(focus, excess_now[focus])
                rate_over, rate_under = over[focus], under[focus]
                relieved = cost - (excess * rate_over if excess > 0 else -excess * rate_under)
                outward, inward = self._border.moves(focus)
                examined = 0
                for side in (outward, inward):
                    for move in side:
                        loss, mote, _, _, giver, taker, leaving, arriving = move
                        if relieved + loss >= 0:
                            break
                        examined += 1
                        if giver == focus:
                            other, here, shift = taker, excess - leaving, arriving
                        else:
                            other, here, shift = giver, excess + arriving, -leaving
                        was = changed.get(other, excess_now[other])
                        there = was + shift
                        closed = (
                            relieved
                            + loss
                            + (here * rate_over if here > 0 else -here * rate_under)
                            - (was * over[other] if was > 0 else -was * under[other])
                        )
                        if closed < best.cost_bytes and mote != frozen:
                            left = there * over[other] if there > 0 else -there * under[other]
                            rank = closed + (1 - _HOPE) * left
                            longer.append((rank, closed + left, index, move, other, here, there))
                self._border.work.spend(examined)
            extended: list[_Chain] = []
            longer.sort()
            for _, cost, index, move, other, here, there in longer:
                wanted = len(extended) < _CHAINS_KEPT
                if wanted or cost < best.cost_bytes:
                    old = chains[index]
                    if any(self._clash(move, earlier) for earlier in old.moves):
                        continue
                    changed = {**old.excess_bytes, old.focus: here, other: there}
                    chain = _Chain(cost, other, changed, (*old.moves, move))
                    if wanted:
                        extended.append(chain)
                    if cost < best.cost_bytes:
                        best = chain
            chains = extended
        return best.moves

    def _clash(self, one: Move, other: Move) -> bool:
        """Whether one move shifts the other's subtree or new parent, which spoils its figures."""
        below = self._forest.is_below
        return (
            below(one.mote, other.mote)
            or below(other.mote, one.mote)
            or below(one.parent, other.mote)
            or below(other.parent, one.mote)
        )
