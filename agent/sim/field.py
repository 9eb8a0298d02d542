"""Random fields as Xu, Liang, Jia and Xu (2015) lay them out."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass

RANGE_M = 60.0
PAPER_SIDE_M = 1000.0

Position = tuple[float, float]


@dataclass(frozen=True)
class Field:
    """Who hears whom. `links[mote][neighbour]` is the quality of sending to that neighbour."""

    links: dict[str, dict[str, float]]
    gateways: tuple[str, ...]
    positions: dict[str, Position]


def side_for(motes: int, paper_motes: int = 1500) -> float:
    """The side of a square that is as crowded as the paper's is with `paper_motes`."""
    return PAPER_SIDE_M * math.sqrt(motes / paper_motes)


def random_field(
    motes: int,
    gateways: int,
    seed: int,
    *,
    quality: tuple[float, float] = (0.1, 1.0),
    side_m: float = PAPER_SIDE_M,
) -> Field:
    """Scatter motes over a square, with one gateway in each of its equal parts.

    Nodes within radio range share one quality in both directions, drawn evenly from `quality`.
    """
    rng = random.Random(seed)
    positions = _place_gateways(gateways, side_m, rng)
    roots = tuple(positions)
    links: dict[str, dict[str, float]] = {str(number): {} for number in range(1, motes + 1)}
    for mote in links:
        positions[mote] = (rng.uniform(0, side_m), rng.uniform(0, side_m))

    cells: defaultdict[tuple[int, int], list[str]] = defaultdict(list)
    for node, here in positions.items():
        column, row = int(here[0] // RANGE_M), int(here[1] // RANGE_M)
        around = [(column + i, row + j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
        for other in (other for cell in around for other in cells[cell]):
            if node in links and math.dist(here, positions[other]) <= RANGE_M:
                links[node][other] = rng.uniform(*quality)
                if other in links:
                    links[other][node] = links[node][other]
        cells[column, row].append(node)
    return Field(links, roots, positions)


def _place_gateways(count: int, side_m: float, rng: random.Random) -> dict[str, Position]:
    rows = max(1, math.isqrt(count))
    positions: dict[str, Position] = {}
    top = 0.0
    for row in range(rows):
        columns = count // rows + (row < count % rows)
        width, height = side_m / columns, side_m * columns / count
        for column in range(columns):
            x, y = (column + rng.random()) * width, top + rng.random() * height
            positions[f"g{len(positions) + 1}"] = (x, y)
        top += height
    return positions
