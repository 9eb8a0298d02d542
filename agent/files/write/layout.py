"""Where to draw each node of a forest, in time linear in its size."""

import math
from collections.abc import Iterable, Mapping

from agent.files.linkfile import Position

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_ASPECT = 1.6

Children = dict[str, list[str]]


def layout(
    parents: Mapping[str, str | None],
    gateways: Iterable[str],
    positions: Mapping[str, Position] | None = None,
) -> dict[str, Position]:
    """A place for each gateway, mote and parent, with y pointing up. The scale is arbitrary.

    Given positions are kept, and other nodes go beside their placed relatives. With none, each tree
    is a disc with a ring for each hop. Motes that lead to no gateway, in a loop or with a parent of
    None, are lined up below.
    """
    roots = list(dict.fromkeys(gateways))
    nodes = sorted({*parents, *filter(None, parents.values())}.difference(roots))
    children: Children = {node: [] for node in (*roots, *nodes)}
    for node in nodes:
        if parent := parents.get(node):
            children[parent].append(node)
    trees = [_top_down(root, children) for root in roots]
    placed = {node: positions[node] for node in children if positions and node in positions}
    step = 1.0
    if placed:
        left, bottom, right, top = bounds(placed.values())
        step = (max(right - left, top - bottom) or 1.0) / math.sqrt(len(children)) / 2
        for tree in trees:
            _beside_relatives(tree, children, placed, step)
    else:
        placed = _packed([_disc(tree, children) for tree in trees])
    _line_up([node for node in children if node not in placed], placed, step)
    return placed


def bounds(points: Iterable[Position]) -> tuple[float, float, float, float]:
    """Left, bottom, right and top."""
    xs, ys = zip(*(list(points) or [(0.0, 0.0)]), strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _top_down(root: str, children: Children) -> list[str]:
    order = [root]
    for node in order:
        order += children[node]
    return order


def _disc(tree: list[str], children: Children) -> dict[str, Position]:
    """Each subtree owns a wedge as wide as its share of the leaves, so branches keep apart."""
    leaves: dict[str, int] = {}
    for node in reversed(tree):
        leaves[node] = sum(leaves[child] for child in children[node]) or 1
    wedges = {tree[0]: (0.0, math.tau)}
    polar = {tree[0]: (0, 0.0)}
    for node in tree:
        start, width = wedges[node]
        hops = polar[node][0] + 1
        if hops > 1:
            # Beyond the tangent to the parent's ring, a link would cut through the inner rings.
            narrowed = min(width, 2 * math.acos((hops - 1) / hops))
            start, width = start + (width - narrowed) / 2, narrowed
        for child in children[node]:
            share = width * leaves[child] / leaves[node]
            wedges[child], polar[child] = (start, share), (hops, start + share / 2)
            start += share
    points = {n: (hops * math.cos(a), hops * math.sin(a)) for n, (hops, a) in polar.items()}
    # Size follows the number of motes, so that all trees are about equally crowded.
    left, bottom, right, top = bounds(points.values())
    scale = 2 * math.sqrt(len(tree)) / max(right - left, top - bottom, 1.0)
    return {node: (x * scale, y * scale) for node, (x, y) in points.items()}


def _packed(discs: list[dict[str, Position]]) -> dict[str, Position]:
    """The trees in rows, in the order of their gateways."""
    boxes = [bounds(disc.values()) for disc in discs]
    gap = 1 + 0.06 * max((right - left for left, _, right, _ in boxes), default=0)
    sizes = [(right - left + gap, top - bottom + gap) for left, bottom, right, top in boxes]

    def rows_of(columns: int) -> list[range]:
        return [range(n, min(n + columns, len(discs))) for n in range(0, len(discs), columns)]

    def page_width(columns: int) -> float:
        rows = rows_of(columns)
        width = max(sum(sizes[n][0] for n in row) for row in rows)
        return max(width, _ASPECT * sum(max(sizes[n][1] for n in row) for row in rows))

    choices = range(1, min(len(discs), 2 * math.isqrt(len(discs)) + 2) + 1)
    placed: dict[str, Position] = {}
    y = 0.0
    for row in rows_of(min(choices, key=page_width, default=1)):
        height = max(sizes[n][1] for n in row)
        x = -sum(sizes[n][0] for n in row) / 2
        for n in row:
            left, bottom, _, top = boxes[n]
            dx, dy = x + gap / 2 - left, y - height / 2 - (bottom + top) / 2
            placed |= {node: (px + dx, py + dy) for node, (px, py) in discs[n].items()}
            x += sizes[n][0]
        y -= height
    return placed


def _beside_relatives(
    tree: list[str], children: Children, placed: dict[str, Position], step: float
) -> None:
    for number, node in enumerate(reversed(tree)):
        known = [placed[child] for child in children[node] if child in placed]
        if known and node not in placed:
            x, y = (math.fsum(axis) / len(known) for axis in zip(*known, strict=True))
            placed[node] = _around((x, y), step, number)
    for node in filter(placed.__contains__, tree):
        for number, child in enumerate(c for c in children[node] if c not in placed):
            distance = step * math.sqrt(1 + number / 4)
            placed[child] = _around(placed[node], distance, len(placed))


def _around(centre: Position, distance: float, number: int) -> Position:
    angle = number * _GOLDEN_ANGLE
    return centre[0] + distance * math.cos(angle), centre[1] + distance * math.sin(angle)


def _line_up(nodes: list[str], placed: dict[str, Position], step: float) -> None:
    left, bottom, right, _ = bounds(placed.values())
    columns = max(int((right - left) / step), math.isqrt(2 * len(nodes)), 1)
    for number, node in enumerate(nodes):
        row, column = divmod(number, columns)
        placed[node] = (left + column * step, bottom - (row + 1.5) * step)
