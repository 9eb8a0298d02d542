"""What was refused or odd in each sender's latest messages."""

from collections import Counter
from dataclasses import dataclass

from agent.core.agent import Agent
from agent.core.links.remarks import Remark
from agent.protocol.refusals import Oddity

_SHOWN_OF_A_KIND = 5
# A fault that lasts is repeated with each report, so one that is not has been mended.
_LASTS_REPORTS = 2.5
_LASTS_AT_LEAST_S = 600.0
_UNANSWERED = (
    "it reports, but does not confirm its assignment, so other motes avoid it; check that it "
    "receives assign/{}, and answers with v and parent"
)


@dataclass(frozen=True)
class RemarkView:
    sender: str
    kind: str
    text: str
    refused: bool
    age_s: float
    count: int


def remark_of(agent: Agent, sender: str, mono_s: float) -> RemarkView | None:
    """However old, for as long as it is kept."""
    if remark := agent.intake.remarks.of(sender):
        return _view(remark, mono_s)
    return next((it for it in _unanswering(agent) if it.sender == sender), None)


def standing_remarks(agent: Agent, mono_s: float) -> tuple[list[RemarkView], dict[str, int]]:
    """The newest few of each kind that seem not to be mended, and how many senders have each."""
    lasts_s = max(_LASTS_AT_LEAST_S, _LASTS_REPORTS * agent.config.routing.report_interval)
    standing = {
        it.sender: _view(it, mono_s)
        for it in agent.intake.remarks.recent()
        if mono_s - it.at_s <= lasts_s
        if it.kind is not Oddity.NO_ACKNOWLEDGEMENT or not agent.control.is_confirmed(it.sender)
    }
    for remark in _unanswering(agent):
        standing.setdefault(remark.sender, remark)
    shown, senders = [], Counter[str]()
    for remark in standing.values():
        senders[remark.kind] += 1
        if senders[remark.kind] <= _SHOWN_OF_A_KIND:
            shown.append(remark)
    return shown, dict(senders)


def _unanswering(agent: Agent) -> list[RemarkView]:
    """A fleet's leader knows this much of other trees' motes, whose messages it never sees."""
    given, kind = agent.rounds.last_input, Oddity.NO_ACKNOWLEDGEMENT.value
    return [
        RemarkView(mote, kind, _UNANSWERED.format(mote), refused=False, age_s=0.0, count=1)
        for mote in sorted(given.stubborn if given else ())
        if not agent.control.is_confirmed(mote)
    ]


def _view(it: Remark, mono_s: float) -> RemarkView:
    return RemarkView(it.sender, it.kind.value, it.text, it.refused, mono_s - it.at_s, it.count)
