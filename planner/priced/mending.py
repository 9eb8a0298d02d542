"""Closing the gap between a forest and its bound by moving subtrees.

At given prices the gap has two parts, neither ever negative: the worth that motes lose by being off
their preferred paths, and each account's *misfit*, which is what it costs to be off its quota:

    (1 − worth) × quota left unused,   or   (worth − overage worth) × load beyond the quota

Good prices leave accounts exactly at their quotas, so one move seldom pays: it only hands the
misfit to a neighbour. A *chain* hands it on, each move taking out of an account about what the last
brought in, until it reaches an account that has room or pays overage anyway.

Invariants: only a change that raises the objective, with overage at its linear rate, is kept; and
the forest is whole and within its limits whenever the work runs out.
"""

from typing import NamedTuple

from planner.forests.problem import NONE
from planner.priced.moves import Move, OpenMoves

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


_Step = tuple[float, float, int, Move, int, float, float]
"""One more move for a chain: its rank, the new cost, the chain's index, the move, the account that
it turns to, and the excess that it leaves at the old focus and at the new."""


class Mender:
    def __init__(self, offers: OpenMoves, goal_bytes: float, effort: float, urgency: float) -> None:
        """Mending stops when `score_bytes` reaches `goal_bytes`, or after `effort` units of work.

        Misfits count for `urgency` times their cost, so below 1 only cheap moves are made.
        """
        self._offers, self._forest = offers, offers.forest
        problem = offers.forest.problem
        self._goal_bytes = goal_bytes
        self._stop_at = offers.work.spent + effort
        self._quota_bytes = problem.quota_bytes
        self._under = [urgency * (1 - worth) for worth in offers.worths]
        self._over = [
            urgency * (w - low) for w, low in zip(offers.worths, problem.overage_worth, strict=True)
        ]
        self._least_gain_bytes = _ROUNDING * sum(offers.forest.loads_bytes)

    def descend(self, accounts: set[int] | None = None, frozen: int = NONE) -> None:
        """Apply chains until none helps that starts at `accounts` or at one they have changed."""
        offers, forest = self._offers, self._forest
        offers.settle()
        pending = set(range(len(self._quota_bytes))) if accounts is None else accounts
        while pending and not self._finished():
            start = max(pending, key=lambda account: (self._misfit_bytes(account), account))
            moves = self._best_chain(start, frozen)
            touched = {forest.account[node] for move in moves for node in move[1:3]}
            if moves and self._apply(moves):
                pending |= touched
            else:
                pending.remove(start)

    def kick(self) -> None:
        """Force a move at an account with a misfit, mend around it, and keep it if that pays."""
        offers, forest = self._offers, self._forest
        tried: set[tuple[int, int]] = set()
        failures = [0] * len(self._quota_bytes)
        while not self._finished():
            open_ = [a for a, count in enumerate(failures) if count < _KICKS_PER_ACCOUNT]
            if not open_:
                return
            account = max(open_, key=self._misfit_bytes)
            pairs = [(account, other) for other in offers.neighbours[account]]
            if self._excess_bytes(account) <= 0:
                pairs = [(other, account) for _, other in pairs]
            untried = (
                next(
                    ((m, taker) for m in offers.moves(giver, taker) if (m[1], taker) not in tried),
                    None,
                )
                for giver, taker in pairs
            )
            choice = min(filter(None, untried), default=None)
            mark, before = offers.mark(), forest.score_bytes()
            if choice is None or choice[0][0] >= self._goal_bytes - before:
                failures[account] = _KICKS_PER_ACCOUNT
                continue
            (_, mote, parent, link, _, _), taker = choice
            tried.add((mote, taker))
            giver = forest.account[mote]
            offers.move(mote, parent, link)
            self.descend({giver, taker}, frozen=mote)
            if forest.score_bytes() > before + self._least_gain_bytes:
                self.descend({giver, taker})
            else:
                offers.undo(mark)
                failures[account] += 1

    def _finished(self) -> bool:
        work, goal_bytes = self._offers.work, self._goal_bytes - self._least_gain_bytes
        if work.exhausted or work.spent >= self._stop_at:
            return True
        return self._forest.score_bytes() >= goal_bytes

    def _excess_bytes(self, account: int) -> float:
        return self._forest.loads_bytes[account] - self._quota_bytes[account]

    def _misfit_bytes(self, account: int) -> float:
        excess = self._excess_bytes(account)
        return excess * self._over[account] if excess > 0 else -excess * self._under[account]

    def _apply(self, moves: tuple[Move, ...]) -> bool:
        offers, forest = self._offers, self._forest
        mark, before = offers.mark(), forest.score_bytes()
        for _, mote, parent, link, _, _ in moves:
            if not forest.allows(mote, parent):
                break
            offers.move(mote, parent, link)
        if forest.score_bytes() > before + self._least_gain_bytes:
            offers.settle()
            return True
        offers.undo(mark)
        return False

    def _best_chain(self, start: int, frozen: int) -> tuple[Move, ...]:
        """A beam search over chains. Empty if none of them narrows the gap."""
        best = _Chain(-self._least_gain_bytes, start, {}, ())
        chains = [_Chain(0.0, start, {}, ())]
        for _ in range(_LONGEST_CHAIN):
            steps = [
                step
                for index, chain in enumerate(chains)
                for step in self._steps(index, chain, best.cost_bytes)
            ]
            steps.sort()
            longer: list[_Chain] = []
            for _, cost, index, move, other, here, there in steps:
                wanted = len(longer) < _CHAINS_KEPT
                if (wanted or cost < best.cost_bytes) and move[1] != frozen:
                    old = chains[index]
                    if any(self._clash(move, earlier) for earlier in old.moves):
                        continue
                    changed = {**old.excess_bytes, old.focus: here, other: there}
                    chain = _Chain(cost, other, changed, (*old.moves, move))
                    if wanted:
                        longer.append(chain)
                    if cost < best.cost_bytes:
                        best = chain
            chains = longer
        return best.moves

    def _steps(self, index: int, chain: _Chain, to_beat: float) -> list[_Step]:
        """The moves that would beat `to_beat`, if the misfit that they hand on could be removed."""
        offers, (cost, focus, changed, _) = self._offers, chain
        excess = changed.get(focus, self._excess_bytes(focus))
        over, under = self._over[focus], self._under[focus]
        relieved = cost - (excess * over if excess > 0 else -excess * under)
        steps: list[_Step] = []
        examined = 0
        for other in offers.neighbours[focus]:
            was = changed.get(other, self._excess_bytes(other))
            other_over, other_under = self._over[other], self._under[other]
            both_relieved = relieved - (was * other_over if was > 0 else -was * other_under)
            for outward in (True, False):
                for move in offers.moves(focus, other) if outward else offers.moves(other, focus):
                    loss, _, _, _, leaving, arriving = move
                    if relieved + loss >= 0:
                        break
                    examined += 1
                    here = excess - leaving if outward else excess + arriving
                    closed = both_relieved + loss + (here * over if here > 0 else -here * under)
                    if closed < to_beat:
                        there = was + arriving if outward else was - leaving
                        left = there * other_over if there > 0 else -there * other_under
                        rank = closed + (1 - _HOPE) * left
                        steps.append((rank, closed + left, index, move, other, here, there))
        offers.work.spend(examined + len(steps) + len(offers.neighbours[focus]))
        return steps

    def _clash(self, one: Move, other: Move) -> bool:
        """Whether one move shifts the other's subtree or new parent, which spoils its figures."""
        below = self._forest.is_below
        (mote, parent), (other_mote, other_parent) = one[1:3], other[1:3]
        return (
            below(mote, other_mote)
            or below(other_mote, mote)
            or below(parent, other_mote)
            or below(other_parent, mote)
        )
