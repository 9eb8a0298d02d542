"""Figures and names as they read in a sentence."""

from collections.abc import Sequence

_NAMES_SHOWN = 3


def share(ratio: float) -> str:
    """Never 0% for something, nor 100% for less than all."""
    if 0 < ratio < 0.00095:
        return "under 0.1%"
    if 0.9995 <= ratio < 1 - 1e-9:
        return "over 99.9%"
    return f"{ratio:.1%}".replace(".0%", "%") if not 0.01 <= ratio <= 0.99 else f"{ratio:.0%}"


def listed(names: Sequence[str], total: int = 0) -> str:
    """The first few, out of `total` where `names` is not all of them."""
    shown = list(names[:_NAMES_SHOWN])
    if more := max(total, len(names)) - len(shown):
        shown.append(f"{more:,} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
