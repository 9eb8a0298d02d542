"""A Wirepas sink, through its service's `SinkCost` property on the system bus."""

from dataclasses import dataclass
from typing import ClassVar

from agent.announce.lever import LeverError, run

# The transport service sets this while it has no backend, so that motes leave the sink.
_OUT_OF_SERVICE = 254


@dataclass(frozen=True)
class WirepasLever:
    sinks: tuple[str, ...]
    base: int = 0
    checks_first: ClassVar[bool] = True

    def apply(self, cost: int) -> None:
        wanted, faults = min(self.base + cost, _OUT_OF_SERVICE - 1), []
        for sink in self.sinks:
            try:
                self._apply(sink, wanted)
            except LeverError as error:
                faults.append(f"{sink}: {error}")
        if faults:
            raise LeverError(faults[0])
        if wanted < self.base + cost:
            raise LeverError(
                f"a sink cannot cost {self.base + cost}; set cost.max to {wanted - self.base}"
            )

    def _apply(self, sink: str, wanted: int) -> None:
        where = (
            f"com.wirepas.sink.{sink}",
            "/com/wirepas/sink",
            "com.wirepas.sink.config1",
            "SinkCost",
        )
        present = run("busctl", "--system", "get-property", *where).split()
        if present == ["y", str(_OUT_OF_SERVICE)]:
            raise LeverError(
                f"its cost is {_OUT_OF_SERVICE}, and is left so; check the transport service's link"
            )
        if present != ["y", str(wanted)]:
            run("busctl", "--system", "set-property", *where, "y", str(wanted))
