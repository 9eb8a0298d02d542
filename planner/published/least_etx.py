"""What mesh stacks do by themselves: the path with the least sum of 1 / quality."""

import math
from heapq import heappop, heappush

from planner.forests.problem import NONE, Problem


def least_etx(problem: Problem) -> list[int]:
    """Of equal paths, the one that leaves through the lower ETX wins."""
    etx, parent = [math.inf] * problem.size, [NONE] * problem.size
    heap = [(0.0, gateway) for gateway in problem.live_gateways]
    for _, gateway in heap:
        etx[gateway] = 0.0
    while heap:
        here, node = heappop(heap)
        if here > etx[node]:
            continue
        least = here + 1.0
        for mote, quality in problem.raw[node].items():
            if least < etx[mote] and (offer := here + 1.0 / quality) < etx[mote]:
                etx[mote], parent[mote] = offer, node
                heappush(heap, (offer, mote))
    return parent
