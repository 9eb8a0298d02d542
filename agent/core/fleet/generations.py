"""Why no partition can make a loop, and why two leaders' orders never both take effect.

A version's top 22 bits are its *generation*: a term, and the rank of the one agent that may use
it. Whoever starts to give orders, a new leader or an agent cut off from the hub, first takes a
generation above all that it has seen. It routes only through motes that have confirmed a version
of that generation.

A mote's version never falls. So along any path generations never fall, and a cycle would have to
lie within one generation: within one agent's rollout, which admits none. This needs no clock, no
lease and no agreement on who leads. It does need motes that confirm: see `Rollout.presume`.
"""

from agent.protocol.hub import MAX_GENERATION

_COUNTER_BITS = 10
_RANKS = 64
_LONGEST_STRIDE = 64 * _RANKS


def generation_of(v: int) -> int:
    return v >> _COUNTER_BITS


def rank_of(generation: int) -> int:
    return generation % _RANKS


def versions_of(generation: int) -> range:
    return range(generation << _COUNTER_BITS, generation + 1 << _COUNTER_BITS)


def next_generation(highest: int, rank: int) -> int:
    term = min(highest // _RANKS + 1, MAX_GENERATION // _RANKS)
    return term * _RANKS + rank


def believable(generation: int, highest: int) -> bool:
    """One mote with a wild version must not use up the terms of the whole site."""
    return generation <= max(MAX_GENERATION // 2, highest + _LONGEST_STRIDE)
