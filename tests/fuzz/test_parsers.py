"""The fuzzer's checks, on a fixed set of damaged inputs."""

import gc
import json
import math
import tomllib
import tracemalloc
import zlib
from datetime import date, datetime, time

import cbor2
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from agent.protocol.codec import Reason, RefusedError
from agent.protocol.hub import FORMAT, Sync, unpack
from tests.fuzz.targets import TARGETS, WORDS

FIXED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=[HealthCheck.too_slow],
)
EDITS = st.lists(
    st.tuples(
        st.integers(0, 2000),
        st.integers(0, 6),
        st.sampled_from(WORDS) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize("name", TARGETS)
def test_the_seeds_are_good_input(name):
    assert all(map(TARGETS[name].check, TARGETS[name].seeds))


@pytest.mark.parametrize("name", TARGETS)
@FIXED
@given(seed=st.integers(0, 7), edits=EDITS)
def test_damaged_input_is_refused_or_read_as_something_valid(name, seed, edits):
    target = TARGETS[name]
    raw = target.seeds[seed % len(target.seeds)]
    for place, removed, inserted in edits:
        at = place % (len(raw) + 1)
        raw = raw[:at] + inserted + raw[at + removed :]
    target.check(raw)


def to_toml(value, top=True):
    if isinstance(value, dict):
        pairs = [f"{to_toml(key)} = {to_toml(item, False)}" for key, item in value.items()]
        return "\n".join(pairs) if top else f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(to_toml(item, False) for item in value)}]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


def slots(document):
    """Each container in the document, with each of its keys."""
    for key in list(document) if isinstance(document, dict) else range(len(document)):
        yield document, key
        if isinstance(document[key], dict | list):
            yield from slots(document[key])


ODD = [
    *(True, 0, -1, 2**64, 10**400, 1e-320, 1e308, math.inf, math.nan),
    *("", " ", "\0", "a/b", "~x", "1e99", "0s", "x" * 300, [], [[]], [0, "a"], {}, {"": {}}),
]
ODD_IN_TOML = [*ODD, date.min, datetime.fromisoformat("9999-12-31T23:59-23:00"), time(1)]
JSON = (json.loads, lambda document: json.dumps(document).encode(), [*ODD, None, "\ud800"])
CBOR = (cbor2.loads, cbor2.dumps, [*ODD, None, b"\xff", cbor2.undefined, {(1,): 1, None: 2}])
TOML = (lambda raw: tomllib.loads(raw.decode()), lambda it: to_toml(it).encode(), ODD_IN_TOML)


@pytest.mark.parametrize(
    ("name", "seed", "syntax"),
    [
        ("netjson", 0, JSON),
        ("configuration", 1, TOML),
        ("catalogue", 0, TOML),
        *(("message", seed, JSON) for seed in (0, 1, 2)),
        *(("message", seed, CBOR) for seed in (3, 4)),
        *(("hub", seed, CBOR) for seed in (0, 1)),
    ],
)
def test_any_value_in_any_place_is_refused_or_read_as_something_valid(name, seed, syntax):
    """Damaged bytes seldom get past the syntax, so this keeps the syntax and spoils the meaning."""
    load, dump, values = syntax
    target = TARGETS[name]
    document = load(target.seeds[seed])
    assert target.check(dump(document))
    for container, key in list(slots(document)):
        original = container[key]
        for value in values:
            container[key] = value
            target.check(dump(document))
        container[key] = original


@pytest.mark.parametrize("flood", [{"gone": [None] * 1000}, {"said": dict.fromkeys(range(1000))}])
def test_a_sync_is_given_up_at_its_first_bad_entry(flood):
    with pytest.raises(ValidationError) as caught:
        Sync(session=1, n=1, **flood)
    assert caught.value.error_count() <= 2  # An id fails once as text and once as a number.


@pytest.mark.parametrize(("item", "count"), [(b"\x80", 500_000), (b"\x00", 5_000_000)])
def test_a_few_kilobytes_cannot_inflate_to_any_number_of_objects(item, count):
    body = b"\x9f" + item * count + b"\xff"
    with pytest.raises(RefusedError) as caught:
        unpack(Sync, bytes([FORMAT]) + zlib.compress(body, wbits=-15))
    assert caught.value.reason is Reason.OVERSIZED


def test_refusing_cbor_text_that_is_not_utf_8_leaks_no_memory():
    payload = b"\x81\x79\x27\x10" + b"\xff" * 10_000
    tracemalloc.start()
    try:
        assert not any(TARGETS["message"].check(payload) for _ in range(20))
        gc.collect()
        kept_bytes, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept_bytes < 20 * len(payload)
