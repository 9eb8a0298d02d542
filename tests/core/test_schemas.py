"""The published schemas and the daemon agree, on documents near every edge of either."""

import json

import jsonschema
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.protocol.codec import decode, encode
from agent.protocol.refusals import RefusedError
from tests.core.rig import Rig
from tests.docs.schemas import MODELS
from tests.harness.tools import ROOT

TOPICS = {"report": "report/a", "ack": "ack/a", "usage": "usage/g1"}
SCHEMAS = {
    name: jsonschema.Draft202012Validator(
        json.loads((ROOT / f"docs/schemas/{name}.json").read_text())
    )
    for name in TOPICS
}

EDGES = [n + by for n in (0, 1, 200, -200, 255, 10**9, 2**32, 2**63, 2**64) for by in (-1, 0, 1)]
NUMBERS = st.sampled_from([*EDGES, *map(float, EDGES), 0.5, -0.5, 1.5, 1234.5, 1e300])
IDS = st.sampled_from(["g1", "17", "é", "x" * 64, "x" * 65, "", "a/b", "+", "\x7f", "a\nb"])
ODD = NUMBERS | IDS | st.sampled_from([None, True, [], {}, "0.5", "1e3", "x" * 128, "x" * 129])
SMALL = st.integers(0, 3) | st.sampled_from([0.0, 1.0, 2.0])


def objects(**fields):
    return st.fixed_dictionaries({}, optional=fields | {"other": ODD})


MEASURES = objects(**dict.fromkeys(("tx", "ack", "etx", "rssi", "lqi"), SMALL))
LINKS = st.dictionaries(st.sampled_from(["g1", "g2", "b"]), st.floats(0, 1) | MEASURES, max_size=2)
PLAUSIBLE = {
    "report": st.builds(
        lambda links, rest: rest | {"links": links},
        LINKS,
        objects(parent=st.just("g1") | SMALL, v=SMALL, rate=SMALL, seq=SMALL, battery=st.just(1)),
    ),
    "ack": objects(v=SMALL, parent=st.just("g1") | SMALL),
    "usage": objects(bytes=SMALL, cycle_bytes=SMALL, epoch=st.just("a") | SMALL),
}


@st.composite
def messages(draw):
    """A plausible message, often with one value or one key swapped for an odd one."""
    name = draw(st.sampled_from(["report", "report", "ack", "usage"]))
    document = draw(PLAUSIBLE[name])
    links = document.get("links", {})
    tables = [it for it in (document, links, *links.values()) if isinstance(it, dict) and it]
    if tables and draw(st.integers(0, 3)):
        table = draw(st.sampled_from(tables))
        key = draw(st.sampled_from(sorted(table)))
        if draw(st.integers(0, 5)):
            table[key] = draw(ODD)
        else:
            table[draw(IDS)] = table.pop(key)
    return name, document


def has_more_acks_than_frames(document):
    """The one rule that a schema cannot state."""
    links = [it for it in document.get("links", {}).values() if isinstance(it, dict)]
    return any(link.get("ack", 0) > link.get("tx", 0) for link in links)


def same(sent, read):
    """Whether all that was read was sent so. A number may have become an id."""
    if isinstance(read, dict):
        return isinstance(sent, dict) and all(same(sent.get(key), it) for key, it in read.items())
    if isinstance(read, str) and not isinstance(sent, str):
        return isinstance(sent, int | float) and read == f"{int(sent)}"
    return sent == read


@settings(max_examples=600, derandomize=True, deadline=None)
@given(messages())
def test_what_a_schema_allows_is_read_as_sent_and_what_is_read_has_a_form_that_it_allows(message):
    (name, document), rig, oddities = message, Rig(), {}
    payload = json.dumps(document).encode()
    rig.send(TOPICS[name], payload)
    refused, allowed = any(rig.agent.intake.refused.values()), SCHEMAS[name].is_valid(document)
    try:
        read = json.loads(encode(decode(MODELS[name], payload, oddities)))
    except RefusedError:
        assert refused
        assert not allowed or has_more_acks_than_frames(document)
        return
    assert not refused
    assert SCHEMAS[name].is_valid(read)
    if allowed and not has_more_acks_than_frames(document):
        assert same(document, read)
        assert document.get("links", {}).keys() == read.get("links", {}).keys()
        assert oddities.keys() <= {"unknown_measure"}
