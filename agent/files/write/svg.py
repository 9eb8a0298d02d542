"""A plan as a picture: the forest in its gateways' colours, beside each gateway's use of quota."""

import colorsys
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from html import escape

from agent.files.linkfile import Position
from agent.files.write.layout import bounds, layout
from agent.ids import printable
from agent.units import counted, format_money, format_size
from planner import GatewayLoad, Plan

_MAP_WIDTH, _MAP_HEIGHT = 960, 800
_MARGIN, _HEADER, _PADDING = 32, 92, 36
_KEY_WIDTH, _KEY_ROW, _KEY_ROWS = 250, 58, 15
_MOST_LABELS = 90
_LABEL_CHARS, _KEY_CHARS = 8, 18

_INK, _FAINT, _RULE, _PANEL, _OVER = "#1f2933", "#66727f", "#dfe4ea", "#f8f9fb", "#c62828"
_PALETTE = (
    *("#2474b5", "#e07b12", "#1a9a6c", "#c8467f", "#7657c2"),
    *("#14a3b8", "#8c6239", "#7f9a1c", "#46566b", "#d4513c"),
)


def draw_forest(plan: Plan, positions: Mapping[str, Position], currency: str = "USD") -> str:
    colours = {name: _colour(number) for number, name in enumerate(plan.gateways)}
    parents = dict.fromkeys(plan.unreachable) | plan.parents
    points, map_width, map_height = _fitted(layout(parents, plan.gateways, positions))
    key_columns = math.ceil(len(colours) / _KEY_ROWS)
    key_rows = math.ceil(len(colours) / max(key_columns, 1))
    panel_height = max(map_height, key_rows * _KEY_ROW + 80)
    points = {node: (x, y + (panel_height - map_height) / 2) for node, (x, y) in points.items()}
    key_left = map_width + 2 * _MARGIN
    width = key_left + key_columns * (_KEY_WIDTH + _MARGIN)
    height = _HEADER + panel_height + _MARGIN

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="system-ui, Helvetica, Arial, sans-serif" '
        f'font-size="13" fill="{_INK}" role="img">',
        f"<title>Routing forest by {plan.algorithm}</title>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        *_heading(plan, currency),
        f'<rect x="{_MARGIN}" y="{_HEADER}" width="{map_width}" height="{panel_height}" rx="10" '
        f'fill="{_PANEL}" stroke="{_RULE}"/>',
        *_forest(plan, points, colours, math.sqrt(map_width * map_height / (len(points) or 1))),
    ]
    for number, (name, load) in enumerate(plan.gateways.items()):
        column, row = divmod(number, key_rows)
        x, y = key_left + column * (_KEY_WIDTH + _MARGIN), _HEADER + row * _KEY_ROW
        parts += _key_entry(name, load, colours[name], currency, x, y)
    parts += _legend(plan, key_left, _HEADER + key_rows * _KEY_ROW + 16)
    return "\n".join([*parts, "</svg>\n"])


def _safe(text: str) -> str:
    return escape(printable(text))


def _short(text: str, chars: int) -> str:
    """Addresses differ at their end, so that is the part to keep."""
    return _safe(text if len(text) <= chars else f"…{text[1 - chars :]}")


def _colour(number: int) -> str:
    if number < len(_PALETTE):
        return _PALETTE[number]
    # Steps of the golden ratio keep any run of hues well apart.
    channels = colorsys.hls_to_rgb(number * 0.618034 % 1, 0.36 + 0.07 * (number % 3), 0.62)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def _fitted(places: Mapping[str, Position]) -> tuple[dict[str, Position], int, int]:
    """The places on the page, with one scale for both axes, and the size of their panel."""
    left, bottom, right, top = bounds(places.values())
    wide, tall = max(right - left, 1e-9), max(top - bottom, 1e-9)
    room = min(1.0, 0.3 + len(places) / 50)
    scale = room * min((_MAP_WIDTH - 2 * _PADDING) / wide, (_MAP_HEIGHT - 2 * _PADDING) / tall)
    width = max(480, round(wide * scale) + 2 * _PADDING)
    height = round(tall * scale) + 2 * _PADDING
    x0, y0 = _MARGIN + (width - wide * scale) / 2, _HEADER + _PADDING
    points = {n: (x0 + (x - left) * scale, y0 + (top - y) * scale) for n, (x, y) in places.items()}
    return points, width, height


def _heading(plan: Plan, currency: str) -> Iterator[str]:
    bill = _safe(format_money(plan.bill, currency))
    yield (
        f'<text x="{_MARGIN}" y="44" font-size="22" font-weight="600">'
        f"{format_size(plan.delivered_bytes)} delivered for {bill}</text>"
    )
    facts = [counted(len(plan.parents), "mote"), counted(len(plan.gateways), "gateway")]
    if plan.max_delivered_bytes:
        facts.append(f"{plan.delivered_bytes / plan.max_delivered_bytes:.1%} of the most data")
    facts.append(plan.algorithm)
    yield f'<text x="{_MARGIN}" y="68" font-size="14" fill="{_FAINT}">{" · ".join(facts)}</text>'


