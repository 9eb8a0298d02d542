"""The messages between an agent and a gateway's announcer."""

from typing import Annotated

from pydantic import Field

from agent.protocol.messages import MAX_VERSION, Message

MAX_COST = 65534  # Babel's infinity is one more.
LONGEST_ERROR = 300

Cost = Annotated[int, Field(ge=0, le=MAX_COST)]
Error = Annotated[str, Field(max_length=LONGEST_ERROR)]


class CostLease(Message):
    """From the agent, retained on `cost/<gateway>`: what to add to the gateway's own cost."""

    cost: Cost
    ttl: Annotated[int, Field(ge=1, le=MAX_VERSION)]


class Applied(Message):
    """From an announcer, retained on `applied/<gateway>`: the cost it applied, or why it cannot."""

    cost: Cost | None = None
    error: Error | None = None


CostWord = tuple[Cost, Annotated[str, Field(max_length=32)], Cost | None, Error | None]
"""Through the hub: a cost and why; then, from its gateway, the two fields of `Applied`."""
