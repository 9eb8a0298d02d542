"""The one grammar of topics: `rootward/<site>/<kind>/<name>`."""

import itertools
from enum import StrEnum


class Kind(StrEnum):
    REPORT = "report"
    ASSIGN = "assign"
    ACK = "ack"
    USAGE = "usage"
    COST = "cost"
    APPLIED = "applied"
    STATUS = "status"
    DATA = "data"
    SYNC = "sync"
    ORDER = "order"


SENT_TO_US = (Kind.REPORT, Kind.ACK, Kind.USAGE)
"""What motes and meters publish."""
_KINDS = {kind.value: kind for kind in Kind}


class Topics:
    def __init__(self, site: str) -> None:
        self._prefix = f"rootward/{site}/"

    def of(self, kind: Kind, *names: str) -> str:
        return f"{self._prefix}{kind}/{'/'.join(names)}"

    def every(self, kind: Kind) -> str:
        return self.of(kind, "+")

    def incoming(self) -> list[str]:
        """All that motes and meters publish, even under an id with a slash, so that it is named."""
        return [self.of(kind, "#") for kind in SENT_TO_US]

    def parse(self, topic: str) -> tuple[Kind | None, str]:
        """The kind, and all that follows it. The kind is None for a topic that is not ours."""
        if not topic.startswith(self._prefix):
            return None, ""
        kind, _, name = topic[len(self._prefix) :].partition("/")
        return _KINDS.get(kind), name


def overlap(one: str, other: str) -> bool:
    """Whether some topic matches both filters. A plain topic is a filter too."""
    for left, right in itertools.zip_longest(one.split("/"), other.split("/")):
        if "#" in (left, right):
            return True
        if None in (left, right) or (left != right and "+" not in (left, right)):
            return False
    return True
