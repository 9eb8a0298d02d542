"""Cuts a sync or an order into messages that fit the hub.

Each part is an ordinary message, so any release reads it. All but the last part of a snapshot say
that the gateway is deaf, which keeps a listener from planning on half a tree.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any, TypeVar

from agent.protocol.hub import Order, Packed, Sync, pack

P = TypeVar("P", bound=Packed)
Entry = tuple[str, Any, Any]
"""A field, a key within it, and the value there."""

# For the few fields that are set once the parts are known.
_SPARE_BYTES = 32


def sync_parts(sync: Sync, most_bytes: int) -> list[Sync]:
    """Numbered on from `sync.n`. The entries keep the order in which a listener applies them."""
    if len(pack(sync)) <= most_bytes:
        return [sync]
    strides, places, shifts = sync.changed
    changed = zip(itertools.accumulate(strides), zip(places, shifts, strict=True), strict=True)
    entries: list[Entry] = [("gone", name, None) for name in sync.gone]
    for name, mote in sync.motes.items():
        entries += [("motes", name, mote), *_of(sync, name, "said", "batteries")]
    entries += [("changed", position, change) for position, change in changed]
    for name in sorted({*sync.added, *sync.said, *sync.batteries} - sync.motes.keys()):
        entries += _of(sync, name, "added", "said", "batteries")
    entries += [("usage", None, sync.usage)] * (sync.usage is not None)

    parts = _cut(entries, lambda some: _sync_of(sync, some), most_bytes)
    for number, part in enumerate(parts):
        part.n += number
        part.more = sync.whole and part is not parts[-1]
        part.deaf = sync.deaf or part.more
    parts[0].whole, parts[-1].failed = sync.whole, sync.failed
    return parts


def order_parts(order: Order, most_bytes: int) -> list[Order]:
    if len(pack(order)) <= most_bytes:
        return [order]
    entries: list[Entry] = [("left", name, None) for name in order.left]
    entries += [("seeds", *seed) for seed in order.seeds.items()]
    entries += [("assign", *given) for given in order.assign.items()]
    entries += [("usage", *share) for share in order.usage.items()]
    parts = _cut(entries, lambda some: _order_of(order, some), most_bytes)
    parts[0].have, parts[0].cost = order.have, order.cost
    return parts


def _cut(entries: list[Entry], build: Callable[[list[Entry]], P], most_bytes: int) -> list[P]:
    message = build(entries)
    times = (len(pack(message)) + _SPARE_BYTES) / max(1, most_bytes)
    if times <= 1 or len(entries) <= 1:
        return [message]
    each = math.ceil(len(entries) / math.ceil(1.1 * times))
    pieces = (entries[start : start + each] for start in range(0, len(entries), each))
    return [part for piece in pieces for part in _cut(piece, build, most_bytes)]


def _of(sync: Sync, name: str, *fields: str) -> list[Entry]:
    return [(it, name, getattr(sync, it)[name]) for it in fields if name in getattr(sync, it)]


def _sync_of(sync: Sync, entries: list[Entry]) -> Sync:
    part, last = Sync(session=sync.session, n=sync.n, changed=([], [], [])), 0
    for field, key, value in entries:
        if field == "gone":
            part.gone.append(key)
        elif field == "usage":
            part.usage = value
        elif field == "changed":
            for column, cell in zip(part.changed, (key - last, *value), strict=True):
                column.append(cell)
            last = key
        else:
            getattr(part, field)[key] = value
    return part


def _order_of(order: Order, entries: list[Entry]) -> Order:
    part = Order(generation=order.generation)
    for field, key, value in entries:
        if field == "left":
            part.left.append(key)
        else:
            getattr(part, field)[key] = value
    return part
