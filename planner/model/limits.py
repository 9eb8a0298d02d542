"""What the operator allows a forest to use."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from planner.model.errors import PlannerError, bad_quality, require_count


@dataclass(frozen=True)
class Limits:
    """Rules that every plan keeps. The defaults use each quality as given and forbid nothing."""

    retries: int = 0
    """Link-layer retries: a link of quality q delivers 1 − (1 − q)^(retries + 1)."""
    min_quality: float = 0.0
    """Links below this quality, before retries, are not used."""
    max_hops: int | None = None
    max_children: int | None = None
    """Applies to motes. A gateway may have any number of children."""
    no_relay: frozenset[str] = frozenset()
    """Motes that may have no children."""
    pinned: Mapping[str, str] = field(default_factory=dict)
    """The only parent that each of these motes may have."""
    barred: frozenset[tuple[str, str]] = frozenset()
    """Links, as (mote, neighbour), that are not used in that direction."""

    def __post_init__(self) -> None:
        require_count("retries", self.retries, 0)
        if not (isinstance(self.min_quality, float | int) and 0 <= self.min_quality <= 1):
            raise PlannerError(f"min_quality is {self.min_quality!r}: give a number from 0 to 1")
        if self.max_hops is not None:
            require_count("max_hops", self.max_hops, 1)
        if self.max_children is not None:
            require_count("max_children", self.max_children, 0)
        if isinstance(self.no_relay, str):
            raise PlannerError(f"no_relay is the text {self.no_relay!r}: give a set of mote ids")
        for link in self.barred:
            if not isinstance(link, tuple) or len(link) != 2:
                raise PlannerError(f"barred holds {link!r}: give (mote, neighbour) pairs")

    def usable(
        self, links: Mapping[str, Mapping[str, float]], gateways: Collection[str]
    ) -> dict[str, dict[str, float]]:
        """The links that a forest may use, with retries applied; an entry for each mote in `links`.

        `gateways` only says which ids are gateways: links to one that is down remain.
        """
        leaves = {mote for mote in self.no_relay if mote not in gateways}
        usable = {
            mote: self._usable_row(mote, row, leaves)
            for mote, row in links.items()
            if mote not in gateways
        }
        for mote, neighbour in self.barred:
            usable.get(mote, {}).pop(neighbour, None)
        for mote, parent in self.pinned.items():
            if mote in usable:
                usable[mote] = {parent: usable[mote][parent]} if parent in usable[mote] else {}
        return usable

    def _usable_row(
        self, mote: str, row: Mapping[str, float], leaves: set[str]
    ) -> dict[str, float]:
        floor, tries = max(self.min_quality, math.ulp(0.0)), self.retries + 1
        kept = {}
        for neighbour, quality in row.items():
            try:
                if floor <= quality <= 1.0:
                    # The subtraction rounds a minute quality to 0, which would lose the link.
                    kept[neighbour] = (tries > 1 and 1.0 - (1.0 - quality) ** tries) or quality
                elif not 0.0 <= quality < floor:
                    raise bad_quality(mote, neighbour, quality)
            except TypeError:
                raise bad_quality(mote, neighbour, quality) from None
        for neighbour in (mote, *leaves.intersection(kept)) if leaves else (mote,):
            kept.pop(neighbour, None)
        return kept