def _forest(
    plan: Plan, points: Mapping[str, Position], colours: Mapping[str, str], spacing: float
) -> Iterator[str]:
    radius = min(5.5, max(0.7, spacing / 10))
    carried = Counter(plan.parents.keys())
    trees: dict[str, list[str]] = {name: [] for name in colours}
    for mote in sorted(plan.parents, key=lambda mote: -plan.paths[mote].hops):
        carried[plan.parents[mote]] += carried[mote]
        trees[plan.paths[mote].gateway].append(mote)
    busiest = max((carried[mote] for mote in plan.parents), default=1)

    def dot(node: str, detail: str) -> str:
        x, y = points[node]
        title = f"<title>{_safe(f'{node}: {detail}')}</title>"
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}">{title}</circle>'

    for name, motes in trees.items():
        yield f'<g stroke="{colours[name]}" stroke-linecap="round" opacity="0.7">'
        for mote in motes:
            (x1, y1), (x2, y2) = points[mote], points[plan.parents[mote]]
            weight = radius * 0.3 + (1.5 + radius / 2) * math.sqrt((carried[mote] - 1) / busiest)
            yield f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke-width="{weight:.2f}"/>'
        yield "</g>"
    for name, motes in trees.items():
        yield f'<g fill="{colours[name]}" stroke="#fff" stroke-width="{radius / 4:.2f}">'
        for mote in motes:
            path = plan.paths[mote]
            hops = counted(path.hops, "hop")
            yield dot(mote, f"parent {plan.parents[mote]}, {hops}, {path.quality:.0%} arrives")
        yield "</g>"
    yield f'<g fill="#fff" stroke="{_FAINT}" stroke-width="{radius / 3:.2f}">'
    yield from (dot(mote, reason) for mote, reason in plan.unreachable.items())
    yield "</g>"
    if len(points) <= _MOST_LABELS:
        yield from _labels([*plan.parents, *plan.unreachable], points, radius)
    for name, colour in colours.items():
        x, y = points[name]
        half = 7 + 3.7 * min(len(printable(name)), _LABEL_CHARS)
        yield (
            f'<g><title>{_safe(name)}</title><rect x="{x - half:.1f}" y="{y - 11:.1f}" '
            f'width="{2 * half:.1f}" height="22" rx="6" fill="{colour}" stroke="#fff" '
            f'stroke-width="2"/><text x="{x:.1f}" y="{y + 4.2:.1f}" text-anchor="middle" '
            f'font-size="12" font-weight="600" fill="#fff">{_short(name, _LABEL_CHARS)}</text></g>'
        )


def _labels(motes: list[str], points: Mapping[str, Position], radius: float) -> Iterator[str]:
    yield (
        f'<g font-size="11" text-anchor="middle" stroke="{_PANEL}" stroke-width="3" '
        'stroke-linejoin="round" paint-order="stroke">'
    )
    for mote in motes:
        x, y = points[mote]
        yield f'<text x="{x:.1f}" y="{y - radius - 4:.1f}">{_short(mote, _LABEL_CHARS)}</text>'
    yield "</g>"


def _key_entry(
    name: str, load: GatewayLoad, colour: str, currency: str, x: int, y: int
) -> Iterator[str]:
    full_bytes = max(load.load_bytes, load.quota_bytes) or 1.0
    within = _KEY_WIDTH * min(load.load_bytes, load.quota_bytes or math.inf) / full_bytes
    quota = f" of {format_size(load.quota_bytes)}" if load.quota_bytes else ""
    yield f'<g transform="translate({x} {y})">'
    yield f'<text y="13" font-weight="600" fill="{colour}">{_short(name, _KEY_CHARS)}</text>'
    bill = _safe(format_money(load.bill, currency))
    yield f'<text x="{_KEY_WIDTH}" y="13" text-anchor="end">{bill}</text>'
    yield f'<rect y="20" width="{_KEY_WIDTH}" height="7" fill="{_RULE}"/>'
    yield f'<rect y="20" width="{within:.1f}" height="7" fill="{colour}"/>'
    if 0 < load.quota_bytes < load.load_bytes:
        beyond = _KEY_WIDTH - within
        yield f'<rect x="{within:.1f}" y="18" width="{beyond:.1f}" height="11" fill="{_OVER}"/>'
    yield (
        f'<text y="43" font-size="12" fill="{_FAINT}">{format_size(load.load_bytes)}{quota} · '
        f"{counted(load.motes, 'mote')}</text></g>"
    )


def _legend(plan: Plan, x: int, y: int) -> Iterator[str]:
    line = f'<path d="M0 -4h14" stroke="{_FAINT}" stroke-width="3" stroke-linecap="round"/>'
    entries = [(line, "thicker links carry more motes")]
    if any(0 < load.quota_bytes < load.load_bytes for load in plan.gateways.values()):
        bar = f'<rect y="-9" width="14" height="11" fill="{_OVER}"/>'
        entries.append((bar, "beyond its quota"))
    if plan.unreachable:
        ring = f'<circle cx="7" cy="-4" r="4" fill="#fff" stroke="{_FAINT}" stroke-width="1.5"/>'
        entries.append((ring, f"{len(plan.unreachable):,} unreachable"))
    for number, (mark, meaning) in enumerate(entries):
        yield (
            f'<g transform="translate({x} {y + 20 * number})">{mark}'
            f'<text x="24" font-size="12" fill="{_FAINT}">{meaning}</text></g>'
        )
