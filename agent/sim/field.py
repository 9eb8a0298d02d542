"""Random fields: one from a model of the radio, and that of Xu, Liang, Jia and Xu (2015)."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from agent.quality import from_rssi

RANGE_M = 60.0
PAPER_SIDE_M = 1000.0

_AREA_A_MOTE_M2 = 450.0**2 / 300
_LEVEL_AT_1_M_DBM = -40.0
_LOSS_A_DECADE_DB = 30.0
_PAIR_SHADOWING_DB, _ONE_WAY_SHADOWING_DB = 4.0, 1.5
_FAINTEST_QUALITY = 0.05
# Shadowing would have to be four deviations in a link's favour to carry it further.
_RADIO_REACH_M = 290.0

Position = tuple[float, float]


@dataclass(frozen=True)
class Field:
    """Who hears whom. `links[mote][neighbour]` is the quality of sending to that neighbour."""

    links: dict[str, dict[str, float]]
    gateways: tuple[str, ...]
    positions: dict[str, Position]
    levels_dbm: dict[str, dict[str, float]] = field(default_factory=dict)
    """In a radio field, how strongly each sender arrives, gateways included."""


def radio_field(motes: int, gateways: int, seed: int, *, side_m: float | None = None) -> Field:
    """Links from path loss and shadowing, unequal in the two directions.

    Unless `side_m` is given, the field is as crowded as 300 motes in a square of 450 m.
    """
    rng = random.Random(seed)
    positions = _scatter(motes, gateways, side_m or math.sqrt(motes * _AREA_A_MOTE_M2), rng)
    levels: dict[str, dict[str, float]] = {node: {} for node in positions}
    for a, b, distance_m in _pairs_within(_RADIO_REACH_M, positions):
        mean_dbm = _LEVEL_AT_1_M_DBM - _LOSS_A_DECADE_DB * math.log10(max(1.0, distance_m))
        shared_dbm = rng.gauss(mean_dbm, _PAIR_SHADOWING_DB)
        there, back = (rng.gauss(shared_dbm, _ONE_WAY_SHADOWING_DB) for _ in range(2))
        if from_rssi(max(there, back)) >= _FAINTEST_QUALITY:
            levels[a][b], levels[b][a] = there, back
    nodes = tuple(positions)
    links = {
        mote: {
            to: quality
            for to, level_dbm in levels[mote].items()
            if (quality := from_rssi(level_dbm)) >= _FAINTEST_QUALITY
        }
        for mote in nodes[gateways:]
    }
    return Field(links, nodes[:gateways], positions, levels)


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
    """The paper's: nodes in range share one quality both ways, drawn evenly from `quality`."""
    rng = random.Random(seed)
    positions = _scatter(motes, gateways, side_m, rng)
    nodes = tuple(positions)
    links: dict[str, dict[str, float]] = {mote: {} for mote in nodes[gateways:]}
    for node, other, _ in _pairs_within(RANGE_M, positions):
        if node in links:
            links[node][other] = rng.uniform(*quality)
            if other in links:
                links[other][node] = links[node][other]
    return Field(links, nodes[:gateways], positions)


def _scatter(motes: int, gateways: int, side_m: float, rng: random.Random) -> dict[str, Position]:
    """First a gateway in each of the square's equal parts, then the motes anywhere."""
    positions = _place_gateways(gateways, side_m, rng)
    for number in range(1, motes + 1):
        positions[str(number)] = (rng.uniform(0, side_m), rng.uniform(0, side_m))
    return positions


def _pairs_within(
    reach_m: float, positions: dict[str, Position]
) -> Iterator[tuple[str, str, float]]:
    """Each pair once, with the later node first."""
    cells: defaultdict[tuple[int, int], list[str]] = defaultdict(list)
    for node, here in positions.items():
        column, row = int(here[0] // reach_m), int(here[1] // reach_m)
        around = [(column + i, row + j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
        for other in (other for cell in around for other in cells[cell]):
            if (distance_m := math.dist(here, positions[other])) <= reach_m:
                yield node, other, distance_m
        cells[column, row].append(node)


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
