"""The record of what each round did and why, for the log, the commands and the page."""

from collections import Counter
from dataclasses import dataclass

from agent.core.planning.values import RoundInput, RoundResult


@dataclass(frozen=True)
class RoundRecord:
    number: int
    time_s: float
    cause: str
    took_s: float
    motes: int
    unreachable: int
    joined: int
    repaired: int
    improved: int
    deferred: int
    delivered_share: float
    summary: str
    shifts: dict[str, int]
    """How many motes each gateway's tree gained or lost, where it did."""


def record_of(
    number: int,
    cause: str,
    given: RoundInput,
    result: RoundResult,
    before: RoundResult | None,
    *,
    time_s: float,
    took_s: float,
) -> RoundRecord:
    plan, changes = result.plan, result.changes
    most_bytes = result.best_path.delivered_bytes
    return RoundRecord(
        number=number,
        time_s=time_s,
        cause=cause,
        took_s=took_s,
        motes=len(plan.parents),
        unreachable=len(plan.unreachable),
        joined=changes.get("joined", 0),
        repaired=changes.get("repaired", 0),
        improved=changes.get("improved", 0) + changes.get("balanced", 0),
        deferred=result.deferred,
        delivered_share=plan.delivered_bytes / most_bytes if most_bytes else 1.0,
        summary=_summary(given, result),
        shifts=_shifts(before, result),
    )


def _shifts(before: RoundResult | None, after: RoundResult) -> dict[str, int]:
    shifts = Counter({name: load.motes for name, load in after.plan.gateways.items()})
    if before:
        shifts.subtract({name: load.motes for name, load in before.plan.gateways.items()})
    return {name: count for name, count in shifts.items() if count}


def _summary(given: RoundInput, result: RoundResult) -> str:
    if not given.survey.links:
        return "no mote has reported"
    if given.hold:
        return "took stock of the forest as it stands"
    changes = result.changes
    improved = (
        "moved as the forest takes shape" if given.budget is None else "moved to a better path"
    )
    parts = [
        (changes.get("joined", 0), "given a first parent"),
        (changes.get("repaired", 0), "moved off a failed path"),
        (changes.get("balanced", 0), "moved to a gateway with quota to spare"),
        (changes.get("improved", 0), improved),
        (result.deferred, "left for a later round"),
        (len(given.stubborn), "not answering"),
    ]
    said = ", ".join(f"{count} {what}" for count, what in parts if count)
    if not said:
        return "no change is worth it"
    return f"in the plan only, {said}" if given.routing.mode != "route" else said
