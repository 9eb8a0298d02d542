"""What a carrier charges, in exact decimal arithmetic."""

from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal, localcontext

from agent.config.plans import Tariff

_CENT = Decimal("0.01")


def bills(tariff: Tariff, used_bytes: Mapping[str, int]) -> dict[str, Decimal]:
    """The bill of each gateway of one pool; a gateway on its own is a pool of one.

    The pool's overage is rounded once, then shared among the gateways that passed their own quota,
    in proportion, so that the parts add up to the carrier's total.
    """
    over_bytes = max(0, sum(used_bytes.values()) - tariff.quota * len(used_bytes))
    if tariff.overage_block:
        over_bytes += -over_bytes % tariff.overage_block
    excess_bytes = {name: max(0, used - tariff.quota) for name, used in used_bytes.items()}
    unshared_bytes = sum(excess_bytes.values())
    result = {}
    with localcontext(prec=60):
        unshared = _cents(tariff.overage_for(over_bytes))
        for name, own_bytes in excess_bytes.items():
            share = _cents(unshared * own_bytes / unshared_bytes) if own_bytes else Decimal(0)
            unshared, unshared_bytes = unshared - share, unshared_bytes - own_bytes
            result[name] = _cents(tariff.fee) + share
    return result


def _cents(amount: Decimal) -> Decimal:
    return amount.quantize(_CENT, ROUND_HALF_UP)
