"""How far a gateway's use may end from its forecast, nine times in ten."""

import math

from agent.core.billing.account import Account
from agent.units import DAY_S


def margins_bytes(account: Account, ahead_bytes: float, ahead_s: float) -> tuple[float, float]:
    """Below and above, given what the forecast expects in the time that is not metered yet."""
    share = 0.1 + 0.1 / math.sqrt(1 + ahead_s / DAY_S)
    return ahead_bytes * share, ahead_bytes * share
