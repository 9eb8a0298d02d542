"""A mote's firmware, as docs/protocol.md asks for it."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass

import cbor2

from agent.protocol.codec import Encoding, decode
from agent.protocol.messages import Assignment


@dataclass(slots=True)
class Mote:
    parent: str | None = None
    """Before its first assignment, the parent that its own stack chose."""
    backup: str | None = None
    v: int = 0
    lease_end_s: float = math.inf
    assigned: bool = False
    encoding: Encoding = Encoding.JSON
    rate: float | None = None

    def report(self, links: Mapping[str, object], using: str | None) -> bytes:
        fields = {"links": links, "parent": using, "rate": self.rate}
        return self._encode(fields | {"v": self.v if self.assigned else None})

    def take(self, payload: bytes, now_s: float) -> bool:
        """Apply an assignment or its withdrawal. Says whether it deserves an acknowledgement."""
        if not payload:
            if self.assigned:
                self.drop()
            return False
        given = decode(Assignment, payload)
        if given.v >= self.v:
            self.v, self.parent, self.backup = given.v, given.parent, given.backup
            self.lease_end_s, self.assigned = now_s + given.ttl, True
        return True

    def ack(self, using: str | None) -> bytes:
        return self._encode({"v": self.v, "parent": using})

    def drop(self) -> None:
        """After a withdrawal, the end of a lease or a reboot, only the version is kept."""
        self.parent = self.backup = None
        self.lease_end_s, self.assigned = math.inf, False

    def _encode(self, fields: Mapping[str, object]) -> bytes:
        said = {key: value for key, value in fields.items() if value is not None}
        return cbor2.dumps(said) if self.encoding is Encoding.CBOR else json.dumps(said).encode()
