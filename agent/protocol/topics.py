"""The one grammar of topics: `rootward/<site>/<kind>/<name>`."""

from enum import StrEnum


class Kind(StrEnum):
    REPORT = "report"
    ASSIGN = "assign"
    ACK = "ack"
    USAGE = "usage"
    STATUS = "status"
    DATA = "data"
    SYNC = "sync"
    ORDER = "order"


_KINDS = {kind.value: kind for kind in Kind}


class Topics:
    def __init__(self, site: str) -> None:
        self._prefix = f"rootward/{site}/"

    def of(self, kind: Kind, *names: str) -> str:
        return f"{self._prefix}{kind}/{'/'.join(names)}"

    def every(self, kind: Kind) -> str:
        return self.of(kind, "+")

    def parse(self, topic: str) -> tuple[Kind | None, str]:
        """The kind, and all that follows it. The kind is None for a topic that is not ours."""
        if not topic.startswith(self._prefix):
            return None, ""
        kind, _, name = topic[len(self._prefix) :].partition("/")
        return _KINDS.get(kind), name


def matches(topic_filter: str, topic: str) -> bool:
    wanted, levels = topic_filter.split("/"), topic.split("/")
    if wanted[-1] == "#":
        wanted = wanted[:-1]
        levels = levels[: len(wanted)]
    return len(wanted) == len(levels) and all(
        want in ("+", level) for want, level in zip(wanted, levels, strict=True)
    )
