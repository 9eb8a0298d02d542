"""The JSON of `/api/forest`. It is laid out and packed on a web thread, not in the main loop."""

import math
import threading
from collections.abc import Mapping
from typing import Any

from agent.core.views.motes import ForestView
from agent.files.linkfile import Position
from agent.files.write.layout import bounds, layout
from agent.web.bodies import Body, compact_json, fingerprint
from agent.web.source import StatusSource

_TURN_PATIENCE_S = 2.0


class ForestFeed:
    """One request works at a time, so that viewers cannot tie up the threads that scrapes need."""

    def __init__(self, source: StatusSource) -> None:
        self._source = source
        self._turn = threading.Lock()
        self._last: tuple[tuple[ForestView, Mapping[str, Position]], Body] | None = None

    def body(self) -> Body:
        """Raises TimeoutError if the daemon is too busy."""
        if not self._turn.acquire(timeout=_TURN_PATIENCE_S):
            raise TimeoutError
        try:
            given = (self._source.forest(), self._source.positions())
            if self._last is None or self._last[0] != given:
                self._last = (given, _body(*given))
            return self._last[1]
        finally:
            self._turn.release()


def _body(view: ForestView, positions: Mapping[str, Position]) -> Body:
    nodes = _columns(view, positions)
    # The tag leaves out the round, so one that changed nothing costs a viewer nothing.
    tag = fingerprint(compact_json(nodes))
    return Body.of("application/json", compact_json({"round": view.round, "nodes": nodes}), tag)


def _columns(view: ForestView, positions: Mapping[str, Position]) -> dict[str, list[Any]]:
    """A list for each field, with rows for ids: it packs far smaller than a list of objects."""
    motes = sorted(view.motes, key=lambda mote: (len(mote.id), mote.id))
    ids = view.gateways + [mote.id for mote in motes]
    rows: dict[str | None, int] = {node: row for row, node in enumerate(ids)}
    places = layout({mote.id: mote.parent for mote in motes}, view.gateways, positions)
    left, bottom, right, top = bounds(places.values())
    decimals = max(1, 3 - math.floor(math.log10(max(right - left, top - bottom) or 1)))
    blank = [None] * len(view.gateways)
    return {
        "id": ids,
        "state": ["gateway"] * len(blank) + [mote.state for mote in motes],
        "parent": blank + [rows.get(mote.parent) for mote in motes],
        "backup": blank + [rows.get(mote.backup) for mote in motes],
        "quality": blank + [_rounded(mote.quality) for mote in motes],
        "delivered": blank + [_rounded(mote.delivered_ratio) for mote in motes],
        "transmissions": blank + [_rounded(mote.transmissions) for mote in motes],
        "reason": blank + [mote.reason for mote in motes],
        "remark": [view.remarks.get(node) for node in ids],
        "x": [round(places[node][0], decimals) for node in ids],
        "y": [round(places[node][1], decimals) for node in ids],
        "located": [node in positions for node in ids],
    }


def _rounded(figure: float | None) -> float | None:
    """To two figures, but a share that is short of 1 stays so."""
    if figure is not None and 0.995 <= figure < 1:
        return min(0.999, round(figure, 3))
    return figure and float(f"{figure:.2g}")
