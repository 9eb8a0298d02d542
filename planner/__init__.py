"""Plans the routing forest that delivers the most data for the least money.

The names below are the public interface; the modules behind them may change. The package does no
I/O, reads no clock, and gives the same plan for the same input.
"""

from planner.model.data_plan import DataPlan, Gateway
from planner.model.errors import PlannerError
from planner.model.limits import Limits
from planner.model.network import Network
from planner.model.plan import GatewayLoad, Path, Plan
from planner.solver import ALGORITHMS, evaluate, solve

__all__ = [
    "ALGORITHMS",
    "DataPlan",
    "Gateway",
    "GatewayLoad",
    "Limits",
    "Network",
    "Path",
    "Plan",
    "PlannerError",
    "evaluate",
    "solve",
]
