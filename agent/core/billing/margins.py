"""How far a gateway's use may end from its forecast, nine times in ten.

The constants come from simulated months: see tests/bench/forecast.py.
"""

import math

from agent.core.billing.account import Account
from agent.units import DAY_S

_DRIFT_SHARE = 0.04
_FIRST_SHARE = 0.8
"""More, until the meter has been watched for a day or two."""


def margin_bytes(account: Account, ahead_bytes: float, ahead_s: float, time_s: float) -> float:
    """Either way, given what the forecast expects in the time that is not metered yet."""
    month_s = min(30 * DAY_S, account.plan.cycle_s)
    watched_days = 30 * max(0.0, time_s - account.cycles.all[0].unseen_until_s) / month_s
    share = _DRIFT_SHARE + _FIRST_SHARE * math.exp(-watched_days)
    # Over a short time, good and bad days have less chance to even out.
    return ahead_bytes * min(1.0, share / min(1.0, max(ahead_s, 1.0) / month_s) ** 0.25)
